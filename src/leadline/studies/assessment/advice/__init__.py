"""From counts of trials to probabilities, advice and the safe catch."""

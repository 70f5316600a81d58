"""An assessment's report, from its tables alone."""

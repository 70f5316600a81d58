"""How many fish to tag: simulate experiments, refit their movement rates, measure the error."""

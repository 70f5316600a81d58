"""Fit a stock to its indices, and sample replicates by bootstrap or MCMC."""

"""Fit a stock to its indices, sample its uncertainty, project it and count the risk."""

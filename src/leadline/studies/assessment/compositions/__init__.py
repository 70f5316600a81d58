"""Samples of lengths and ages: reading them, what a model should expect of them, and the misfit."""

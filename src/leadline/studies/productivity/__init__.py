"""Productivity from life history, and the yield of species that are caught together."""

"""Plain tables of draws, from any model: read as a source, and written from a fit."""

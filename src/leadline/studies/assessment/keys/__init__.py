"""The keys of an assessment."""

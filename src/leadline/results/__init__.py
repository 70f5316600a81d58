"""What a run gives: declared tables, estimates with their errors, and a finished store."""

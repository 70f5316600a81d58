"""Project replicates under harvest strategies, on common random numbers."""

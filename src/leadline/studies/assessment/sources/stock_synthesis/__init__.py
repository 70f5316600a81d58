"""Take a fitted stock from the report of a Stock Synthesis assessment."""

"""Whether a fit can be trusted: runs tests, peels, hindcasts, profiles and restarts."""

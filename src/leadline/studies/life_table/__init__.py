"""Life tables under age-specific exploitation, with uncertain life histories."""

"""Where operating models come from. Each source is a folder here."""

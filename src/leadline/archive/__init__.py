"""A study's runs over time: a dated entry for each change, and what it changed."""

"""The kinds of study. Each is a folder here, whose `kind.py` says what it has."""

KINDS = (
    "assessment",
    "life_table",
    "productivity",
    "tagging",
)
DEFAULT_KIND = KINDS[0]
"""That of a study file which names none."""

"""The errors that reach users as a message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class LeadlineError(Exception):
    """Something went wrong that the message explains in full (exit status 1)."""


class InputError(LeadlineError):
    """The user's input is wrong or ambiguous (exit status 2). Trying again cannot help."""

    def __init__(self, file: object, place: str, cause: str) -> None:
        super().__init__(str(file), place, cause)
        self.file, self.place, self.cause = str(file), place, cause

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class InfrastructureError(LeadlineError):
    """The storage, the cluster or a server failed. The same command may work later."""


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest of `known`, or all of them when none is near."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(wrong.casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    if not names:
        return "There are none."
    shown = list(names.values())[:20]
    return f"Choose from: {', '.join(shown)}{', ...' if len(names) > len(shown) else '.'}"

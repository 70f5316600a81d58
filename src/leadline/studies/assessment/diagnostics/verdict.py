"""What each diagnostic has to say about one fit."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

BETTER = 0.05
"""A negative log-likelihood lower by this much is a better fit, and not the search's noise."""
BETTER_FIT = (
    "A further search found parameters that fit the data better than those behind this advice. "
    "Narrow the bounds around them, and run the study again."
)
INTERVAL = 1.920729
"""Half the 95% point of chi-squared on one degree of freedom."""
NEAR = 5.0
"""Farther than this above its minimum, a profile holds only stocks that the data rule out."""


@dataclass(frozen=True)
class Verdict:
    measure: str
    """A few characters, to compare scenarios by. Blank when there was nothing to judge."""
    detail: str
    """A sentence or two, with the numbers."""
    warnings: list[str] = field(default_factory=list)
    """What it means for the advice. They hold no numbers, so that scenarios can share them."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def outcome(self) -> Literal["passed", "warning", "not judged"]:
        return "warning" if self.warnings else "passed" if self.measure else "not judged"

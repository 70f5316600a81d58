"""What an amount can be a multiple of. Events, levels, triggers and fixed fleets all use these."""

from typing import Annotated, Literal

from pydantic import Field

from leadline.core.formatting import counted
from leadline.core.sections import Section
from leadline.scenarios.schema.shapes import Year, resolve_year


class SpawningPotential(Section):
    """The equilibrium under the harvest rate that leaves a share of spawning potential."""

    spawning_potential_ratio: Annotated[float, Field(gt=0, lt=1)]
    """A recruit's lifetime spawning output over that unfished: 0.4 for F40%."""
    shifted: bool = False
    """Whether it is under `projection.recruitment_shift`, which changes all but the rate."""

    def __str__(self) -> str:
        return f"SPR {100 * self.spawning_potential_ratio:g}%"


Fished = Literal["msy", "shifted_msy"] | Year | SpawningPotential
"""The references that have a catch and a harvest rate."""
Written = Literal["unfished", "shifted_unfished"] | Fished


def is_year(of: object) -> bool:
    return isinstance(of, int) or (isinstance(of, str) and of.startswith("last"))


def in_words(of: int | str | SpawningPotential) -> str:
    """To follow "its value"."""
    after_shift = " after any shift in recruitment"
    if isinstance(of, SpawningPotential):
        return f"at {of}{after_shift * of.shifted}"
    if isinstance(of, int):
        return f"in {of}"
    if not is_year(of):
        state = "at MSY" if of.endswith("msy") else "when unfished"
        return state + after_shift * of.startswith("shifted")
    offset = resolve_year(of, 0)
    gap = f"{counted(abs(offset), 'year')} {'after' if offset > 0 else 'before'}"
    return f"{gap if offset else 'in'} the last year of data"

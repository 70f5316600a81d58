"""What an AGEPRO input file says, once checked."""

from dataclasses import dataclass
from typing import NamedTuple

from leadline.core.arrays import Floats, Ints
from leadline.population.recruitment import Term
from leadline.population.variation import Factor

BY_F, BY_LANDINGS, BY_CATCH = range(3)
BIOMASSES = ("mature_biomass", "total_biomass", "mean_biomass")
MOST_F = 5.0


class General(NamedTuple):
    """The block on which the size of every other depends."""

    years: range
    ages: range
    trials: int
    fleets: int
    models: int
    has_discards: bool
    seed: int


@dataclass(frozen=True)
class Rebuild:
    """Asks for the F at which the quantity reaches the target in the year, with this chance."""

    year: int
    target_t: float
    quantity: str
    """One of `BIOMASSES`."""
    chance: float
    """A fraction."""


@dataclass(frozen=True)
class PStar:
    """Asks for the year's quota at which F exceeds the limit, with each of these chances."""

    chances: tuple[float, ...]
    limit: float
    year: int


@dataclass(frozen=True)
class InputFile:
    title: str
    years: range
    ages: range
    trials: int
    """For each bootstrap."""
    fleets: int
    seed: int
    numbers: Floats
    """[bootstrap, age] fish on 1 January of the first year, after any retrospective adjustment."""
    factors: dict[str, Factor]
    """By keyword, in lower case. A block that names another is the same object, and so may have
    one row for all fleets."""
    before_spawning: Floats
    """[year, 2] the shares of F and of M. It has one year if they do not change."""
    models: tuple[tuple[Term, ...], ...]
    """Of recruitment: fish, from kilograms of spawning biomass."""
    model_numbers: tuple[int, ...]
    chances: Floats
    """[year, model], adding to 1 in each year."""
    recruitment_ends: int | None
    """The count of years, if the last may use a model that has values for these years alone."""
    harvest_codes: Ints
    """[year] `BY_F`, `BY_LANDINGS` or `BY_CATCH`, which includes discards."""
    harvest: Floats
    """[year, fleet] F or tonnes. In a year that is solved for, shares with a positive sum."""
    thresholds: dict[str, float]
    """Those that are set, of `BIOMASSES` in tonnes and "harvest_rate", which is F."""
    rebuild: Rebuild | None
    pstar: PStar | None
    percentile: float | None
    """From 0 to 100."""
    notes: tuple[str, ...]
    """Warnings, each starting with its file and place."""

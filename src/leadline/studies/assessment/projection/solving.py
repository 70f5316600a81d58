"""The harvest that an imported file plans, and the part of it that is left to be solved for."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from leadline.core.arrays import Arrays, Flags, Floats
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Stock

if TYPE_CHECKING:
    from leadline.studies.assessment.projection.design import Projection
    from leadline.studies.assessment.projection.events import Comparison

_LEAST_SHARE, _HALVINGS = 1e-7, 21
"""The search spans this share of the greatest amount and more, to within a hundred-thousandth."""


@dataclass(frozen=True)
class Aim:
    """The greatest amount, the same in some years, at which a comparison has a given chance."""

    years: tuple[int, ...]
    """Counted from the first projected year, as is the next."""
    judged_in: int
    comparison: "Comparison"
    chances: tuple[float, ...]
    """The last is the one that is projected."""
    greatest: float

    @property
    def is_a_floor(self) -> bool:
        """Whether the chance is the least that will do, as of rebuilding, and not the most."""
        return self.comparison.quantity != "harvest_rate"


@dataclass(frozen=True)
class Harvest:
    """The last year repeats."""

    amounts: Floats
    """[year]"""
    shares: Floats
    """[year, fleet] of each."""
    basis: tuple[str, ...]
    """[year] what it is an amount of: "dead" fish or "landings" in tonnes, or "rates"."""
    aim: Aim | None = None


def solve_aim(
    projection: "Projection", shared: Stock, count: int, seed: int, stored: list[Arrays]
) -> Arrays:
    """[chance] the `amount` for each, and the chance `reached`, by bisection on all the trials."""
    from leadline.studies.assessment.projection.events import Criteria
    from leadline.studies.assessment.projection.simulate import simulate

    rule, aim = projection.rule, projection.rule.aim
    assert aim is not None
    models = OperatingModels.gather(shared, stored, range(count))
    is_solved = np.isin(np.arange(len(rule.fixed_t)), aim.years)
    fixed = np.where(is_solved, 0, rule.fixed_t + rule.per_level)
    short = replace(
        projection.until(aim.judged_in),
        rule=replace(rule, fixed_t=fixed, per_level=is_solved.astype(np.float64)),
        criteria=Criteria((aim.comparison,), (0,), ("aim",)),
    )

    def chance_at(amounts: Floats) -> Floats:
        counts = simulate(short, models, amounts, seed).annual[:, :, -1, 0]
        return np.asarray(counts.sum(axis=0) / (count * projection.trials))

    def will_do(amounts: Floats) -> Flags:
        return (chance_at(amounts) - aim.chances) * (1 if aim.is_a_floor else -1) >= -1e-12

    high = np.full(len(aim.chances), aim.greatest)
    low = least = high * _LEAST_SHARE
    for _ in range(_HALVINGS):
        is_met = will_do(middle := np.sqrt(low * high))
        low, high = np.where(is_met, middle, low), np.where(is_met, high, middle)
    amounts = np.select([low == least, high == aim.greatest], [0, high], low)
    return {"amount": amounts, "reached": chance_at(amounts)}


def with_solution(projection: "Projection", solution: Arrays) -> "Projection":
    rule = projection.rule
    assert rule.aim is not None
    per_level = rule.per_level.copy()
    per_level[list(rule.aim.years)] = solution["amount"][-1]
    return replace(projection, rule=replace(rule, per_level=per_level))

"""Every strategy in one form: catches planned ahead, then a response to the stock."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.core.errors import suggestion
from leadline.population.references import Past, Reference
from leadline.population.stock import Stock
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices
from leadline.studies.assessment.keys import strategies
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.references import read_reference
from leadline.studies.assessment.projection.solving import Aim
from leadline.studies.assessment.projection.today import Today
from leadline.studies.assessment.projection.watching import (
    WatchedIndex,
    WatchedStock,
    watched_index,
    watched_stock,
)


@dataclass(frozen=True)
class Target:
    """A catch or a harvest rate: `multiple` times its value at the reference."""

    quantity: str = "catch"
    multiple: float = 1.0
    of: Reference = None


@dataclass(frozen=True)
class Cap:
    """The multiples of the standing catch that a review can set. The defaults limit nothing."""

    least: float = 0.0
    most: float = inf
    token_t: float = inf
    """A standing catch up to this is not bound."""
    lifted_below_trigger: bool = False


@dataclass(frozen=True)
class HarvestRule:
    """Until `first_response`, the catch that is set is `fixed_t + level × unit × per_level`.

    From then on it is a harvest rate, unless the rule watches something.
    """

    fixed_t: Floats
    """[year]"""
    per_level: Floats
    """[year]"""
    first_response: int
    current_catch_t: float = 0.0
    """That of the fleets which it binds, as it would have been set."""
    standing_t: float = 0.0
    """The catch that was decided for the last year of data, or else the current one."""
    whole_catch_t: float = 0.0
    """All that was caught in the last year of data."""
    unit: Target = field(default_factory=Target)
    """What a level of 1 is."""
    decided: int = 0
    """The years before the first whose catch it sets."""
    is_under_way: bool = False
    """Whether it began to set catches within the years of data."""
    review_interval: int = 1
    cap: Cap = field(default_factory=Cap)
    watches: WatchedStock | WatchedIndex | None = None
    fixed_fleets: dict[int, Target] = field(default_factory=dict)
    """Those that it does not bind, by number."""
    knows_today: bool = True
    """Whether the source has any past catches."""
    basis: tuple[str, ...] = ()
    """[year] as in `Harvest`, where the plan is a file's own and not all tonnes of dead fish."""
    aim: Aim | None = None

    @property
    def reviews(self) -> range:
        """The years in which it responds to what it watches."""
        years = len(self.fixed_t) if self.watches else 0
        return range(self.first_response, years, self.review_interval)

    @property
    def has_level(self) -> bool:
        """A trend rule's level is its first catch, which may be past."""
        return not (self.is_under_way and isinstance(self.watches, WatchedIndex))

    @property
    def unit_t(self) -> float | None:
        """The tonnes in a level of 1, where they are the same in every replicate."""
        is_known = self.unit.quantity == "catch" and self.unit.of is None and not self.basis
        return self.unit.multiple if is_known else None

    def binds(self, fleets: int) -> Flags:
        return _all_but(self.fixed_fleets, fleets)


def read_rule(
    scenario: AssessmentScenario,
    name: str,
    stock: Stock,
    fishery: Fishery,
    indices: Indices,
    years: range,
) -> HarvestRule:
    strategy, key = scenario.settings.strategies[name], f"strategies.{name}"
    fixed = _fixed_fleets(scenario, key, strategy, fishery, stock.gears.names)
    bound = _all_but(fixed, len(fishery.catch_t))
    today = Today(scenario.settings, fishery, bound)
    current_t = today.quota_t()
    standing_t, decided_t, step = _start(scenario, key, strategy, current_t, years)
    if not fishery.is_known and (step or not strategy.decided_catch_t):
        _refuse_today(scenario, key, strategy, is_waiting=bool(decided_t))
    of = read_reference(scenario, f"{key}.of", strategy.QUANTITY, strategy.of, fishery, bound)
    unit = Target(strategy.QUANTITY, 1.0, of)
    if unit.quantity == "catch" and isinstance(of, Past):
        unit = Target("catch", today.quota_t(of.year))
    elif isinstance(of, Past):
        unit = replace(unit, multiple=1 / today.overrun)
    rule = HarvestRule(
        *_plan(strategy, standing_t, decided_t, step, len(years)),
        first_response=len(years) if unit.quantity == "catch" else len(decided_t),
        current_catch_t=current_t,
        standing_t=standing_t,
        whole_catch_t=float(fishery.catch_t[:, -1].sum()),
        unit=unit,
        decided=len(decided_t),
        is_under_way=step > 0,
        fixed_fleets=fixed,
        knows_today=fishery.is_known,
    )
    if isinstance(strategy, strategies.Feedback):
        rule = replace(rule, review_interval=strategy.review_interval, cap=_cap(strategy))
    if isinstance(strategy, strategies.HockeyStick):
        return replace(rule, watches=watched_stock(scenario, key, strategy, fishery))
    if isinstance(strategy, strategies.IndexTrend):
        index = watched_index(scenario, key, strategy, indices, years)
        at_level = 0 if rule.is_under_way else rule.review_interval
        return replace(rule, first_response=rule.decided + at_level, watches=index)
    return rule


def _refuse_today(
    scenario: AssessmentScenario, key: str, strategy: strategies.Strategy, is_waiting: bool
) -> None:
    """For a source without catches, where none was decided for the year before the rule acts."""
    for name in ("phase_in_years", "max_change", *["review_interval"] * is_waiting):
        if getattr(strategy, name, None) is not None:
            cause = "this goes on from today's catch, and the source has no catches"
            raise scenario.error(f"{key}.{name}", f"{cause}. Give the latest as a decided_catch_t.")


def _all_but(fixed: dict[int, Target], fleets: int) -> Flags:
    return ~np.isin(np.arange(fleets), list(fixed))


def _start(
    scenario: AssessmentScenario,
    key: str,
    strategy: strategies.Strategy,
    current_t: float,
    years: range,
) -> tuple[float, list[float], int]:
    """The standing catch, those that follow until the rule acts, and the years it has then run."""
    written = strategy.first_year
    first = years[0] if written is None else resolve_year(written, years[0] - 1)
    if first > years[0]:
        cause = f"the projection begins in {years[0]}: give that year, and decided catches from it"
        raise scenario.error(f"{key}.first_year", cause)
    gone, catches_t = years[0] - first, strategy.decided_catch_t
    decided_t, step = catches_t[gone:], max(gone - len(catches_t), 0)
    standing_t = catches_t[gone - 1] if gone and not step else current_t
    if len(decided_t) >= len(years):
        cause = f"these {len(decided_t)} catches leave none of the {len(years)} projected years"
        raise scenario.error(f"{key}.decided_catch_t", f"{cause} to the rule")
    if isinstance(strategy, strategies.CatchSchedule):
        left = len(years) - len(decided_t)
        if len(strategy.multipliers or ()) > step + left:
            cause = f"there are more of these than the {step + left} years that the rule sets"
            raise scenario.error(f"{key}.multipliers", cause)
    if isinstance(strategy, strategies.Feedback) and (wait := -step % strategy.review_interval):
        if wait >= len(years):
            cause = f"the next review, in {years[0] + wait}, is after the projection ends"
            raise scenario.error(f"{key}.review_interval", cause)
        return standing_t, [standing_t] * wait, step + wait
    return standing_t, decided_t, step


def _plan(
    strategy: strategies.Strategy, standing_t: float, decided_t: list[float], step: int, years: int
) -> tuple[Floats, Floats]:
    """`fixed_t` and `per_level`."""
    ahead = np.arange(years - len(decided_t))
    fixed_t, per_level = np.zeros(len(ahead)), np.ones(len(ahead))
    if isinstance(strategy, strategies.CatchSchedule) and strategy.phase_in_years:
        per_level = np.minimum((ahead + 1) / max(strategy.phase_in_years - step, 1), 1)
        fixed_t = (1 - per_level) * [standing_t, *decided_t][-1]
    elif isinstance(strategy, strategies.CatchSchedule) and strategy.multipliers:
        per_level = np.take(np.array(strategy.multipliers, float), step + ahead, mode="clip")
    return np.append(decided_t, fixed_t), np.append(np.zeros(len(decided_t)), per_level)


def _cap(strategy: strategies.Feedback) -> Cap:
    if (limits := strategy.change_limits) is None:
        return Cap()
    least = 0.0 if limits.cut is None else 1.0 - limits.cut
    most = inf if limits.rise is None else 1.0 + limits.rise
    return Cap(least, most, float(limits.token_catch_t), limits.lifted_below_trigger)


def _fixed_fleets(
    scenario: AssessmentScenario,
    key: str,
    strategy: strategies.Strategy,
    fishery: Fishery,
    fleets: tuple[str, ...],
) -> dict[int, Target]:
    targets = {}
    for name, fixed in strategy.fixed_fleets.items():
        place = f"{key}.fixed_fleets.{name}"
        if name not in fleets:
            raise scenario.error(place, f"there is no such fleet. {suggestion(name, fleets)}")
        quantity, multiple = fixed.amount
        # A year in which this fleet alone caught nothing holds it at nothing.
        of = read_reference(scenario, f"{place}.of", quantity, fixed.of, fishery)
        targets[fleets.index(name)] = Target(quantity, float(multiple), of)
    return targets

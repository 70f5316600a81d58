"""Every strategy in one form: catches planned ahead, then a response to the stock."""

from dataclasses import dataclass, replace
from math import log1p

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.errors import suggestion
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices
from leadline.studies.assessment.keys import strategies
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.noise import log_sigma


@dataclass(frozen=True)
class WatchedStock:
    """What a hockey stick responds to."""

    quantity: str
    relative_to: str
    limit: float
    trigger: float
    sigma: float


@dataclass(frozen=True)
class WatchedIndex:
    """What a trend rule responds to."""

    index: int
    fleet: int
    """Whose gear in the years of data the index keeps."""
    years: int
    """That the trend spans."""
    gain: float
    sigma: float | None
    """None for each replicate's own."""
    log_creep: float = 0.0
    """The yearly rise in its log catchability that the rule takes for a rise in the stock."""


@dataclass(frozen=True)
class HarvestRule:
    """Until `first_response`, the catch that is set is `fixed_t + level × per_level`.

    From then on it is a harvest rate, unless the rule watches something.
    """

    fixed_t: Floats
    """[year]"""
    per_level: Floats
    """[year]"""
    first_response: int
    current_catch_t: float
    of_msy: bool = False
    review_interval: int = 1
    max_change: float | None = None
    watches: WatchedStock | WatchedIndex | None = None


def read_rule(
    scenario: AssessmentScenario, name: str, fishery: Fishery, indices: Indices, years: int
) -> HarvestRule:
    strategy, key = scenario.settings.strategies[name], f"strategies.{name}"
    decided, current = len(strategy.decided_catch_t), float(fishery.catch_t[:, -1].sum())
    if decided >= years:
        cause = f"these {decided} catches leave none of the {years} projected years to the rule"
        raise scenario.error(f"{key}.decided_catch_t", cause)
    if strategy.of == "current_catch" and not current:
        cause = "nothing was caught in the last year of data: give the levels in tonnes"
        raise scenario.error(f"{key}.of", cause)
    if (
        isinstance(strategy, strategies.CatchSchedule)
        and len(strategy.multipliers or ()) > years - decided
    ):
        cause = f"there are more of these than the {years - decided} years that the rule sets"
        raise scenario.error(f"{key}.multipliers", cause)

    rule = HarvestRule(*_plan(strategy, current, years), years, current, strategy.of == "msy")
    if isinstance(strategy, strategies.Feedback):
        interval = strategy.review_interval
        rule = replace(rule, review_interval=interval, max_change=strategy.max_change)
    match strategy:
        case strategies.ConstantHarvestRate():
            return replace(rule, first_response=decided)
        case strategies.HockeyStick():
            return replace(rule, first_response=decided, watches=_watched_stock(strategy))
        case strategies.IndexTrend():
            index = _watched_index(scenario, key, strategy, indices)
            return replace(rule, first_response=decided + interval, watches=index)
    return rule


def _plan(strategy: strategies.Strategy, current_t: float, years: int) -> tuple[Floats, Floats]:
    """`fixed_t` and `per_level`."""
    decided = strategy.decided_catch_t
    steps = np.arange(years - len(decided))
    fixed_t, per_level = np.zeros(len(steps)), np.ones(len(steps))
    if isinstance(strategy, strategies.CatchSchedule) and strategy.phase_in_years:
        per_level = np.minimum((steps + 1) / strategy.phase_in_years, 1)
        fixed_t = (1 - per_level) * [current_t, *decided][-1]
    elif isinstance(strategy, strategies.CatchSchedule) and strategy.multipliers:
        per_level = np.take(np.array(strategy.multipliers, float), steps, mode="clip")
    if strategy.of == "current_catch":
        per_level = per_level * current_t
    return np.concatenate([decided, fixed_t]), np.concatenate([np.zeros(len(decided)), per_level])


def _watched_stock(strategy: strategies.HockeyStick) -> WatchedStock:
    limit, trigger = float(strategy.limit), float(strategy.trigger)
    sigma = log_sigma(strategy.observation_cv)
    return WatchedStock(strategy.quantity, strategy.relative_to, limit, trigger, sigma)


def _watched_index(
    scenario: AssessmentScenario, key: str, strategy: strategies.IndexTrend, indices: Indices
) -> WatchedIndex:
    span, years = strategy.trend_years, indices.observed.shape[1]
    if strategy.index not in indices.names:
        cause = f"there is no index '{strategy.index}'. {suggestion(strategy.index, indices.names)}"
        raise scenario.error(f"{key}.index", cause)
    if span > years:
        cause = f"there are only {years} years of data"
        raise scenario.error(f"{key}.trend_years", cause)
    index, creep = indices.names.index(strategy.index), 0.0
    if strategy.follows == "recorded":
        settings = scenario.settings.indices[strategy.index]
        if settings.gear_competition:
            cause = "future effort is not simulated, so the index cannot have gear competition"
            raise scenario.error(f"{key}.follows", cause)
        creep = settings.efficiency_creep
    return WatchedIndex(
        index=index,
        fleet=int(indices.fleet[index]),
        years=span,
        gain=float(strategy.gain),
        sigma=None if strategy.observation_cv is None else log_sigma(strategy.observation_cv),
        log_creep=log1p(creep),
    )

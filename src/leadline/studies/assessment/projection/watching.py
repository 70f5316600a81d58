"""What a feedback rule responds to."""

from dataclasses import dataclass
from math import log1p

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.core.errors import suggestion
from leadline.population.references import Reference
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.indices import Indices, Survey
from leadline.studies.assessment.keys.indices import Every, IndexSettings
from leadline.studies.assessment.keys.strategies import HockeyStick, IndexTrend
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.noise import log_sigma
from leadline.studies.assessment.projection.references import read_reference


@dataclass(frozen=True)
class WatchedStock:
    """A hockey stick's."""

    quantity: str
    relative_to: Reference
    limit: float
    trigger: float
    sigma: float


@dataclass(frozen=True)
class WatchedIndex:
    """A trend rule's."""

    index: int
    survey: Survey
    """It keeps its fleet's gear of the years of data."""
    seen: Flags
    """[year, n] which of the n years before each projected one have a value."""
    gain: float
    sigma: float | None
    """None for each replicate's own."""
    log_creep: float = 0.0
    """The yearly rise in its log catchability that the rule takes for a rise in the stock."""

    @property
    def span(self) -> int:
        return int(self.seen.shape[1])

    @property
    def slopes(self) -> Floats:
        """[year, n] each value's weight in the least-squares slope. It takes two to have one."""
        years, count = np.arange(self.span), self.seen.sum(axis=1, keepdims=True)
        middle = (self.seen * years).sum(axis=1, keepdims=True) / np.maximum(count, 1)
        centred = self.seen * (years - middle)
        return np.asarray(centred / np.where(count > 1, (centred**2).sum(axis=1)[:, None], 1))


def watched_stock(
    scenario: AssessmentScenario, key: str, strategy: HockeyStick, fishery: Fishery
) -> WatchedStock:
    quantity, sigma = strategy.quantity, log_sigma(strategy.observation_cv)
    of = read_reference(scenario, f"{key}.relative_to", quantity, strategy.relative_to, fishery)
    return WatchedStock(quantity, of, float(strategy.limit), float(strategy.trigger), sigma)


def watched_index(
    scenario: AssessmentScenario, key: str, strategy: IndexTrend, indices: Indices, years: range
) -> WatchedIndex:
    span, past = strategy.trend_years, indices.observed.shape[1]
    if strategy.index not in indices.names:
        cause = f"there is no index '{strategy.index}'. {suggestion(strategy.index, indices.names)}"
        raise scenario.error(f"{key}.index", cause)
    if span > past:
        raise scenario.error(f"{key}.trend_years", f"there are only {past} years of data")
    index, settings = indices.names.index(strategy.index), scenario.settings.indices[strategy.index]
    is_recorded = strategy.follows == "recorded"
    if is_recorded and settings.gear_competition:
        cause = "future effort is not simulated, so the index cannot have gear competition"
        raise scenario.error(f"{key}.follows", cause)
    seen = _years_seen(settings, ~np.isnan(indices.observed[index]), years)[past - span : -1]
    return WatchedIndex(
        index=index,
        survey=indices.surveys[index],
        seen=np.lib.stride_tricks.sliding_window_view(seen, span).copy(),
        gain=float(strategy.gain),
        sigma=None if strategy.observation_cv is None else log_sigma(strategy.observation_cv),
        log_creep=log1p(settings.efficiency_creep * is_recorded),
    )


def _years_seen(index: IndexSettings, has_value: Flags, years: range) -> Flags:
    """Over the years of data and then the projected ones."""
    if (written := index.future_years) is None:
        return np.ones(len(has_value) + len(years), np.bool_)
    if isinstance(written, Every):
        since_latest = np.arange(len(years)) + len(has_value) - np.flatnonzero(has_value)[-1]
        return np.append(has_value, since_latest % written.every == 0)
    return np.append(has_value, np.isin(years, [resolve_year(y, years[0] - 1) for y in written]))

"""New index values, beside what the last assessment predicted for the catch really taken."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import exact, listing
from leadline.core.streams import stream
from leadline.results.finished import Results, listed_keys
from leadline.results.tidy import where
from leadline.scenarios.study import Study
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring.readings import watched_scenarios
from leadline.studies.assessment.projection.prediction import DRAWS, predict_indices
from leadline.studies.assessment.sources.fit.problem import Fits
from leadline.studies.assessment.sources.fit.source import FitSource

USUAL_COVERAGE = 0.95
COLUMNS = (
    *("scenario", "index", "year", "label", "observed", "median", "lower", "upper"),
    *("coverage", "share_below", "verdict", "rescaled_by", "note"),
)


class _Unpredictable(Exception):
    """Says why."""


def check_predictions(
    study: Study[AssessmentSettings],
    cases: Mapping[str, Case],
    earlier: Mapping[str, Case],
    previous: Results,
) -> pd.DataFrame:
    """A row for each index value that the previous entry lacked, in each watched scenario."""
    alerts = study.settings.alerts
    coverage = (alerts and alerts.index_outside) or USUAL_COVERAGE
    rows = []
    for name in watched_scenarios(study):
        case = cases[name]
        forecast = _Forecast(case, earlier.get(name), previous)
        for index, year in _new_values(case, previous):
            observed = case.source.indices.observed[index, year]
            row = {
                "scenario": name,
                "index": case.source.indices.names[index],
                "year": case.fishery.years[year],
                "label": case.fishery.year_labels[year],
                "observed": observed,
                "coverage": coverage,
            }
            try:
                draws, scale = forecast.draws(index, year)
            except _Unpredictable as why:
                rows.append(row | {"verdict": "not predicted", "note": str(why)})
            else:
                judged = _judged(observed, draws * scale, coverage)
                rows.append(row | judged | {"rescaled_by": scale, "note": ""})
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _judged(observed: float, draws: Floats, coverage: float) -> dict[str, object]:
    lower, median, upper = np.quantile(draws, [(1 - coverage) / 2, 0.5, (1 + coverage) / 2])
    return {
        "median": median,
        "lower": lower,
        "upper": upper,
        "share_below": np.mean(draws < observed),
        "verdict": "below" if observed < lower else "above" if observed > upper else "inside",
    }


def _new_values(case: Case, previous: Results) -> Iterator[tuple[int, int]]:
    """Positions [index, year]: in a year that was added, or in a gap that has been filled."""
    years, indices = previous.tables["years"], case.source.indices
    last = years.loc[years["period"] == "data", "year"].max()
    fit = previous.tables.get("index_fit", pd.DataFrame(columns=["year", "observed"]))
    for index, name in enumerate(indices.names):
        rows = where(fit, scenario=case.scenario.name, index=name)
        is_later = case.fishery.years > (rows["year"].max() if len(rows) else last)
        was_gap = np.isin(case.fishery.years, rows.loc[rows["observed"].isna(), "year"])
        is_new = (is_later | was_gap) & ~np.isnan(indices.observed[index])
        yield from ((index, year) for year in np.flatnonzero(is_new).tolist())


@dataclass
class _Forecast:
    """What one scenario of the previous entry expected of the indices that it has now."""

    case: Case
    earlier: Case | None
    previous: Results
    _replicates: Fits | None = None
    _ahead: Floats | None = None

    def draws(self, index: int, year: int) -> tuple[Floats, float]:
        """Draws of one value, and the factor that puts them on the scale of today's series."""
        earlier, name = self.earlier, self.case.source.indices.names[index]
        if earlier is None or name not in earlier.source.indices.names:
            raise _Unpredictable("the last entry had no such scenario or index")
        row = earlier.source.indices.names.index(name)
        position = int(self.case.fishery.years[year] - earlier.fishery.years[0])
        scale = self._scale(earlier, (index, year), (row, position))
        replicates = self._stored_replicates(earlier)
        if (ahead := position - len(earlier.fishery.years)) >= 0:
            return self._projected(earlier, replicates)[row, ahead], scale
        sigma = self.case.source.indices.sigma[index, year]
        spread = replicates.index_sigma[:, row, position] if np.isnan(sigma) else sigma
        noise = stream(earlier.scenario.settings.seed, "late index").standard_normal(
            (-(-DRAWS // len(replicates)), len(replicates))
        )
        return (replicates.fitted_index[:, row, position] * np.exp(spread * noise)).ravel(), scale

    def _scale(self, earlier: Case, now: tuple[int, int], then: tuple[int, int]) -> float:
        """Standardising an index again changes its unit. A few revised values leave the median."""
        new, old = self.case.source.indices, earlier.source.indices
        years = (self.case.fishery.years, earlier.fishery.years)
        _, here, there = np.intersect1d(*years, return_indices=True)
        ratios = new.observed[now[0], here] / old.observed[then[0], there]
        old_periods = old.period[then[0]]
        alike = new.period[now[0], here] == new.period[now]
        alike &= old_periods[there] == old_periods[min(then[1], len(old_periods) - 1)]
        if not len(ratios := ratios[alike & ~np.isnan(ratios)]):
            raise _Unpredictable("it is in a new period, whose catchability was not known")
        return float(np.median(ratios))

    def _stored_replicates(self, earlier: Case) -> Fits:
        if not isinstance(earlier.source, FitSource):
            raise _Unpredictable("the last entry's stock was not fitted by Leadline")
        if self._replicates is None:
            store, scenario = self.previous.store, earlier.scenario
            count = scenario.settings.uncertainty.replicates
            try:
                keys = (
                    listed_keys(store, "replicates").get(scenario.name)
                    or listed_keys(store, "fit")[scenario.name]
                )
                parts = map(store.read_unit, keys)
                self._replicates = Fits.of(earlier.source.problem, parts, count or 1)
            except KeyError:
                raise _Unpredictable("this Leadline cannot read the last entry's fit") from None
        return self._replicates

    def _projected(self, earlier: Case, replicates: Fits) -> Floats:
        if self._ahead is None:
            fleets, before = (list(c.scenario.settings.fleets) for c in (self.case, earlier))
            if set(fleets) != set(before):
                raise _Unpredictable("the fleets have changed")
            later = self.case.fishery.years > earlier.fishery.years[-1]
            catch_t = self.case.fishery.catch_t[[fleets.index(f) for f in before]][:, later]
            indices = self.case.source.indices
            stated = dict(zip(indices.names, indices.sigma[:, later], strict=True))
            unknown = np.full(later.sum(), np.nan)
            sigma = np.array([stated.get(name, unknown) for name in earlier.source.indices.names])
            self._ahead = predict_indices(
                earlier.scenario, earlier.source, replicates, catch_t, sigma
            )
        return self._ahead


def on_predictions(predictions: pd.DataFrame) -> Iterator[str]:
    for scenario, rows in predictions.groupby("scenario", sort=False):
        within = f" in scenario {scenario}" * (predictions["scenario"].nunique() > 1)
        expected = f"the {exact(100 * rows['coverage'].iloc[0])}% range predicted"
        for verdict, its in rows.groupby("verdict", sort=False):
            values = [f"{row['index']} in {row['label']}" for row in its.to_dict("records")]
            subject = f"The new index value{'s' * (len(its) > 1)} ({listing(values, most=3)})"
            if verdict == "not predicted":
                yield f"{subject} could not be predicted{within}."
            else:
                yield f"{subject} fell {verdict} {expected}{within} for the catch really taken."

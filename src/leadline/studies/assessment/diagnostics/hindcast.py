"""Hindcast skill: do the peels forecast the indices better than their last values would?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leadline.core.formatting import listing
from leadline.studies.assessment.diagnostics.peels import Peel
from leadline.studies.assessment.diagnostics.verdict import Verdict
from leadline.studies.assessment.sources.fit.problem import Problem

LEAST_FORECASTS = 3
SMALL_ERROR = 0.1
"""A mean log error below this passes, however flat the index: as MASE.adj does in ss3diags."""
LEAST_SHARE = 1e-3
"""A forecast of a collapsed stock counts as this share of the naive one, to keep errors finite."""


def judge_hindcast(problem: Problem, peels: list[Peel]) -> Verdict:
    forecasts = pd.DataFrame(row for peel in peels for row in _forecasts(problem, peel))
    if forecasts.empty:
        return Verdict("", "The peeled years hold no index value that could be forecast.")
    skill = skill_of(forecasts)
    tables = {"hindcast": forecasts, "hindcast_skill": skill}
    judged = skill[(skill["years_ahead"] == 1) & (skill["forecasts"] >= LEAST_FORECASTS)]
    if judged.empty:
        detail = f"No index has the {LEAST_FORECASTS} one-year forecasts that a verdict needs."
        return Verdict("", detail, tables=tables)
    values = [
        f"{mase:.2f} for index '{name}' ({count} forecasts)"
        for name, mase, count in judged[["index", "mase", "forecasts"]].to_numpy()
    ]
    detail = f"One year ahead, MASE is {listing(values, most=len(values))}."
    worse, small = judged["mase"] > 1, judged["mean_error"] < SMALL_ERROR
    for name in judged["index"][worse & small]:
        detail += f" Index '{name}' passes all the same, as its forecasts err by less than 10%."
    failed = judged[worse & ~small]
    warnings = [
        f"The model forecasts index '{name}' a year ahead less well than the index's last value "
        "does, so its projections have no proven skill."
        for name in failed["index"]
    ]
    worst = (failed if len(failed) else judged)["mase"].max()
    return Verdict(f"MASE {worst:.2f}", detail, warnings, tables)


def skill_of(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The mean absolute log error of the forecasts over that of the naive ones."""
    forecast = np.maximum(forecasts["forecast"], LEAST_SHARE * forecasts["naive"])
    errors = forecasts.assign(
        error=np.abs(np.log(forecasts["observed"] / forecast)),
        naive_error=np.abs(np.log(forecasts["observed"] / forecasts["naive"])),
    )
    skill = errors.groupby(["index", "years_ahead"], as_index=False).agg(
        forecasts=("error", "size"),
        mean_error=("error", "mean"),
        mean_naive_error=("naive_error", "mean"),
    )
    return skill.assign(mase=skill["mean_error"] / skill["mean_naive_error"])


def _forecasts(problem: Problem, peel: Peel) -> Iterator[dict[str, object]]:
    """Of each value that the peel did not see. The naive forecast is the last one that it did."""
    indices, years = problem.indices, problem.fishery.years
    last = len(years) - 1 - peel.removed
    for period in indices.periods():
        observed, forecast = indices.observed[period.index], peel.forecast[period.index]
        seen = period.observed_years[period.observed_years <= last]
        for year in period.observed_years[len(seen) :]:
            if not np.isnan(forecast[year]):
                yield {
                    "index": indices.names[period.index],
                    "peel": peel.removed,
                    "year": years[year],
                    "years_ahead": year - last,
                    "observed": observed[year],
                    "forecast": forecast[year],
                    "naive": observed[seen[-1]],
                }

"""What the peels show: how far they stray from the full fit, and how well they forecast."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import counted, listing
from leadline.results.tidy import tidy
from leadline.studies.assessment.diagnostics.peels import Peel
from leadline.studies.assessment.diagnostics.verdict import Verdict
from leadline.studies.assessment.sources.fit.parameters import CORE
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

LOWEST, HIGHEST = -0.15, 0.20
"""The rule of thumb for longer-lived species (Hurtado-Ferro et al. 2015)."""
LEAST_PEELS = 3

_FLATTERING = (
    "Fits without the latest years put the stock in a better state than the full data do "
    "(a retrospective pattern). If that goes on, today's status and safe catch are too high."
)
_GLOOMY = (
    "Fits without the latest years put the stock in a worse state than the full data do "
    "(a retrospective pattern). Today's status and safe catch may shift as data are added."
)
_UNSTABLE = (
    "Fits without the latest years give quite another picture of the stock than the full data do "
    "(a retrospective pattern). Today's status and safe catch may shift as data are added."
)
LEAST_FORECASTS = 3
SMALL_ERROR = 0.1
"""A mean log error below this passes, however flat the index: as MASE.adj does in ss3diags."""
LEAST_SHARE = 1e-3
"""A forecast of a collapsed stock counts as this share of the naive one, to keep errors finite."""


def judge_retrospective(problem: Problem, best: Fits, peels: list[Peel], asked: int) -> Verdict:
    if not (problem.estimated and problem.has_data):
        return Verdict("", "Nothing is estimated from an index, so peels would change nothing.")
    if not peels:
        return Verdict("", "Too few index values would be left to fit without the last year.")
    years, full = problem.fishery.years, _series(best, len(problem.fishery.years))
    peeled = {peel.removed: _series(peel.fit, len(years) - peel.removed) for peel in peels}
    rho = {
        quantity: mohns_rho(series, [each[quantity] for each in peeled.values()])
        for quantity, series in full.items()
    }
    tables = {
        "peels": _peels(problem, peels),
        "retrospective": pd.concat(
            tidy({"quantity": quantity, "peel": removed, "year": years[: len(each)]}, estimate=each)
            for removed, series in ({0: full} | peeled).items()
            for quantity, each in series.items()
        ),
        "mohns_rho": tidy({"quantity": list(rho)}, peels=len(peels), rho=list(rho.values())),
    }
    rho = {quantity: value for quantity, value in rho.items() if not np.isnan(value)}
    values = [f"{signed(value)} for {name.replace('_', ' ')}" for name, value in rho.items()]
    detail = f"Over {counted(len(peels), 'peel')}, Mohn's rho is {listing(values)}."
    detail += _cautions(peels, asked)
    if len(peels) < LEAST_PEELS:
        return Verdict("", f"{detail} A verdict needs {LEAST_PEELS} peels.", tables=tables)
    outside = [name for name, value in rho.items() if not LOWEST <= value <= HIGHEST]
    flatters = [(rho[name] > 0) != (name == "harvest_rate") for name in outside]
    meaning = _FLATTERING if all(flatters) else _UNSTABLE if any(flatters) else _GLOOMY
    measure = f"rho {signed(rho[(outside or list(rho))[0]])}"
    return Verdict(measure, detail, [meaning] if outside else [], tables)


def mohns_rho(full: Floats, peeled: list[Floats]) -> float:
    """The mean of peel / full − 1, each in the peel's last year. Years of zero do not count."""
    ratios = [each[-1] / then for each in peeled if (then := full[len(each) - 1]) > 0]
    return float(np.mean(ratios) - 1) if ratios else np.nan


def signed(rho: float) -> str:
    return f"{round(rho, 2) + 0.0:+.2f}".replace("-", "−")


def _series(fit: Fits, years: int) -> dict[str, Floats]:
    biomass = fit.mature_biomass_t[0, :years]
    return {
        "mature_biomass": biomass,
        "mature_depletion": biomass / fit.unfished_mature_biomass_t[0],
        "harvest_rate": fit.harvest_rate[0, :years],
    }


def _peels(problem: Problem, peels: list[Peel]) -> pd.DataFrame:
    names = [parameter.name for parameter in problem.parameters]
    return pd.DataFrame(
        {
            "peel": peel.removed,
            "last_year": problem.fishery.years[-1] - peel.removed,
            "index_values": peel.index_values,
            "converged": peel.fit.converged[0],
            "at_bound": " ".join(np.array(names)[peel.fit.at_bound[0]]),
            "r0": peel.fit.r0[0],
            "productivity": peel.fit.productivity[0],
            "initial_f": peel.fit.initial_f[0],
            **dict(zip(names[CORE:], peel.fit.further[0], strict=True)),
        }
        for peel in peels
    )


def _cautions(peels: list[Peel], asked: int) -> str:
    text = ""
    if len(peels) < asked:
        text += f" Of the {asked} asked for, the rest would leave too few index values to fit."
    if bounded := sum(peel.fit.at_bound[0, 0] for peel in peels):
        text += f" In {bounded} of them r0 is on a bound, so the size of rho depends on that bound."
    if failed := sum(not peel.fit.converged[0] for peel in peels):
        text += f" In {failed} of them the search did not converge."
    return text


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

"""Likelihood profiles: how well the data settle each parameter, and what each source says."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.core.formatting import number
from leadline.results.tidy import tidy
from leadline.studies.assessment.diagnostics.verdict import (
    BETTER,
    BETTER_FIT,
    INTERVAL,
    NEAR,
    Verdict,
)
from leadline.studies.assessment.sources.fit.parameters import Parameter
from leadline.studies.assessment.sources.fit.problem import Fits, Problem


def run_profile(problem: Problem, row: int, stored: list[Arrays]) -> Arrays:
    from leadline.studies.assessment.diagnostics.profile_search import trace

    problem = problem.weighted_as(best := Fits.of(problem, stored))
    fits = trace(problem, row, best)
    values, possible = fits.values.T, np.isfinite(fits.nll)
    columns = {
        "value": values[row],
        "nll": fits.nll,
        "indices": _index_terms(problem, fits),
        "compositions": _composition_terms(problem, fits),
        "priors": _prior_terms(problem, values),
        "recruitment_residuals": _recruitment_terms(problem, fits),
    }
    reaches = possible[[0, -1]]
    return {name: each[..., possible] for name, each in columns.items()} | {"reaches": reaches}


@dataclass(frozen=True)
class Profile:
    parameter: Parameter
    stored: Arrays
    """It leaves out the values at which no stock could have yielded the catch."""

    @cached_property
    def change(self) -> Floats:
        return np.asarray(self.stored["nll"] - self.stored["nll"].min())

    @property
    def estimate(self) -> float:
        return float(self.stored["value"][self.change.argmin()])

    def end(self, side: int) -> tuple[float, bool]:
        """The lower (0) or upper (−1) end of the 95% interval, and whether a bound sets it."""
        inwards = slice(None, None, -1 if side else 1)
        values, change = self.stored["value"][inwards], self.change[inwards]
        first = int(np.argmax(change <= INTERVAL))
        if first == 0:
            return float(values[0]), bool(self.stored["reaches"][side])
        around = [first, first - 1]  # near a minimum, the root of the change is nearly straight
        return float(np.interp(INTERVAL**0.5, change[around] ** 0.5, values[around])), False

    @property
    def is_open(self) -> bool:
        """Steepness and initial_f have natural limits, so it takes both of their bounds."""
        bounded = (self.end(0)[1], self.end(-1)[1])
        return any(bounded) if self.parameter.name == "r0" else all(bounded)

    @property
    def disagreement(self) -> float:
        """The p-value of a likelihood-ratio test that one value suits all the indices."""
        from scipy.special import chdtrc

        terms = self.stored["indices"][:, self.change < NEAR]
        if len(terms) < 2:
            return np.nan
        cost = terms.sum(axis=0).min() - terms.min(axis=1).sum()
        return float(chdtrc(len(terms) - 1, 2 * max(cost, 0)))


def judge_profiles(problem: Problem, best: Fits, profiles: list[Profile]) -> Verdict:
    if not profiles:
        return Verdict("", "All the parameters are fixed.")
    faults: dict[str, str] = {}
    for profile in profiles:
        name = profile.parameter.name
        if profile.stored["nll"].min() < best.nll[0] - BETTER:
            faults["better fit"] = BETTER_FIT
        if profile.is_open:
            what = "the unfished size of the stock (r0)" if name == "r0" else name
            faults[f"{name} open"] = (
                f"The data do not settle {what}: its likelihood profile stays open to "
                f"{'a bound' if name == 'r0' else 'both bounds'}. The advice may depend on the "
                "bounds chosen."
            )
    if disputed := [p.parameter.name for p in profiles if p.disagreement < 0.05]:
        faults["indices disagree"] = (
            f"The indices disagree about {', '.join(disputed)}, and the fit is a compromise "
            "that may suit none. Try a scenario without each index."
        )
    detail = f"95% intervals: {'; '.join(map(_described, profiles))}."
    tables = {
        "profiles": pd.concat(_components(problem, profile) for profile in profiles),
        "profile_intervals": pd.DataFrame(map(_interval, profiles)),
    }
    return Verdict(", ".join(faults) or "settled", detail, list(faults.values()), tables)


def _described(profile: Profile) -> str:
    ends = (number(end) + " (its bound)" * bounded for end, bounded in map(profile.end, (0, -1)))
    return f"{profile.parameter.name} {' to '.join(ends)}"


def _interval(profile: Profile) -> dict[str, object]:
    (lower, lower_at_bound), (upper, upper_at_bound) = map(profile.end, (0, -1))
    return {
        "parameter": profile.parameter.name,
        "estimate": profile.estimate,
        "lower": lower,
        "upper": upper,
        "lower_at_bound": lower_at_bound,
        "upper_at_bound": upper_at_bound,
        "indices_agree_p_value": profile.disagreement,
    }


def _components(problem: Problem, profile: Profile) -> pd.DataFrame:
    stored, names = profile.stored, problem.indices.names
    terms = {("total", ""): stored["nll"]}
    terms |= {("index", name): each for name, each in zip(names, stored["indices"], strict=True)}
    sets = zip(problem.compositions.sets, stored["compositions"], strict=True)
    terms |= {(each.kind, each.fleet_name): nll for each, nll in sets}
    if any(parameter.prior for parameter in problem.parameters):
        terms["priors", ""] = stored["priors"]
    if problem.innovation_sigma.any():
        terms["recruitment_residuals", ""] = stored["recruitment_residuals"]
    name, values = profile.parameter.name, stored["value"]
    return pd.concat(
        tidy(
            {"parameter": name, "component": component, "index": index, "value": values},
            nll=nll,
            change=nll - nll.min(),
        )
        for (component, index), nll in terms.items()
    )


def _index_terms(problem: Problem, fits: Fits) -> Floats:
    """[index, fit] each index's part of the negative log-likelihood."""
    standardised = np.log(problem.indices.observed / fits.fitted_index) / fits.index_sigma
    terms = np.log(fits.index_sigma * np.sqrt(2 * np.pi)) + standardised**2 / 2
    return np.asarray(np.nansum(terms, axis=2).T)


def _composition_terms(problem: Problem, fits: Fits) -> Floats:
    """[set, fit]"""
    samples = problem.compositions
    by_fit = [[each.nll(p) for each, p in samples.split(row)] for row in fits.fitted_composition]
    return np.reshape(by_fit, (len(fits), len(samples.sets))).T


def _prior_terms(problem: Problem, values: Floats) -> Floats:
    total = np.zeros(values.shape[1])
    for parameter, value in zip(problem.parameters, values, strict=True):
        if prior := parameter.prior:
            scaled = np.log(value) if prior.logarithmic else value
            total += ((scaled - prior.centre) / prior.spread) ** 2 / 2
    return total


def _recruitment_terms(problem: Problem, fits: Fits) -> Floats:
    fitted = problem.innovation_sigma > 0
    standardised = fits.innovations[:, fitted] / problem.innovation_sigma[fitted]
    return np.asarray((standardised**2).sum(axis=1) / 2)

"""Restarts: do searches from scattered values end at the best fit, or find a rival to it?"""

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.core.formatting import percent
from leadline.core.streams import stream
from leadline.studies.assessment.diagnostics.verdict import BETTER, BETTER_FIT, INTERVAL, Verdict
from leadline.studies.assessment.sources.fit.parameters import Parameter
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

DIFFERENT = 0.1
"""A fit whose latest biomass or depletion differs by this share tells another story."""

_DRAWS = 32
_RIVAL = (
    "Quite different parameters fit the data almost as well as the best ones, and give another "
    "picture of the stock. The advice may not allow for them."
)
_LOST = "No search from scattered values found the best fit again, so a better one may exist."


def run_restarts(problem: Problem, numbers: range, stored: list[Arrays]) -> Arrays:
    from leadline.studies.assessment.sources.fit.estimate import fit_from
    from leadline.studies.assessment.sources.fit.surface import Surface

    problem = problem.weighted_as(Fits.of(problem, stored))
    surface, count, starts = Surface(problem), len(problem.parameters), []
    for number in numbers:
        drawn = _scattered(problem, number)
        possible = surface.possible(surface.points(drawn[:, :count], drawn[:, count:]))
        starts.append(drawn[possible.argmax()])  # the first that could have yielded the catch
    fits = fit_from(problem, *np.hsplit(np.array(starts), [count]))
    return {"restart": np.array(numbers) + 1, **_ends(fits)}


def judge_restarts(best: Fits, stored: list[Arrays]) -> Verdict:
    if not stored:
        return Verdict("", "All the parameters are fixed.")
    table = pd.concat(map(pd.DataFrame, stored), ignore_index=True)
    table["nll_above_best"] = table["nll"] - best.nll[0]
    table["outcome"] = _outcomes(table, _ends(best))
    count = table["outcome"].value_counts().to_dict()
    reached = f"{count.get('best fit', 0):,} of {len(table):,}"
    detail, warnings = f"{reached} searches ended at the best fit.", []
    if "better" in count:
        gain = -table["nll_above_best"].min()
        detail += f" {count['better']:,} found a better one, by up to {gain:.2f} in log-likelihood."
        warnings.append(BETTER_FIT)
    if "rival" in count:
        rival = table[table["outcome"] == "rival"].sort_values("nll").iloc[0]
        detail += (
            f" {count['rival']:,} found a rival: the closest is {abs(rival['nll_above_best']):.2f} "
            f"worse in log-likelihood, with mature biomass of {rival['mature_biomass']:,.0f} t, "
            f"{percent(rival['mature_depletion'])} of unfished."
        )
        warnings.append(_RIVAL)
    if "not converged" in count:
        detail += f" {count['not converged']:,} did not converge."
    if "best fit" not in count and not warnings:
        warnings.append(_LOST)
    return Verdict(reached, detail, warnings, {"restarts": table})


def _scattered(problem: Problem, number: int) -> Floats:
    """[draw, row] anywhere within the bounds. Like the best fit, it ignores the study's seed."""
    random, (r0, *others) = stream(0, "restarts", number), problem.parameters
    columns = [r0.lower * (r0.upper / r0.lower) ** random.random(_DRAWS)]
    columns += [random.uniform(*_reach(parameter), _DRAWS) for parameter in others]
    sigma = problem.innovation_sigma
    residuals = sigma * random.normal(size=(_DRAWS, len(sigma)))
    return np.column_stack([*columns, residuals])


def _reach(parameter: Parameter) -> tuple[float, float]:
    """A curve far beyond the fish has no slope, so a search from there would show nothing."""
    if parameter.usual is None or not parameter.estimated:
        return parameter.lower, parameter.upper
    low, high = parameter.usual
    return max(parameter.lower, 1.5 * low - high / 2), min(parameter.upper, 1.5 * high - low / 2)


def _ends(fits: Fits) -> Arrays:
    return {
        "converged": fits.converged,
        "r0": fits.r0,
        "productivity": fits.productivity,
        "initial_f": fits.initial_f,
        "mature_biomass": fits.mature_biomass_t[:, -1],
        "mature_depletion": fits.last_depletion,
        "nll": fits.nll,
    }


def _outcomes(table: pd.DataFrame, best: Arrays) -> list[str]:
    change = table["nll_above_best"].to_numpy()
    differs = np.logical_or.reduce(
        [
            np.abs(table[quantity].to_numpy() - best[quantity]) > DIFFERENT * best[quantity]
            for quantity in ("mature_biomass", "mature_depletion")
        ]
    )
    conditions = {
        "better": change < -BETTER,
        "best fit": (change <= BETTER) & ~differs,
        "not converged": ~table["converged"].to_numpy(),
        "rival": (change <= INTERVAL) & differs,
    }
    outcomes: list[str] = np.select([*conditions.values()], [*conditions], "worse").tolist()
    return outcomes

"""Whether an index's residuals are what its error would lead one to expect."""

from collections.abc import Iterator
from math import erfc, exp, log, log1p, sqrt

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.formatting import listing, number
from leadline.studies.assessment.indices import Period
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

LEAST_SIGMA = 0.01
"""No index is this precise, so an estimate below it means too many parameters."""
MOST_SCATTER = 1.5
"""Residuals this many times their stated sigma deserve a warning."""
LEAST_SCATTER = 1 / 3
"""Errors are often stated generously, but not by this much."""
CHANCE = 0.002
"""That a sound index is said to have an outlier, or too little scatter."""
MOST_OUTLIERS = 3


def residual_warnings(problem: Problem, fits: Fits) -> Iterator[str]:
    """`fits` is the best fit, or draws from the posterior."""
    for period in problem.indices.periods():
        yield from _of_period(problem, period, fits)


def _of_period(problem: Problem, period: Period, fits: Fits) -> Iterator[str]:
    indices, labels, years = problem.indices, problem.fishery.year_labels, period.observed_years
    name = indices.names[period.index]
    each = np.log(indices.observed[period.index, years] / fits.fitted_index[:, period.index, years])
    residual = np.median(each, axis=0)
    sigma = np.median(fits.index_sigma[:, period.index, years], axis=0)
    scatter = np.sqrt(np.mean((residual / sigma) ** 2))
    what = f"index '{name}' from {labels[years[0]]}"
    if period.estimates_sigma and sigma[0] < LEAST_SIGMA:
        yield (
            f"The model follows {what} almost exactly (sigma {sigma[0]:.2g}), so those few "
            "values outweigh all others and the intervals are too narrow. State its cv."
        )
        return
    if odd := _outliers(residual / sigma, least_spread=0 if period.estimates_sigma else 1):
        values = [
            f"{number(indices.recorded[period.index, years[at]])} in {labels[years[at]]} "
            f"({number(exp(residual[at]), 2)} times the fitted value)"
            for at in odd
        ]
        yield (
            f"Index '{name}' is {listing(values)}, far beyond the scatter of its other years. "
            "That pulls the fit. Check for a slip, and leave blank a value that cannot be trusted."
        )
        scatter = np.sqrt(np.mean(np.delete(residual / sigma, odd) ** 2))
    if period.estimates_sigma:
        return
    if scatter > MOST_SCATTER:
        yield (
            f"The residuals of {what} are {scatter:.1f} times as large as its stated error. "
            "Either that is too small, or the model does not fit this index. `added_cv` widens it."
        )
    elif _is_too_close(problem, fits, each / sigma):
        yield (
            f"The residuals of {what} are only {number(scatter, 2)} times as large as its stated "
            "error, so it gets too little weight. If that error is in the index's own unit, give "
            "it as `se`, not as `cv` or `sigma`."
        )


def _outliers(residuals: Floats, least_spread: float) -> list[int]:
    """Student's test of the furthest against the rest, repeated so that none hides another."""
    kept, tried, found = list(range(len(residuals))), [], 0
    for _ in range(min(MOST_OUTLIERS, len(residuals) // 5)):
        count = len(kept)
        tried.append(kept.pop(int(np.abs(residuals[kept] - residuals[kept].mean()).argmax())))
        rest = residuals[kept]
        freedom = len(rest) - 2  # for catchability and the stock's size
        spread = max(rest.std(ddof=2), least_spread, 1e-9) * sqrt(1 + 1 / len(rest))
        t = (residuals[tried[-1]] - rest.mean()) / spread
        z = sqrt((freedom - 0.5) * log1p(t * t / freedom))  # the normal deviate as rare as t
        if count * erfc(z / sqrt(2)) < CHANCE:
            found = len(tried)
    return sorted(tried[:found])


def _is_too_close(problem: Problem, fits: Fits, residuals: Floats) -> bool:
    """`residuals` are [replicate, year], in stated standard deviations."""
    squares = float(np.mean(np.sum(residuals**2, axis=1)))
    freedom = residuals.shape[1] - 1 - sum(p.estimated for p in problem.parameters)
    if len(fits) == 1:
        # A best fit moves misfit into the recruitment residuals. Their sum is still chi-squared.
        fitted = problem.innovation_sigma > 0
        squares += np.sum((fits.innovations[0, fitted] / problem.innovation_sigma[fitted]) ** 2)
    if freedom < 1 or (ratio := max(squares / freedom, 1e-300)) > LEAST_SCATTER**2:
        return False
    return bool(freedom / 2 * (log(ratio) + 1 - ratio) < log(CHANCE))  # Chernoff's bound

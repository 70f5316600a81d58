"""Shares of a response's variance over a design (Sobol indices).

first order  S_i = Var(E[y | x_i]) / Var(y)
total        T_i = E[Var(y | all factors but x_i)] / Var(y)
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.chain_error import Chains, variance_of
from leadline.core.streams import stream
from leadline.scenarios.schema.designs import Factorial, LatinHypercube, Range, Sobol

MEASURES = ("first_order", "total")
RESAMPLES = 200
_SAMPLES_PER_TERM = 8
_HIGHEST_DEGREE = 8
# Small enough for a linear response, large enough to stay clear of rounding.
_NUDGE = 1e-3


class TooFewSamples(Exception):
    """Its message says how many would do."""


@dataclass(frozen=True)
class Shares:
    value: Floats
    """[measure, factor]. A Latin hypercube has only the first of MEASURES."""
    error: Floats
    """The standard error: from the size of the sample, and from the responses' own errors."""


def variance_shares(
    design: Factorial | LatinHypercube | Sobol,
    points: list[dict[str, Any]],
    values: Floats,
    deviations: Floats,
    chains: Chains = frozenset(),
) -> Shares:
    """`values` and [replicate, ...] `deviations` follow `points`: as generated, less any base."""
    estimate: Callable[[Floats], Floats]
    match design:
        case Factorial():
            estimate, resampled = _Factorial(design), []
        case Sobol():
            estimate = sobol = _Saltelli(design)
            resampled = list(sobol.resampled(values))
        case LatinHypercube():
            estimate = regression = _AdditiveRegression(design, points)
            resampled = list(regression.resampled(values))
    shares = estimate(values)
    variance = np.var(resampled, axis=0, ddof=1) if resampled else np.zeros_like(shares)
    if len(deviations) == 1 or np.isnan(deviations).any():
        return Shares(shares, np.full_like(shares, np.nan))
    # The delta method.
    moves = [(estimate(values + _NUDGE * replicate) - shares) / _NUDGE for replicate in deviations]
    for part in [variance_of(np.array(moves), chains).value] if chains else np.square(moves):
        variance += part
    return Shares(shares, np.sqrt(variance))


@dataclass(frozen=True)
class _Factorial:
    """The definitions themselves, with every listed value equally likely."""

    design: Factorial

    def __call__(self, values: Floats) -> Floats:
        cells = values.reshape([len(listed) for listed in self.design.values.values()])
        axes = range(cells.ndim)
        first = [cells.mean(axis=tuple(set(axes) - {axis})).var() for axis in axes]
        total = [cells.var(axis=axis).mean() for axis in axes]
        return np.asarray(np.array([first, total]) / cells.var())


@dataclass(frozen=True)
class _Saltelli:
    """SciPy's estimators, which are those of Saltelli et al. (2010)."""

    design: Sobol

    def __call__(self, values: Floats) -> Floats:
        from scipy.stats import sobol_indices

        samples = self.design.samples
        # Copied, because SciPy centres them in place.
        runs = values.reshape(samples, 1, -1).T.copy()
        found = sobol_indices(func={"f_A": runs[0], "f_B": runs[1], "f_AB": runs[2:]}, n=samples)
        return np.array([found.first_order, found.total_order])

    def resampled(self, values: Floats) -> Iterator[Floats]:
        samples, random = self.design.samples, stream(0, "variance shares")
        for _ in range(RESAMPLES):
            yield self(values.reshape(samples, -1)[random.integers(samples, size=samples)])


class _AdditiveRegression:
    """First-order shares from y = Σ f_i(x_i) + residual, fitted by least squares.

    f_i is a polynomial in the rank of x_i, or one mean for each value of a list. Its share is its
    variance, less the part expected from fitting the residual, over the variance of y.
    """

    def __init__(self, design: LatinHypercube, points: list[dict[str, Any]]) -> None:
        factors = design.factors
        listed = sum(len(values) - 1 for values in factors.values() if isinstance(values, list))
        ranges = sum(isinstance(values, Range) for values in factors.values())
        if len(points) < (needed := _SAMPLES_PER_TERM * (listed + ranges)):
            raise TooFewSamples(f"these factors need at least {needed} samples")
        degree = (len(points) // _SAMPLES_PER_TERM - listed) // max(ranges, 1)
        blocks = [
            _terms(factor, [point[key] for point in points], min(degree, _HIGHEST_DEGREE))
            for key, factor in factors.items()
        ]
        self.terms = np.hstack(blocks)
        self.factors = len(blocks)
        self.owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])

    def __call__(self, values: Floats, weights: Floats | None = None) -> Floats:
        count = len(values)
        weights = np.full(count, 1 / count) if weights is None else weights
        terms, centred = self.terms - weights @ self.terms, values - weights @ values
        covariance = terms.T * weights @ terms
        precision = np.linalg.pinv(covariance, hermitian=True)
        slopes = precision @ (terms.T @ (weights * centred))
        noise = weights @ (centred - terms @ slopes) ** 2 / (count - len(slopes) - 1)
        products = (np.outer(slopes, slopes) - noise * precision) * covariance
        within = (products * (self.owner == self.owner[:, np.newaxis])).sum(axis=1)
        variances = np.bincount(self.owner, within, minlength=self.factors)
        return np.asarray(variances[np.newaxis] / (weights @ centred**2))

    def resampled(self, values: Floats) -> Iterator[Floats]:
        """With random weights, which unlike resampled rows never leave out a listed value."""
        random = stream(0, "variance shares")
        for _ in range(RESAMPLES):
            yield self(values, random.dirichlet(np.ones(len(values))))


def _terms(factor: list[Any] | Range, values: list[Any], degree: int) -> Floats:
    """[sample, term] the regressors of one factor."""
    if isinstance(factor, list):
        return np.eye(len(factor))[[factor.index(value) for value in values], 1:]
    distinct, ranks = np.unique(values, return_inverse=True)
    scaled = np.linspace(-1, 1, len(distinct))[ranks]
    terms = np.polynomial.legendre.legvander(scaled, min(degree, len(distinct) - 1))
    return np.asarray(terms[:, 1:], dtype=np.float64)

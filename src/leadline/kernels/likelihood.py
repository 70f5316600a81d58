"""How badly a history fits: the negative log-likelihood of the data, plus the penalties.

Its *terms* are the index values, period by period, then the priors and recruitment residuals, and
then the cells of the compositions. Each compares a prediction with a *target*: a bootstrap
replicate is another set of targets.
"""

from dataclasses import dataclass
from math import pi

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.compiling import helper, kernel
from leadline.kernels.history import simulate
from leadline.kernels.lanes import Lanes, full_like, sqrt, where
from leadline.kernels.lanes_math import log
from leadline.kernels.model import INVERSE_R0, History, Model
from leadline.kernels.records import Record, Vectors

IMPOSSIBLE = 1e12
"""The objective of a stock that cannot have yielded the catch, times 1 + its shortfall."""

_EXACT = 1e-24  # the variance given to an exact fit, whose likelihood has no limit


@dataclass(frozen=True)
class Likelihood(Record):
    terms: int
    first_cell: int
    periods: int
    """Indices that share a catchability count as one."""
    source: Ints
    """[term] its row of `History.exploitable_t`, or of `History.point` for a penalty."""
    logarithmic: Flags
    """[term] whether it compares logarithms."""
    weight: Floats
    """[term] 1 / sigma, or 1 where sigma is estimated. For a cell, its sample's weighted size."""
    period_starts: Ints
    """[period + 1] the first term of each period of each index, then the first penalty."""
    estimates_sigma: Flags
    """[period]"""
    is_absolute: Flags
    """[period] whether its catchability is known, and has been divided out of its targets."""
    constant: float
    """Σ ln(sigma √(2π)) over the index values whose sigma is stated."""
    prior_values: float
    """What a prior on an estimated sigma adds to its period's n, and to its sum of squares. Under
    such a prior, an estimated catchability is integrated out, and costs one value."""
    prior_squares: float


@dataclass(frozen=True)
class Misfit(Record):
    """Arrays are [term], except the last three."""

    target: Vectors
    predicted: Vectors
    residual: Vectors
    """Target less prediction, and less log catchability for an index."""
    weight: Vectors
    """1 / sigma. Set beforehand where it is stated. A cell's makes its residual Pearson's."""
    log_catchability: Vectors
    """[period]"""
    shortfall: Vectors
    """Positive where the catch cannot have been taken."""
    objective: Vectors


@dataclass(frozen=True)
class Screening(Record):
    """Candidate stocks, in order of zone, and the sets of targets to try them against."""

    batches: int
    zones: int
    zone_ends: Ints
    predictions: Floats
    """[candidate, term] No history depends on the targets, so none is rerun."""
    shortfalls: Floats
    """[candidate]"""
    targets: Vectors
    """[batch, term]"""
    chosen: Vectors
    """[batch, zone] the number of the candidate that fits best."""


@kernel
def evaluate(model: Model, likelihood: Likelihood, history: History, misfit: Misfit) -> None:
    """Fill in the history and the misfit of `history.point`."""
    misfit.shortfall[0] = simulate(model, history)
    predict(likelihood, history, misfit)
    misfit.objective[0] = compare(likelihood, misfit)


@kernel
def screen(likelihood: Likelihood, misfit: Misfit, screening: Screening) -> None:
    """Choose the candidate of each zone that fits best, for each set of targets."""
    target, predicted, terms = misfit.target, misfit.predicted, likelihood.terms
    for batch in range(screening.batches):
        for term in range(terms):
            target[term] = screening.targets[batch * terms + term]
        first = 0
        for zone in range(screening.zones):
            least, best = full_like(target[0], 1e300), full_like(target[0], first)
            for candidate in range(first, screening.zone_ends[zone]):
                for term in range(terms):
                    predicted[term] = screening.predictions[candidate * terms + term]
                misfit.shortfall[0] = screening.shortfalls[candidate]
                objective = compare(likelihood, misfit)
                better = objective < least
                least, best = where(better, objective, least), where(better, candidate, best)
            screening.chosen[batch * screening.zones + zone] = best
            first = screening.zone_ends[zone]


@helper
def predict(likelihood: Likelihood, history: History, misfit: Misfit) -> None:
    """What a simulated history predicts for each term."""
    predicted = misfit.predicted
    for term in range(likelihood.first_cell):
        source = likelihood.source[term]
        if term < likelihood.period_starts[likelihood.periods]:
            value = history.exploitable_t[source]
        elif source == INVERSE_R0:
            value = 1.0 / history.point[source]
        else:
            value = history.point[source]
        predicted[term] = log(value) if likelihood.logarithmic[term] else value
    for period in range(likelihood.periods):
        if likelihood.is_absolute[period]:
            log_r0 = -log(history.point[INVERSE_R0])
            for term in range(
                likelihood.period_starts[period], likelihood.period_starts[period + 1]
            ):
                predicted[term] += log_r0
    for term in range(likelihood.first_cell, likelihood.terms):
        predicted[term] = history.composition[term - likelihood.first_cell]


@helper
def compare(likelihood: Likelihood, misfit: Misfit) -> Lanes:
    """The objective, with each period's catchability and unstated sigma in closed form.

    ln q is the weighted mean of ln(index / biomass). A period of n values adds
    n/2 (ln(2π σ²) + 1) when σ² is their mean squared residual, and Σ z²/2 when σ is stated.
    A cell of a sample of n fish adds n o ln(o / p). Its Pearson residual then gives the search the
    multinomial's gradient, and its expected curvature.
    """
    target, predicted = misfit.target, misfit.predicted
    residual, weight = misfit.residual, misfit.weight
    objective = full_like(target[0], likelihood.constant)
    periods = likelihood.periods
    for period in range(periods + 1):
        first, end = likelihood.period_starts[period], likelihood.first_cell
        mean = squares = full_like(objective, 0.0)
        if period < periods:
            end, precision = likelihood.period_starts[period + 1], 0.0
            for term in range(first, end):
                share = likelihood.weight[term] * likelihood.weight[term]
                mean += (target[term] - predicted[term]) * share
                precision += share
            mean *= 0.0 if likelihood.is_absolute[period] else 1.0 / precision
            misfit.log_catchability[period] = mean
        for term in range(first, end):
            residual[term] = target[term] - predicted[term] - mean
            standardised = residual[term] * likelihood.weight[term]
            squares += standardised * standardised
        if period < periods and likelihood.estimates_sigma[period]:
            values = end - first + likelihood.prior_values
            values -= likelihood.prior_values > 0 and not likelihood.is_absolute[period]
            variance = (squares + likelihood.prior_squares) * (1.0 / values) + _EXACT
            objective += 0.5 * values * (log(2.0 * pi * variance) + 1.0)
            estimate = 1.0 / sqrt(variance)
            for term in range(first, end):
                weight[term] = estimate
        else:
            objective += 0.5 * squares
    for term in range(likelihood.first_cell, likelihood.terms):
        inverse, fish = 1.0 / predicted[term], likelihood.weight[term]
        residual[term], weight[term] = target[term] - predicted[term], sqrt(inverse * fish)
        objective += target[term] * fish * log(target[term] * inverse)
    shortfall = misfit.shortfall[0]
    return where(shortfall > 0.0, IMPOSSIBLE * (1.0 + shortfall), objective)

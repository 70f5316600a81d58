"""Searches far more laborious than the fit's own, to judge it by."""

import numpy as np

from leadline.studies.assessment.sources.fit.estimate import fit, fit_from
from leadline.studies.assessment.sources.fit.surface import Surface

BETTER = 0.05
_DISTANCES = np.concatenate([np.linspace(1, 0.1, 30), np.logspace(-1, -14, 105)])


def _scan(surface, pairs, targets):
    """[pair] the least objective over r0, for each productivity and initial_f."""
    points = surface.points(np.column_stack([np.ones(len(pairs)), pairs]))
    least = surface.lower[0]
    safe, unsafe = np.full(len(pairs), least), np.full(len(pairs), surface.upper[0])
    for _ in range(58):
        points[:, 0] = np.sqrt(safe * unsafe)
        rates, shortfall = surface.evaluate(
            points, surface.history.harvest_rate, surface.misfit.shortfall
        )
        # The fit stops 0.1% short of the highest harvest rate.
        clear = (shortfall <= 0) & (rates.max(1) < 0.999 * surface.problem.stock.max_harvest_rate)
        safe, unsafe = np.where(clear, points[:, 0], safe), np.where(clear, unsafe, points[:, 0])
    points = points.repeat(len(_DISTANCES), axis=0)
    points[:, 0] = (safe[:, None] - (safe[:, None] - least) * _DISTANCES).ravel()
    (objective,) = surface.evaluate(points, surface.misfit.objective, targets=targets)
    return objective.reshape(len(pairs), -1).min(axis=1)


def dense_optimum(problem, targets=None, values=256):
    """The least objective on a fine grid, refined twice, with none of the fit's starts or steps."""
    surface = Surface(problem)
    lower, upper = surface.lower[1:3], surface.upper[1:3]
    counts = np.where(lower < upper, round(values ** (1 / max((lower < upper).sum(), 1))), 1)
    counts, low, high, best = np.minimum(counts, 48), lower, upper, np.inf
    for _ in range(3):
        axes = map(np.linspace, low, high, counts)
        pairs = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        objective = _scan(surface, pairs, targets)
        best, centre = min(best, objective.min()), pairs[objective.argmin()]
        reach = 1.5 * (high - low) / counts
        low, high = np.maximum(centre - reach, lower), np.minimum(centre + reach, upper)
    return best


def scattered_optimum(problem, starts=64):
    """The best of searches from random parameters and residuals, most of them on the wall."""
    random, surface = np.random.default_rng(0), Surface(problem)
    lower, upper = np.transpose([(p.lower, p.upper) for p in problem.parameters])
    drawn = random.uniform(lower, upper, (starts, 3))
    drawn[:, 0] = lower[0] * (upper[0] / lower[0]) ** (0.7 * random.random(starts))
    residuals = surface.upper[3:] / 10 * random.normal(size=(starts, len(surface.upper) - 3))
    return fit_from(problem, drawn, residuals).nll.min()


def profile_optimum(problem, values=8):
    """The best fit with one parameter fixed. Half the values of r0 lie close to its estimate."""
    best, found = fit(problem), []
    for parameter in problem.parameters:
        if parameter.name == "r0":
            tried = np.geomspace(parameter.lower, parameter.upper, values // 2)
            tried = [*tried, *best.r0[0] * np.geomspace(0.7, 1.5, values // 2)]
        else:
            tried = np.linspace(parameter.lower, parameter.upper, values + 2)[1:-1]
        for value in (
            np.clip(tried, parameter.lower, parameter.upper) if parameter.estimated else ()
        ):
            found.append(fit(problem.fixing(parameter.name, value)).nll[0])
    return min(found)


def best_known(problem):
    """A grid cannot cover residuals, so there the last word goes to scattered searches."""
    other = scattered_optimum if problem.residual_sigma.any() else dense_optimum
    return min(profile_optimum(problem), other(problem))

"""SciPy's searches of the compiled objective, sharing neither starts nor steps with ours."""

import numpy as np
from scipy.optimize import minimize

from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.estimate import optima, refit
from leadline.studies.assessment.sources.fit.surface import Surface, point_of

WHISKERY_FITS = "ABCDEFGHIJKNO"
"""L and M share the fit of A."""
AS_GOOD = 0.01
"""A difference in negative log-likelihood that does not matter."""
STARTS = 8


def scipy_optimum(surface, targets):
    """The best of several Nelder-Mead searches, each from the best of 250 scattered points."""
    lower, upper = np.transpose([(p.lower, p.upper) for p in surface.problem.parameters])

    def objective(shares):
        parameters = lower + shares * (upper - lower)
        parameters[:, 0] = lower[0] * (upper[0] / lower[0]) ** shares[:, 0]
        points = surface.points(parameters)
        return surface.evaluate(points, surface.misfit.objective, targets=targets)[0]

    scattered = np.random.default_rng(0).random((STARTS, 250, 3))
    options = {"method": "Nelder-Mead", "bounds": [(0, 1)] * 3, "options": {"fatol": 1e-6}}
    return min(
        minimize(lambda x: objective(x[None])[0], group[objective(group).argmin()], **options).fun
        for group in scattered
    )


def gaps_to_scipy(problem, replicates):
    """By how much the best fit, then each refit, is worse than SciPy's."""
    best, surface = optima(problem), Surface(problem)
    targets = [
        surface.targets,
        *resample(surface, point_of(surface, best)[:1], 1, range(replicates)),
    ]
    ours = np.append(best.nll[0], refit(problem, best, 1, range(replicates)).nll)
    return ours - [scipy_optimum(surface, each) for each in targets]

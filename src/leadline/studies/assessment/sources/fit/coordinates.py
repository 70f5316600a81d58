"""The coordinates in which a posterior is sampled, and its curvature in them.

kernels/hamiltonian.py defines them.
"""

from itertools import compress, pairwise

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.kernels.gradient import objective_gradient, sweep_back
from leadline.kernels.likelihood import evaluate
from leadline.kernels.model import INVERSE_R0
from leadline.kernels.records import WIDTH
from leadline.studies.assessment.sources.fit import blanks
from leadline.studies.assessment.sources.fit.curvature import cholesky
from leadline.studies.assessment.sources.fit.surface import Surface

_UNIFORM_CURVATURE, _SOFTPLUS_CURVATURE, _LOGIT_CURVATURE = 12.0, 0.15, 0.4
"""What a uniform prior stands for: in a harvest rate, in its coordinate, and in a logit."""
_PROBES = 2
"""For each coordinate, in each lane."""
_KNEE = 0.7
"""In standard errors of the mean harvest rate. Below it, steps in the rate are proportional."""


class Coordinates:
    """Points are [point, row], and positions [point, coordinate]."""

    def __init__(self, surface: Surface, start: Floats) -> None:
        self.surface, self.start, free = surface, start, surface.free
        self.parameters = int(np.sum(free < surface.parameters))
        self.by_rate = INVERSE_R0 in free and bool(surface.model.catch_t.any())
        self.logits = slice(int(self.by_rate), self.parameters)
        self.lower = surface.lower[free[self.logits]]
        self.span = surface.upper[free[self.logits]] - self.lower
        self.history = blanks.with_trail(surface.model, surface.history)
        self.slopes = (
            blanks.blank_slopes(surface.model, self.history, observes=True),
            blanks.blank_slopes(surface.model, self.history, observes=False),
        )
        """Of the objective, and of the mean harvest rate."""
        self.slopes[1].harvest_rate[:] = 1 / surface.model.years
        self.knee = 0.0
        if self.by_rate:
            curvature = self._curvature(start)
            curvature[0, 0] += _UNIFORM_CURVATURE
            self.knee = float(_KNEE / cholesky(curvature[::-1, ::-1])[-1, -1])

    def position(self, points: Floats) -> Floats:
        position, shares = points[:, self.surface.free], self._shares(points)
        position[:, self.logits] = np.log(shares / (1 - shares))
        if self.by_rate:
            knees = self._rates(points) / self.knee
            position[:, 0] = knees + np.log(-np.expm1(-knees))
        return position

    def points(self, positions: Floats, inverse_r0: Floats) -> Floats:
        points, free = np.repeat(self.start, len(positions), axis=0), self.surface.free
        points[:, free] = positions
        shares = 1 / (1 + np.exp(-positions[:, self.logits]))
        points[:, free[self.logits]] = self.lower + self.span * shares
        if self.by_rate:
            points[:, INVERSE_R0] = inverse_r0
        return points

    def prior_powers(self) -> Floats:
        """A lognormal density is its penalty over the value. That of r0 counts as data instead."""
        powers = np.zeros(len(self.surface.lower))
        for row, parameter in enumerate(self.surface.problem.parameters):
            if row != INVERSE_R0 and parameter.prior and parameter.prior.logarithmic:
                powers[row] = -1
        return powers[self.surface.free]

    def root_of_curvature(self, points: Floats) -> Floats:
        """The Cholesky factor of its mean at these points, which are `WIDTH` at most."""
        curvature = self._curvature(points)
        curvature[0, 0] += _SOFTPLUS_CURVATURE * self.by_rate
        return cholesky(curvature)

    def _curvature(self, points: Floats) -> Floats:
        """Gauss-Newton's. Until there is a knee, the first coordinate is the harvest rate."""
        if self.surface.problem.compositions:  # each lane probes them differently
            points = np.resize(points, (WIDTH, points.shape[1]))
        jacobian, of_rate = self._jacobians(points)
        if self.by_rate:
            jacobian[:, 0] /= of_rate[:, 0]
            jacobian[:, 1:] -= jacobian[:, :1] * of_rate[:, 1:]
            if self.knee:
                jacobian[:, 0] *= self.knee * -np.expm1(-self._rates(points)[:, None] / self.knee)
        shares = self._shares(points)
        jacobian[:, self.logits] *= (self.span * shares * (1 - shares))[..., None]
        sigma = self.surface.problem.innovation_sigma
        own = np.concatenate([np.zeros(self.parameters), sigma[sigma > 0] ** -2])
        own[self.logits] = _LOGIT_CURVATURE
        return np.asarray(np.einsum("pit,pjt->ij", jacobian, jacobian) / len(points) + np.diag(own))

    def _jacobians(self, points: Floats) -> tuple[Floats, Floats]:
        """[point, free row, term] of the data's and priors' standardised residuals; and of U.

        Differences will not do: U can move a million times as fast as r0. The compositions have too
        many cells to sweep back from each, so random sums of them stand in, which give the same
        curvature on average.
        """
        surface, history, (slopes, of_rate) = self.surface, self.history, self.slopes
        model, likelihood, misfit = surface.model, surface.likelihood, surface.misfit
        history.point[:] = np.resize(points, (WIDTH, points.shape[1])).T
        misfit.target[:] = surface.targets[:, None]
        evaluate(model, likelihood, history, misfit)
        sweep_back(model, history, of_rate)
        terms = likelihood.first_cell - (len(surface.free) - self.parameters)
        cells, random = slice(likelihood.first_cell, None), stream(0, "probes")
        probes = _PROBES * len(surface.free) * bool(surface.problem.compositions)
        jacobian = np.empty((terms + probes, len(surface.free), WIDTH))
        for term, row in enumerate(jacobian):
            misfit.residual[:] = 0
            if term < terms:
                misfit.residual[term] = 1 / misfit.weight[term]
            else:
                signs = random.choice([-1.0, 1.0], misfit.weight[cells].shape)
                misfit.residual[cells] = signs / (misfit.weight[cells] * np.sqrt(probes))
            objective_gradient(model, likelihood, history, misfit, slopes)
            row[:] = slopes.point[surface.free]
        periods = compress(pairwise(likelihood.period_starts), ~likelihood.is_absolute)
        for first, end in periods:  # catchability takes up their mean
            rows, weight = jacobian[first:end], misfit.weight[first:end, None]
            rows -= weight * (weight * rows).sum(axis=0) / (weight**2).sum(axis=0)
        return jacobian.T[: len(points)].copy(), of_rate.point[surface.free].T[
            : len(points), :, None
        ]

    def _shares(self, points: Floats) -> Floats:
        return (points[:, self.surface.free[self.logits]] - self.lower) / self.span

    def _rates(self, points: Floats) -> Floats:
        rates = self.surface.evaluate(points, self.surface.history.harvest_rate)[0]
        return np.asarray(rates.mean(axis=1))

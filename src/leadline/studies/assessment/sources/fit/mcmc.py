"""Draws from the posterior, by a chain that tunes its own steps. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.kernels.model import FURTHER, INVERSE_R0
from leadline.kernels.sampler import Chain, Proposals, walk
from leadline.studies.assessment.sources.fit.blanks import lanes
from leadline.studies.assessment.sources.fit.curvature import cholesky, local_covariance
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.surface import Surface, point_of

ACCEPTANCE = 0.2
"""The share of steps accepted that tuning aims at."""
WINDOWS = (1, 1, 2, 4, 8, 16)
"""The relative lengths of the warm-up's windows. The covariance is learnt anew after each."""
_SCATTERED, _NEARBY = 8192, 32
_ROUNDS = 8  # adjustments of the step size in a window
_RECORDS = 64  # positions kept in a round


def sample_chain(
    problem: Problem, best: Fits, seed: int, numbers: range, warm_up: int, thinning: int
) -> Fits:
    """The replicates of one chain, whose number is the first of theirs."""
    surface, random = Surface(problem.weighted_as(best)), stream(seed, "mcmc", numbers[0])
    start = _start_near if surface.problem.compositions.are_ample else _start
    walker = _Walker(surface, start(surface, point_of(surface, best), random), random)
    walker.tune(warm_up)
    # One call a draw: a longer chain then begins with the same draws, and can be interrupted.
    positions = np.concatenate([walker.walk(1, thinning)[0] for _ in numbers])
    return surface.replicates(numbers, walker.points(positions), np.ones(len(numbers), np.bool_))


def _start(surface: Surface, best: Floats, random: np.random.Generator) -> Floats:
    """One of many points scattered over the bounds, chosen in proportion to its density.

    An optimum is a poor start: it may lie on a ridge too thin to matter, and too thin to leave.
    """
    lower, upper = np.array([(p.lower, p.upper) for p in surface.problem.parameters]).T
    shares = random.random((_SCATTERED, len(lower)))
    parameters, least, most = lower + shares * (upper - lower), lower[INVERSE_R0], upper[INVERSE_R0]
    parameters[:, INVERSE_R0] = least * (most / least) ** shares[:, INVERSE_R0]
    sigma = surface.problem.residual_sigma
    points = surface.points(parameters, sigma * random.standard_normal((_SCATTERED, len(sigma))))
    objective, shortfall = surface.evaluate(
        points, surface.misfit.objective, surface.misfit.shortfall
    )
    # The residuals were drawn from their prior, so their penalty must not count again.
    objective -= ((points[:, surface.parameters :][:, sigma > 0] / sigma[sigma > 0]) ** 2).sum(
        axis=1
    ) / 2
    chosen = np.argmin(objective - random.gumbel(size=_SCATTERED))
    return np.asarray(points[chosen] if shortfall[chosen] <= 0 else best[0])


def _start_near(surface: Surface, best: Floats, random: np.random.Generator) -> Floats:
    """Twice as far from the best fit as a draw. Ample samples rule out scattered points."""
    root = cholesky(local_covariance(surface, best[0]))
    points = np.repeat(best, _NEARBY, axis=0)
    moves = np.zeros(points.shape)
    moves[:, surface.free] = np.einsum(
        "ij,pj->pi", 2 * root, random.normal(size=(_NEARBY, len(root)))
    )
    moves[:, INVERSE_R0] = points[:, INVERSE_R0] * np.expm1(moves[:, INVERSE_R0])
    points = np.clip(points + moves, surface.lower, surface.upper)
    return np.asarray(np.concatenate([points[surface.possible(points)], best])[0])


class _Walker:
    def __init__(self, surface: Surface, start: Floats, random: np.random.Generator) -> None:
        self.surface, self.start, self.random = surface, start, random
        size, parameters = len(surface.free), int(np.sum(surface.free < surface.parameters))
        self.chain = Chain(
            size=size,
            parameters=parameters,
            free=surface.free,
            lower=self._position(surface.lower),
            upper=self._position(surface.upper),
            power=_prior_powers(surface)[surface.free],
            factor=np.zeros((size, size)),
            bend=np.zeros((parameters, parameters)),
            position=self._position(start),
            energy=np.full(1, np.inf),
        )
        self.proposals = Proposals(lanes(size), lanes(size), lanes())
        surface.history.point[:] = start[:, None]
        surface.misfit.target[:] = surface.targets[:, None]

    def points(self, positions: Floats) -> Floats:
        points = np.tile(self.start, (len(positions), 1))
        points[:, self.surface.free] = positions
        if INVERSE_R0 in self.surface.free:
            points[:, INVERSE_R0] = np.exp(positions[:, INVERSE_R0].copy())
        return points

    def walk(self, records: int, steps_between: int) -> tuple[Floats, int]:
        """The positions visited, and how many steps were accepted."""
        surface, visited = self.surface, np.empty((records, len(self.chain.free)))
        fit = (surface.model, surface.likelihood, surface.history, surface.misfit)
        return visited, walk(*fit, self.chain, self.proposals, self.random, steps_between, visited)

    def tune(self, steps: int) -> None:
        """Learn the size and shape of a step. They then stay fixed, as a Markov chain needs."""
        size = len(self.chain.free)
        covariance, scale = local_covariance(self.surface, self.start), 2.38
        for window in WINDOWS:
            between = -(-steps * window // (sum(WINDOWS) * _ROUNDS * _RECORDS))
            factor, visited, moves = _upper_root(covariance), [], 0
            for _ in range(_ROUNDS):
                self.chain.factor[:] = scale * factor
                positions, accepted = self.walk(_RECORDS, between)
                scale *= np.sqrt((accepted + 1) / (ACCEPTANCE * _RECORDS * between + 1))
                visited.append(positions)
                moves += accepted
            # A random walk needs about `size` moves for each independent draw, and a covariance
            # several times `size` draws.
            trust = moves / (moves + 3 * size**2 + 20)
            straightened = self._straighten(np.concatenate(visited), learn=moves > 20 * size)
            seen = np.atleast_2d(np.cov(straightened, rowvar=False))
            covariance = trust * seen + (1 - trust) * covariance
        self.chain.factor[:] = scale * _upper_root(covariance)

    def _straighten(self, positions: Floats, *, learn: bool) -> Floats:
        """Set the bend from a regression of ln(1/r0) on the rest; return positions without it.

        The bend is quadratic in productivity and initial_f.
        """
        bend, core = self.chain.bend, int(np.sum(self.surface.free < FURTHER))
        if INVERSE_R0 not in self.surface.free or core == 1:
            return positions
        first, second = (rows + 1 for rows in np.triu_indices(core - 1))
        squares = positions[:, first] * positions[:, second]
        bent, rest = positions[:, INVERSE_R0], np.delete(positions, INVERSE_R0, axis=1)
        if learn:
            known = np.column_stack([squares, rest, np.ones(len(positions))])
            bend[first, second] = np.linalg.lstsq(known, bent)[0][: len(first)]
        return np.column_stack([bent - squares @ bend[first, second], rest])

    def _position(self, point: Floats) -> Floats:
        position = point.copy()
        position[INVERSE_R0] = np.log(point[INVERSE_R0])
        return position[self.surface.free]


def _upper_root(covariance: Floats) -> Floats:
    """U with U U' = covariance. Its first columns move the first coordinates, given the rest."""
    return np.asarray(np.linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1])


def _prior_powers(surface: Surface) -> Floats:
    """The change of variable from each prior's own scale to that of a position."""
    powers = np.zeros(len(surface.lower))
    for row, parameter in enumerate(surface.problem.parameters):
        if parameter.prior and parameter.prior.logarithmic != (row == INVERSE_R0):
            powers[row] = -1
    return powers

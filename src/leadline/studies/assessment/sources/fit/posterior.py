"""The posterior under `[recruitment]`, by Hamiltonian Monte Carlo. Importing this loads numba.

Sixteen chains run side by side and are tuned together. docs/methods/true-risk.md has the method.
"""

from math import ceil, exp, log, sqrt

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.kernels.hamiltonian import Particles, Space, glide
from leadline.kernels.history import INVERSE_R0, RESIDUALS
from leadline.kernels.records import WIDTH
from leadline.studies.assessment.sources.fit import layout
from leadline.studies.assessment.sources.fit.coordinates import Coordinates
from leadline.studies.assessment.sources.fit.estimate import edge
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.surface import Surface, point_of

WARM_UP = 60
ACCEPTANCE = 0.8
DURATION, MOST_STEPS = 1.6, 25
"""Of a trajectory: a quarter of an orbit, which makes a normal variable forget where it was."""
THINNING = (2, 24)
_CORRELATION = 0.1
"""Between a chain's successive replicates, that thinning aims at."""


def sample_posterior(
    problem: Problem,
    best: Fits,
    seed: int,
    numbers: range,
    warm_up: int | None = None,
    thinning: int | None = None,
) -> Fits:
    """These replicates, dealt in turn from the chains."""
    surface = Surface(problem, sampled=True)
    chains = Chains(surface, _start(surface, best), stream(seed, "posterior", numbers[0]))
    correlation = chains.tune(warm_up or WARM_UP)
    if thinning is None:
        needed = log(_CORRELATION) / log(np.clip(correlation, 0.01, 0.99))
        thinning = int(np.clip(ceil(needed), *THINNING))
    draws = []
    for _ in range(ceil(len(numbers) / WIDTH)):
        for _ in range(thinning):
            chains.move()
        draws.append(chains.points())
    sample_posterior.info = (thinning, chains.stride, correlation)  # type: ignore
    points = np.concatenate(draws)[: len(numbers)]
    return surface.replicates(numbers, points, np.ones(len(numbers), np.bool_))


def _start(surface: Surface, best: Fits) -> Floats:
    """The best fit, moved clear of its bounds and of the least stock that yields the catch."""
    mode = point_of(surface, best)
    for clearance in (0.05, 1e-3, 1e-6):
        point, span = mode.copy(), surface.upper - surface.lower
        inner = np.clip(mode, surface.lower + clearance * span, surface.upper - clearance * span)
        point[:, 1:RESIDUALS] = inner[:, 1:RESIDUALS]
        least, most = surface.lower[INVERSE_R0], edge(surface, point, INVERSE_R0)[0]
        margin = 2 * clearance * (most - least)
        point[:, INVERSE_R0] = np.clip(point[:, INVERSE_R0], least + margin, most - margin)
        if surface.possible(point)[0]:
            break
    return point


class Chains:
    def __init__(self, surface: Surface, start: Floats, random: np.random.Generator) -> None:
        self.surface, self.random, self.stride = surface, random, 0.25
        self.coordinates = coordinates = Coordinates(surface, start)
        size = len(surface.free)
        self.space = Space(
            size=size,
            parameters=coordinates.parameters,
            free=surface.free,
            lower=surface.lower[surface.free],
            upper=surface.upper[surface.free],
            power=coordinates.prior_powers(),
            knee=coordinates.knee,
            root=np.zeros((size, size)),
        )
        # All that a rejected move must restore is in one array.
        self.state = layout.lanes(3 * size + 3)
        kept = np.split(self.state, np.cumsum([size, size, size, 1, 1]))
        self.particles = Particles(*kept, *map(layout.lanes, (size, 1, size)))
        self.particles.position[:] = coordinates.position(start).T
        self.particles.inverse_r0[:], self.particles.elasticity[:] = start[0, INVERSE_R0], 1
        self.history = layout.with_trail(surface.model, surface.history)
        self.slopes = layout.blank_slopes(self.history), layout.blank_slopes(self.history)
        self.slopes[1].harvest_rate[:] = 1 / surface.model.years
        self._weigh(start)

    def points(self) -> Floats:
        return self.coordinates.points(self.particles.position.T, self.particles.inverse_r0[0])

    def tune(self, moves: int) -> float:
        """Learn the mass and the stride; return the greatest correlation left by a move."""
        for stage, share in enumerate((0.25, 0.25, 0.5)):
            if stage:
                self._weigh(self.points()[stage % 2 :: 2])
            visited = []
            for move in range(ceil(share * moves)):
                acceptance = self.move()
                self.stride *= exp(2 * (acceptance - ACCEPTANCE) / sqrt(move + 4))
                self.stride = min(max(self.stride, 0.02), 0.8)
                visited.append(self.particles.position[: max(self.space.parameters, 1)].copy())
        centred = np.array(visited) - np.mean(visited, axis=(0, 2), keepdims=True)
        change, spread = (np.mean(x**2, axis=(0, 2)) for x in (np.diff(centred, axis=0), centred))
        return float(1 - np.min(change / np.maximum(2 * spread, 1e-300)))

    def move(self) -> float:
        """One trajectory of each chain; returns their mean chance of acceptance."""
        particles, before = self.particles, self.state.copy()
        self.random.standard_normal(out=particles.momentum)
        particles.stride[:] = self.stride * self.random.uniform(0.4, 1.6, WIDTH)
        start = self._total_energy()
        self._glide(min(MOST_STEPS, int(DURATION / self.stride) + 1))
        with np.errstate(invalid="ignore", over="ignore"):
            rise = np.nan_to_num(self._total_energy() - start, nan=np.inf)
        inside = np.isfinite(particles.energy[0])
        np.copyto(self.state, before, where=rise >= self.random.standard_exponential(WIDTH))
        # A shorter stride would meet a wall just the same, so that says little about it.
        chance = np.where(inside, np.exp(-np.maximum(rise, 0)), WALL)
        return float(chance.mean())

    def _total_energy(self) -> Floats:
        return np.asarray(self.particles.energy[0] + (self.particles.momentum**2).sum(axis=0) / 2)

    def _weigh(self, points: Floats) -> None:
        """Take the mass from the mean curvature at these points."""
        surface = self.surface
        self.space.root[:] = self.coordinates.root_of_curvature(points)
        surface.history.point[:] = points[0][:, None]
        surface.misfit.target[:] = surface.targets[:, None]
        self.particles.stride[:] = 0
        self.particles.momentum[:] = 0
        self._glide(1)

    def _glide(self, steps: int) -> None:
        fit = (self.surface.model, self.surface.likelihood, self.history, self.surface.misfit)
        glide(*fit, *self.slopes, self.space, self.particles, steps)


WALL = 0.6

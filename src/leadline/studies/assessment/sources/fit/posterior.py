"""The posterior under `[recruitment]`, by Hamiltonian Monte Carlo. Importing this loads numba.

Sixteen chains run side by side and are tuned together. docs/methods/true-risk.md has the method.
"""

from math import ceil, exp, log, sqrt

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.core.streams import stream
from leadline.kernels.hamiltonian import Particles, Space, glide
from leadline.kernels.model import FURTHER, INVERSE_R0
from leadline.kernels.records import WIDTH
from leadline.studies.assessment.sources.fit import blanks
from leadline.studies.assessment.sources.fit.coordinates import Coordinates
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.starts import edge, within_wall
from leadline.studies.assessment.sources.fit.surface import Surface, point_of

WARM_UP = 60
THINNING = (2, 48)
ACCEPTANCES = (0.8, 0.9, 0.95)
"""What tuning aims at. Slow chains are tuned again, for twice as long, to the next of these."""
DURATION, MOST_STEPS = 1.6, 40
"""Of a trajectory: a quarter of an orbit, which makes a normal variable forget where it was."""
_SLOW = 0.85
_MOST_AT_WALL = 0.5
_CORRELATION = 0.15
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
    surface = Surface(problem.weighted_as(best), sampled=True)
    chains, random = Chains(surface, _start(surface, best)), stream(seed, "warm-up", numbers[0])
    for attempt, acceptance in enumerate(ACCEPTANCES):
        correlation = chains.tune(random, (warm_up or WARM_UP) << attempt, acceptance)
        if correlation < _SLOW:
            break
    if thinning is None:
        needed = log(_CORRELATION) / log(np.clip(correlation, 0.01, 0.99))
        thinning = int(np.clip(ceil(needed), *THINNING))
    draws = []
    for first in numbers[::WIDTH]:
        # A draw follows mostly from its last moves. Counting down to it lets scenarios share
        # those, and so stay paired, whatever their thinning.
        for before in reversed(range(thinning)):
            chains.move(stream(seed, "posterior", first, before))
        draws.append(chains.points())
    points = np.concatenate(draws)[: len(numbers)]
    return surface.replicates(numbers, points, np.ones(len(numbers), np.bool_))


def _start(surface: Surface, best: Fits) -> Floats:
    """The best fit, moved clear of its bounds and of the least stock that yields the catch."""
    mode = point_of(surface, best)
    for clearance in (0.05, 1e-3, 1e-6):
        point, span = mode.copy(), surface.upper - surface.lower
        inner = np.clip(mode, surface.lower + clearance * span, surface.upper - clearance * span)
        point[:, 1:FURTHER] = inner[:, 1:FURTHER]
        # Bounds on the further parameters can be far wider than their posteriors.
        rows, gap = slice(FURTHER, surface.parameters), 0.02 * clearance * span
        point[:, rows] = np.clip(mode, surface.lower + gap, surface.upper - gap)[:, rows]
        least, most = surface.lower[INVERSE_R0], edge(surface, point, INVERSE_R0)[0]
        margin = 2 * clearance * (most - least)
        point[:, INVERSE_R0] = np.clip(point[:, INVERSE_R0], least + margin, most - margin)
        if surface.possible(point)[0]:
            break
    return within_wall(surface, point)


class Chains:
    def __init__(self, surface: Surface, start: Floats) -> None:
        self.surface, self.stride, self.duration = surface, 0.25, DURATION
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
        self.state = blanks.lanes(3 * size + 3)
        kept = np.split(self.state, np.cumsum([size, size, size, 1, 1]))
        self.particles = Particles(*kept, *map(blanks.lanes, (size, 1, size)))
        self.particles.position[:] = coordinates.position(start).T
        self.particles.inverse_r0[:], self.particles.elasticity[:] = start[0, INVERSE_R0], 1
        self._weigh(start)

    def points(self) -> Floats:
        return self.coordinates.points(self.particles.position.T, self.particles.inverse_r0[0])

    def tune(self, random: np.random.Generator, moves: int, acceptance: float) -> float:
        """Learn the mass, stride and duration; return the greatest correlation left by a move."""
        for stage, share in enumerate((0.25, 0.25, 0.5)):
            if stage:
                self._weigh(self.points())
            visited = []
            for move in range(ceil(share * moves)):
                chance, inside = self.move(random)
                gain = 2 / sqrt(move + 4)
                # A shorter stride would meet a wall just the same, but a shorter path would not.
                self.duration *= exp(gain * (_MOST_AT_WALL - np.mean(~inside)))
                self.duration = min(max(self.duration, 0.05), DURATION)
                if inside.any():
                    self.stride *= exp(gain * (chance[inside].mean() - acceptance))
                self.stride = min(max(self.stride, 0.01), self.duration / 2)
                visited.append(self.particles.position.copy())
        centred = np.array(visited) - np.mean(visited, axis=(0, 2), keepdims=True)
        change, spread = (np.mean(x**2, axis=(0, 2)) for x in (np.diff(centred, axis=0), centred))
        return float(1 - np.min(change / np.maximum(2 * spread, 1e-300)))

    def move(self, random: np.random.Generator) -> tuple[Floats, Flags]:
        """One trajectory of each chain: its chance of acceptance, and whether it met no wall."""
        particles, before = self.particles, self.state.copy()
        particles.stride[:] = self.stride * random.uniform(0.4, 1.6, WIDTH)
        allowed = random.standard_exponential(WIDTH)
        by_row = random.standard_normal(self.surface.history.point.shape)
        particles.momentum[:] = by_row[self.space.free]
        start = self._total_energy()
        self._glide(min(MOST_STEPS, int(self.duration / self.stride) + 1))
        with np.errstate(invalid="ignore", over="ignore"):
            rise = np.nan_to_num(self._total_energy() - start, nan=np.inf)
        inside = np.isfinite(particles.energy[0])
        np.copyto(self.state, before, where=rise >= allowed)
        return np.exp(-np.maximum(rise, 0)), inside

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
        surface, coordinates = self.surface, self.coordinates
        fit = (surface.model, surface.likelihood, coordinates.history, surface.misfit)
        glide(*fit, *coordinates.slopes, self.space, self.particles, steps)

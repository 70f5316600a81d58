"""A tagging programme: all that determines an experiment but its size and its luck."""

from dataclasses import dataclass, field

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints

LEAST_RATE = 1e-9
"""The lower bound of a fitted rate. At zero, a recapture could become impossible."""


@dataclass(frozen=True)
class Programme:
    movement: Floats
    """[origin, destination] the true probabilities in one step."""
    survival: Floats
    """[area] the share neither caught, dead nor untagged after one step."""
    recapture: Floats
    """[area] the share caught and reported in one step."""
    max_rate: Floats
    """[origin] the upper bound of a fitted rate."""
    steps: int
    rota: Floats
    """[turn, area] how a step's releases are shared. The turns repeat."""
    per_step: int | None
    over_steps: int | None
    areas: tuple[str, ...] = field(compare=False)

    @property
    def routes(self) -> tuple[Ints, Ints]:
        """The origin and the destination of each fitted rate."""
        origin, destination = np.nonzero(open_routes(self.movement))
        return origin.copy(), destination.copy()

    @property
    def estimated(self) -> Flags:
        """[origin, destination] the routes, and staying in any area that a route leaves."""
        routes = open_routes(self.movement)
        return routes | np.diag(routes.any(axis=1))

    def releases(self, size: float) -> Floats:
        """[step, area] the fish released at the end of each step, out of `size` in all."""
        step = np.arange(self.steps)
        if self.over_steps:
            fish = np.where(step < self.over_steps, size / self.over_steps, 0.0)
        else:
            assert self.per_step
            fish = np.clip(size - step * float(self.per_step), 0, self.per_step)
        return fish[:, None] * self.rota[step % len(self.rota)]

    def probabilities(self, rates: Floats) -> Floats:
        """[..., origin, destination] from [..., route]: what does not move, stays."""
        origin, destination = self.routes
        matrix = np.zeros((*rates.shape[:-1], *self.movement.shape))
        matrix[..., origin, destination] = rates
        area = np.arange(len(self.movement))
        matrix[..., area, area] = 1 - matrix.sum(axis=-1)
        return matrix


def open_routes(movement: Floats) -> Flags:
    """[origin, destination] where fish move. The fits know that the other routes are closed."""
    routes: Flags = (movement > 0) & ~np.eye(len(movement), dtype=bool)
    return routes

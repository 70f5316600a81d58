"""A tagging programme: all that determines an experiment but its size and its luck."""

from dataclasses import dataclass, field

import numpy as np

from leadline.core.arrays import Flags, Floats, Ints

LEAST_RATE = 1e-9
"""The lower bound of a fitted rate. At zero, a recapture could become impossible."""
YEAR_DAYS = 365.25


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


def has_principal_power(matrix: Floats) -> bool:
    """Whether no eigenvalue is zero or negative."""
    values = np.linalg.eigvals(matrix)
    return not np.any((values.real < 1e-9) & (np.abs(values.imag) < 1e-9))


def principal_power(matrix: Floats, exponent: float) -> Floats:
    """A^p, by square roots until A = I + E is near I, then (I + E)^q = Σ C(q, k) E^k.

    SciPy's fractional power estimates norms from random numbers, so its last bits can vary.
    """
    from scipy.linalg import sqrtm

    identity = np.eye(len(matrix))
    while np.abs(matrix - identity).sum(axis=1).max() > 0.5:
        matrix, exponent = np.real(sqrtm(matrix)), 2 * exponent
    whole, part = divmod(exponent, 1)
    term = total = identity
    for order in range(60):
        term = term @ (matrix - identity) * (part - order) / (order + 1)
        total = total + term
    return np.asarray(np.linalg.matrix_power(matrix, int(whole)) @ total)


def closing_negligible_routes(movement: Floats) -> Floats:
    """Set negative and negligible rates to zero, and scale each row to add to 1."""
    kept = np.where(movement > LEAST_RATE, movement, 0.0)
    # Rounded, so that machines whose linear algebra differs in the last bit share stored work.
    return np.asarray(kept / kept.sum(axis=1, keepdims=True)).round(13)


def unreached_origins(movement: Floats, released: Floats) -> list[int]:
    """The areas with routes out of them that fish `released` [area] can never get to."""
    routes, reached = open_routes(movement), released > 0
    while not np.array_equal(reached, further := reached | routes[reached].any(axis=0)):
        reached = further
    return [int(area) for area in np.flatnonzero(routes.any(axis=1) & ~reached)]

"""From movement in a year to movement in a step."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.tagging.programme import LEAST_RATE, open_routes

YEAR_DAYS = 365.25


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

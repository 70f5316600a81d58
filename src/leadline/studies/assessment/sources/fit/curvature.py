"""How closely the data hold a point, judged there alone. Importing this loads numba."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.kernels.model import INVERSE_R0
from leadline.studies.assessment.sources.fit.surface import Surface

_NUDGE = 1e-6


def local_covariance(surface: Surface, point: Floats) -> Floats:
    """Of the free rows, with ln(1/r0): the inverse of the curvature, no wider than the bounds."""
    free, misfit = surface.free, surface.misfit
    points, span = np.tile(point, (len(free) + 1, 1)), surface.upper - surface.lower
    span[INVERSE_R0] = np.log(surface.upper[INVERSE_R0] / surface.lower[INVERSE_R0])
    for moved, row in zip(points[1:], free, strict=True):
        moved[row] += _NUDGE * (moved[row] if row == INVERSE_R0 else 1)
    residual, weight = surface.evaluate(points, misfit.residual, misfit.weight)
    jacobian = (residual[1:] - residual[0]) * weight[0] / _NUDGE
    root = cholesky(np.einsum("it,jt->ij", jacobian, jacobian) + np.diag(12 / span[free] ** 2))
    inverse = np.eye(len(free))
    for k in range(len(free)):
        inverse[k] = (inverse[k] - np.einsum("j,ji->i", root[k, :k], inverse[:k])) / root[k, k]
    return np.asarray(np.einsum("ki,kj->ij", inverse, inverse))


def cholesky(matrix: Floats) -> Floats:
    """Written out, because a library's rounding can depend on its threads."""
    root = np.zeros(matrix.shape)
    for k in range(len(matrix)):
        column = matrix[k:, k] - np.einsum("ij,j->i", root[k:, :k], root[k, :k])
        root[k:, k] = column / np.sqrt(max(column[0], 1e-12 * matrix[k, k]))
    return root

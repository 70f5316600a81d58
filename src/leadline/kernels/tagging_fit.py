"""Maximum-likelihood movement rates, by Newton's method with damping, within bounds."""

from math import sqrt

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.kernels.compiling import helper, kernel
from leadline.kernels.tagging import (
    Experiment,
    derivatives,
    negative_log_likelihood,
    tagged_numbers,
)

MOST_STEPS = 1000
GRADIENT_TOLERANCE = 1e-5
"""Converged: no rate that is free to move has a slope above this, per unit of its scale."""


@kernel
def fit_rates(
    experiment: Experiment,
    counts: Floats,
    start: Floats,
    scale: Floats,
    lower: Floats,
    upper: Floats,
) -> tuple[Floats, bool]:
    """The optimum reached from `start`, and whether the search converged.

    `scale` is about the standard error of each rate.
    """
    rates = start.copy()
    numbers = tagged_numbers(experiment, rates)
    value = negative_log_likelihood(experiment, numbers, counts)
    gradient, hessian = derivatives(experiment, rates, numbers, counts)
    damping = 0.1
    for _ in range(MOST_STEPS):
        free = np.zeros(len(rates), np.bool_)
        steepest = 0.0
        for route in range(len(rates)):
            downhill = lower[route] if gradient[route] > 0 else upper[route]
            if rates[route] != downhill:
                free[route] = True
                steepest = max(steepest, abs(gradient[route]) * scale[route])
        if steepest < GRADIENT_TOLERANCE:
            return rates, bool(np.isfinite(value))

        trial = rates.copy()
        if _step(trial, gradient, hessian, damping, scale, free, lower, upper):
            numbers = tagged_numbers(experiment, trial)
            reached = negative_log_likelihood(experiment, numbers, counts)
            # The last steps gain less than the sum's rounding error.
            if reached <= value + 1e-13 * abs(value):
                rates, value = trial, reached
                gradient, hessian = derivatives(experiment, rates, numbers, counts)
                damping = max(damping / 5, 1e-12)
                continue
        damping *= 4
    return rates, False


@helper
def _step(
    rates: Floats,
    gradient: Floats,
    hessian: Floats,
    damping: float,
    scale: Floats,
    free: Flags,
    lower: Floats,
    upper: Floats,
) -> bool:
    """Move `rates` down the damped quadratic model, holding each at any bound that it meets.

    False when the model has no minimum, and so needs more damping.
    """
    routes = len(rates)
    slope = gradient.copy()
    matrix = np.zeros((routes, routes))
    move = np.zeros(routes)
    while True:
        for route in range(routes):
            for other in range(route + 1):
                matrix[route, other] = hessian[route, other] if free[route] and free[other] else 0.0
            matrix[route, route] += damping / (scale[route] * scale[route])
            move[route] = -slope[route] if free[route] else 0.0
        if not _solve(matrix, move):
            return False

        share, blocked = 1.0, -1
        for route in range(routes):
            room = (upper[route] if move[route] > 0 else lower[route]) - rates[route]
            if abs(room) < share * abs(move[route]):
                share, blocked = room / move[route], route
        for route in range(routes):
            moved = rates[route] + share * move[route]
            rates[route] = min(max(moved, lower[route]), upper[route])
            slope[route] *= 1 - share
        if blocked < 0:
            return True
        rates[blocked] = upper[blocked] if move[blocked] > 0 else lower[blocked]
        free[blocked] = False


@helper
def _solve(matrix: Floats, vector: Floats) -> bool:
    """Solve in place by Cholesky's method, from the lower triangle; False unless it is definite.

    numba's own solver needs SciPy's LAPACK, and reports an indefinite matrix by raising.
    """
    size = len(vector)
    for row in range(size):
        for column in range(row + 1):
            rest = matrix[row, column]
            for inner in range(column):
                rest -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = rest / matrix[column, column]
                vector[row] -= matrix[row, column] * vector[column]
            elif rest > 0:
                matrix[row, row] = sqrt(rest)
                vector[row] /= matrix[row, row]
            else:
                return False
    for row in range(size - 1, -1, -1):
        vector[row] /= matrix[row, row]
        for column in range(row):
            vector[column] -= matrix[row, column] * vector[row]
    return True

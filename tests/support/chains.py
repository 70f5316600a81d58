"""Draws with a known correlation, dealt as Markov chains deal them."""

import numpy as np


def autoregressive(count, chains, rho, studies=2000, seed=0):
    """[replicate, study] of variance 1, each correlated by `rho` with the last in its chain."""
    draws = np.random.default_rng(seed).standard_normal((count, studies))
    for at in range(chains, count):
        draws[at] = rho * draws[at - chains] + np.sqrt(1 - rho**2) * draws[at]
    return draws


def error_of_mean(count, chains, rho):
    """The closed form for such draws."""
    lags = np.arange(1, -(-count // chains))
    return np.sqrt(count + 2 * ((count - lags * chains) * float(rho) ** lags).sum()) / count

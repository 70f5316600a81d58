"""Whether Markov chains agree, and how many independent draws they are worth.

Both measures are the rank-normalised, split-chain forms of Vehtari, Gelman, Simpson, Carpenter
and Bürkner (2021). Draws are [chain, draw].
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from leadline.core.arrays import Floats

LEAST_DRAWS = 4
"""In each chain, for either measure to exist."""


def r_hat(draws: Floats) -> float:
    """Near 1 when every half chain has the same centre and spread; infinite when none moved."""
    halves = _halves(draws)
    ratios = []
    for values in (halves, np.abs(halves - np.median(halves))):
        within, overall = _variances(_normal_scores(values))
        ratios.append(overall / within if within > 1e-20 else np.inf)
    return float(np.sqrt(max(ratios)))


def effective_sample_size(draws: Floats) -> float:
    """The draws' number over their autocorrelation time, and never more than their number."""
    scores = _normal_scores(_halves(draws))
    within, overall = _variances(scores)
    if within <= 1e-20:
        return 1.0
    length = scores.shape[1]
    spectrum = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(spectrum)[:, :length].mean(axis=0) / length
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1
    # Geyer's rule: sums of successive pairs fall and stay positive, until noise takes over.
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(min=0).sum() - 1
    return float(scores.size / max(time, 1))


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _variances(chains: Floats) -> tuple[float, float]:
    """Within chains, and of all draws as the chains together estimate it."""
    within, length = chains.var(axis=1, ddof=1).mean(), chains.shape[1]
    return within, within * (length - 1) / length + chains.mean(axis=1).var(ddof=1)


def _normal_scores(values: Floats) -> Floats:
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    half_ranks = 2 * np.cumsum(ties) - ties - 1  # tied values share their mean rank
    return np.asarray(_quantiles(values.size)[half_ranks][which].reshape(values.shape))


@cache
def _quantiles(count: int) -> Floats:
    """The normal score of each rank and half rank."""
    shares = (np.arange(1, count + 0.5, 0.5) - 3 / 8) / (count + 1 / 4)
    return np.array([*map(NormalDist().inv_cdf, shares.tolist())])

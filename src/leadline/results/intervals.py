"""An estimate with its 95% interval and its Monte Carlo error, from replicates."""

import numpy as np

from leadline.core.arrays import Flags, Floats

_BATCHES = 20
_LEAST_DRAWS = 4
_Z_95 = 1.959964


def estimates(best: Floats, sample: Floats | None, chains: int = 0) -> dict[str, Floats]:
    """The columns of `specs.ESTIMATE`, from [replicate, row] values.

    The estimate is the best fit's, unless the sample was dealt in turn from a posterior's `chains`.
    """
    estimate, error = best[0], np.zeros(best.shape[1])
    if sample is None:
        lower = upper = np.full(best.shape[1], np.nan)
    else:
        ordered = np.sort(sample, axis=0)
        lower, upper = _quantile(ordered, 0.025), _quantile(ordered, 0.975)
        if chains:
            estimate = _quantile(ordered, 0.5)
            reach = np.minimum(_Z_95 * _error_of_share(sample <= estimate, chains), 0.5)
            width = _quantile(ordered, 0.5 + reach) - _quantile(ordered, 0.5 - reach)
            error = width / (2 * _Z_95) if len(sample) >= _LEAST_DRAWS else error * np.nan
    return {"estimate": estimate, "lower": lower, "upper": upper, "mc_se": error}


def _quantile(ordered: Floats, share: float | Floats) -> Floats:
    """At rank p(n + 1), below which a further draw falls with probability p. p may vary by row."""
    count, rows = ordered.shape
    rank = np.clip(np.broadcast_to(share, rows) * (count + 1) - 1, 0, count - 1)
    below, above = (ordered[end(rank).astype(int), np.arange(rows)] for end in (np.floor, np.ceil))
    value = below + (rank % 1) * (above - below)
    return np.where(np.isnan(ordered[-1]), np.nan, value)


def _error_of_share(is_below: Flags, chains: int) -> Floats:
    """Of the share of draws below the median: by batch means, and no less than if independent."""
    by_chain = is_below[np.argsort(np.arange(len(is_below)) % chains, kind="stable")]
    batches = np.array_split(by_chain, min(_BATCHES, len(by_chain)))
    means = np.array([batch.mean(axis=0) for batch in batches])
    variance = means.var(axis=0) / max(len(batches) - 1, 1)
    return np.asarray(np.sqrt(np.maximum(variance, 0.25 / len(is_below))))

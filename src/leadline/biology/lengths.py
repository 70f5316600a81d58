"""The spread of length among fish of one age."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from leadline.core.arrays import Floats

Distribution = Literal["normal", "lognormal"]

_DEVIATES = np.linspace(-5, 5, 401)
_DEVIATE_SHARES = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()
_erf = np.vectorize(math.erf, otypes=[np.float64])


@dataclass(frozen=True)
class Lengths:
    """Lengths, and the share of each age's fish at them. Both broadcast to [age, point]."""

    length: Floats
    share: Floats

    def mean(self, values: Floats) -> Floats:
        """[age] the average of values given at these lengths."""
        return np.asarray((self.share * values).sum(axis=-1))


def unspread(length: Floats) -> Lengths:
    """Every fish of an age has the same length."""
    return Lengths(length[:, None], np.ones((len(length), 1)))


def spread(length: Floats, sd: Floats, distribution: Distribution) -> Lengths:
    """Normal about a mean `length` with CV `sd`, or lognormal about a median with log-sd `sd`."""
    deviation = sd[:, None] * _DEVIATES
    ratio = np.exp(deviation) if distribution == "lognormal" else np.maximum(1 + deviation, 0)
    return Lengths(length[:, None] * ratio, _DEVIATE_SHARES)


def binned(length: Floats, sd: Floats, distribution: Distribution, edges: Floats) -> Lengths:
    """As `spread`, with each fish at the midpoint of its bin and the tails in the end bins."""
    ratio = edges[1:-1] / np.maximum(length[:, None], 1e-12)
    deviates = (np.log(ratio) if distribution == "lognormal" else ratio - 1) / sd[:, None]
    below = (1 + _erf(deviates / math.sqrt(2))) / 2
    return Lengths((edges[:-1] + edges[1:]) / 2, np.diff(below, prepend=0.0, append=1.0))

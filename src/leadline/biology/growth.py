"""Length at age, its spread among fish of one age, and weight at length. Arguments broadcast."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from leadline.core.arrays import Floats

Number = float | Floats
Distribution = Literal["normal", "lognormal"]

_DEVIATES = np.linspace(-5, 5, 401)
_DEVIATE_SHARES = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()
_erf = np.vectorize(math.erf, otypes=[np.float64])


def von_bertalanffy(age: Number, linf: Number, k: Number, birth_length: Number) -> Floats:
    """L(t) = L∞ − (L∞ − L0) exp(−k t)."""
    return np.asarray(linf - (linf - birth_length) * np.exp(-k * age))


def birth_length_from_t0(linf: Number, k: Number, t0: Number) -> Floats:
    """L0 of the von Bertalanffy curve L∞ (1 − exp(−k (t − t0))); negative when t0 > 0."""
    return np.asarray(-linf * np.expm1(k * t0))


def gompertz(age: Number, linf: Number, k: Number, birth_length: Number) -> Floats:
    """L(t) = L0 exp(ln(L∞ / L0) (1 − exp(−k t)))."""
    return np.asarray(birth_length * np.exp(-np.log(linf / birth_length) * np.expm1(-k * age)))


def logistic(age: Number, linf: Number, k: Number, birth_length: Number) -> Floats:
    """L(t) = L∞ L0 / (L0 + (L∞ − L0) exp(−k t))."""
    return np.asarray(
        linf * birth_length / (birth_length + (linf - birth_length) * np.exp(-k * age))
    )


def weight(length: Number, a: Number, b: Number) -> Floats:
    """W = a L^b."""
    return np.asarray(a * np.power(length, b))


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
    return Lengths((edges[:-1] + edges[1:]) / 2, normal_shares(deviates))


def normal_shares(cuts: Floats) -> Floats:
    """Of a standard normal variable: below the first cut, between each two, and above the last."""
    below: Floats = (1 + _erf(cuts / math.sqrt(2))) / 2
    return np.diff(below, prepend=0.0, append=1.0)

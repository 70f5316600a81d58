"""Length at age and weight at length. Every argument broadcasts."""

import numpy as np

from leadline.core.arrays import Floats

Number = float | Floats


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

"""Natural mortality: indirect estimators, survivorship, and the rate that balances births."""

import numpy as np

from leadline.biology.growth import Number
from leadline.core.arrays import Floats


def hoenig(max_age: Number) -> Floats:
    """ln M = 1.46 − 1.01 ln(greatest age). Hoenig (1983), for fish."""
    return np.asarray(np.exp(1.46 - 1.01 * np.log(max_age)))


def jensen_maturity(age_at_maturity: Number) -> Floats:
    """M = 1.65 / age at maturity. Jensen (1996)."""
    return np.asarray(1.65 / age_at_maturity)


def jensen_growth(k: Number, ratio: Number = 1.5) -> Floats:
    """M = 1.5 k by theory, or 1.6 k by regression. Jensen (1996)."""
    return np.asarray(ratio * k)


def pauly(linf_cm: Number, k: Number, temperature_c: Number) -> Floats:
    """log10 M = −0.0066 − 0.279 log10 L∞ + 0.6543 log10 k + 0.4634 log10 T. Pauly (1980)."""
    return np.asarray(10**-0.0066 * linf_cm**-0.279 * k**0.6543 * temperature_c**0.4634)


def survivorship(mortality: Floats) -> Floats:
    """Numbers at the start of each age for one at age 0; the last age is a plus group."""
    numbers = np.exp(mortality - np.cumsum(mortality, axis=-1))
    numbers[..., -1] /= np.maximum(-np.expm1(-mortality[..., -1]), 1e-30)
    return numbers


def with_juveniles(mortality: Floats, first_year: float, adult_age: int) -> Floats:
    """`mortality`, but falling geometrically from `first_year` at age 0 to that of `adult_age`."""
    progress = np.arange(adult_age) / adult_age
    juvenile = first_year ** (1 - progress) * mortality[adult_age] ** progress
    return np.concatenate([juvenile, mortality[adult_age:]])


def balancing_mortality(mortality: Floats, daughters: Floats, adult_age: int) -> float | None:
    """The `first_year` rate of `with_juveniles` at which a female leaves exactly one daughter.

    None when there is no such rate: she leaves fewer even if every juvenile survives, or more
    from her first year alone.
    """

    def surplus(first_year: float) -> float:
        numbers = survivorship(with_juveniles(mortality, first_year, adult_age))
        return float((numbers * daughters).sum()) - 1

    low, high = 1e-9, 50.0
    if not surplus(low) > 0 > surplus(high):
        return None
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if surplus(middle) > 0 else (low, middle)
    return middle

"""Life tables for many life histories at once (Simpfendorfer et al. 1999, section 4.8.2).

Females only, at whole ages, with no plus group: l(x + 1) = l(x) (1 − P(x)) exp(−M(x)).
"""

import math
from typing import NamedTuple

from leadline.core.arrays import Floats, Ints
from leadline.kernels.compiling import helper, inlined, kernel
from leadline.kernels.lanes import (
    Lanes,
    Mask,
    Rows,
    count,
    full_like,
    maximum,
    minimum,
    rows,
    where,
)
from leadline.kernels.lanes_math import exp, log

WIDTH = 32
"""The number of draws must be a multiple of this."""

_NO_DAUGHTERS = 1e-200
_MOST_STEPS = 5000

# The rows of the measures. The sustainable rates come last.
LIFETIME, GENERATION, RATE, MATURING, FERTILITY, JUVENILE, ADULT, SUSTAINABLE = range(8)
FIRST_AGE, LAST_AGE = range(2)
BIRTHS, ADULT_BIRTHS = range(2)


class Lives(NamedTuple):
    """m(x) = fecundity × litter[x] × breeders[x], from `first_litter` to `max_age`."""

    survival: Floats
    """[age, draw] exp(−M); the last row holds for all older ages."""
    max_age: Floats
    first_litter: Floats
    fecundity: Floats
    exploitation_multiplier: Floats
    breeders: Floats
    """[age]"""
    litter: Floats
    """[age]"""


@kernel
def measure(lives: Lives, exploitation: Floats, ranges: Ints, scratch: Floats, out: Floats) -> None:
    """Fill [measure, draw] for one level of `exploitation` [age]. `scratch` is [2, age, WIDTH].

    The measures are R0, generation time, r, the share maturing, the elasticities to fertility,
    juvenile survival and adult survival, then the sustainable rate for each of `ranges`
    [range, first and last age]. Where no female gives birth, G, r and the elasticities are NaN.
    """
    births, adult_births = rows(scratch[BIRTHS], WIDTH), rows(scratch[ADULT_BIRTHS], WIDTH)
    measures, groups, oldest = rows(out, WIDTH), out.shape[1] // WIDTH, len(exploitation) - 1
    for group in range(groups):
        maturing = _fill(lives, exploitation, group, births, adult_births)
        one = full_like(maturing, 1.0)
        # At z = 1 the polynomial is R0 = Σ l m, and its slope is Σ x l m.
        lifetime, age_total = _polynomial(births, 0, oldest, births[oldest], one)
        breeds = lifetime > _NO_DAUGHTERS
        log_discount = _solve(births, 0, oldest, births[oldest], one, breeds)

        discount = exp(log_discount)
        total, slope = _polynomial(births, 0, oldest, births[oldest], discount)
        adult_years, _ = _polynomial(adult_births, 0, oldest, adult_births[oldest], discount)
        fertility = where(breeds, total / (discount * slope), math.nan)
        adult = fertility * adult_years / total

        measures[LIFETIME * groups + group] = lifetime
        measures[GENERATION * groups + group] = where(breeds, age_total / lifetime, math.nan)
        measures[RATE * groups + group] = where(breeds, -log_discount, math.nan)
        measures[MATURING * groups + group] = maturing
        measures[FERTILITY * groups + group] = fertility
        measures[JUVENILE * groups + group] = maximum(0.0, 1.0 - fertility - adult)
        measures[ADULT * groups + group] = adult
        for number in range(len(ranges)):
            first, last = min(ranges[number, FIRST_AGE], oldest), ranges[number, LAST_AGE]
            rate = _sustainable_rate(births, first, min(last + 1, oldest), oldest, lifetime > 1.0)
            measures[(SUSTAINABLE + number) * groups + group] = rate


@inlined
def _fill(
    lives: Lives, exploitation: Floats, group: int, births: Rows, adult_births: Rows
) -> Lanes:
    """l(x) m(x), and that times the years already spent breeding. Returns the share maturing."""
    survival, groups = rows(lives.survival, WIDTH), len(lives.max_age) // WIDTH
    max_age, first_litter = (
        rows(lives.max_age, WIDTH)[group],
        rows(lives.first_litter, WIDTH)[group],
    )
    fecundity = rows(lives.fecundity, WIDTH)[group]
    multiplier = rows(lives.exploitation_multiplier, WIDTH)[group]
    alive = full_like(max_age, 1.0)
    maturing = years_breeding = breeders_before = full_like(max_age, 0.0)
    for age in range(len(exploitation)):
        alive = where(max_age >= age, alive, 0.0)
        breeders = where(first_litter <= age, full_like(alive, lives.breeders[age]), 0.0)
        births[age] = alive * breeders * fecundity * lives.litter[age]
        adult_births[age] = births[age] * years_breeding
        maturing += alive * (breeders - breeders_before)
        years_breeding, breeders_before = years_breeding + breeders, breeders
        escaping = maximum(1.0 - multiplier * exploitation[age], 0.0)
        alive *= escaping * survival[min(age, len(lives.survival) - 1) * groups + group]
    return maturing


@inlined
def _sustainable_rate(births: Rows, first: int, stop: int, oldest: int, grows: Mask) -> Lanes:
    """The further share of ages `first` up to `stop` that can be caught each year with r = 0.

    It is 0 if the stock does not grow as it is, and 1 if younger females alone replace it.
    """
    shortfall, past_it = full_like(births[0], 1.0), full_like(births[0], 0.0)
    for age in range(first + 1):
        shortfall -= births[age]
    for age in range(max(stop, first + 1), oldest + 1):
        past_it += births[age]
    # Births at age first + k have come through k years of this fishing, or through all of them.
    limited = grows & (shortfall > 0.0)
    log_escapement = _solve(births, first, stop, past_it, shortfall, limited)
    rate = where(limited, maximum(1.0 - exp(log_escapement), 0.0), 1.0)
    return where(grows, rate, 0.0)


@helper
def _solve(terms: Rows, low: int, high: int, top: Lanes, target: Lanes, wanted: Mask) -> Lanes:
    """The t at which `_polynomial` of exp(t) reaches `target`, in the `wanted` lanes; else 0.

    Its logarithm is convex and rising in t, so Newton's method always converges.
    """
    t = full_like(target, 0.0)
    longest_step = 200 / max(high - low, 1)  # any longer might overflow the highest power
    for _ in range(_MOST_STEPS):
        if not count(wanted):
            return t
        z = exp(t)
        total, slope = _polynomial(terms, low, high, top, z)
        step = where(wanted & (total > 0.0), log(target / total) * total / (z * slope), 0.0)
        t += minimum(step, longest_step)
        # Convergence is quadratic: what is left after such a step is about its square.
        wanted = abs(step) > 1e-8
    raise ArithmeticError("the Euler-Lotka equation has no root within the range of arithmetic")


@inlined
def _polynomial(terms: Rows, low: int, high: int, top: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """Σ terms[x] z^(x − low) for low < x < high, plus top z^(high − low); and its slope."""
    total, slope = top, full_like(z, 0.0)
    for x in range(high - 1, low, -1):
        slope = slope * z + total
        total = total * z + terms[x]
    return total * z, slope * z + total

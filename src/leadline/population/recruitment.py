"""Recruitment as other programs describe it: a choice of models, each a sum of terms.

A term is a curve of spawning output times a random multiplier. Only the curve waits for the
projection. Multipliers are drawn as [..., year, lane], and values by year repeat their last.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import exp, inf, sqrt
from typing import NamedTuple, Protocol

import numpy as np

from leadline.core.arrays import Floats, Ints, Reals
from leadline.kernels.curve_forms import FLAT as FLAT
from leadline.kernels.curve_forms import PROPORTIONAL as PROPORTIONAL
from leadline.kernels.curve_forms import RICKER as RICKER
from leadline.kernels.curve_forms import RICKER_POWER as RICKER_POWER
from leadline.kernels.curve_forms import SHEPHERD as SHEPHERD
from leadline.population.variation import over_years


class Curve(NamedTuple):
    """Recruits from spawning output S, with u = S / `scale`, a = `height` and c = `power`.

    FLAT is a, PROPORTIONAL a S, SHEPHERD a S / (1 + uᶜ), RICKER a S exp(−d uᶜ) and RICKER_POWER
    a S exp(d (1 − u)ᶜ), where d is `depth`. Beverton-Holt is SHEPHERD with c = 1.
    """

    form: float = FLAT
    height: float = 1.0
    scale: float = 1.0
    power: float = 1.0
    depth: float = 1.0
    ceiling: float = inf
    """A greater S counts as this."""
    above: float = -inf
    up_to: float = inf
    """It gives nothing unless above < S ≤ up_to."""

    def at(self, spawning: Floats) -> Floats:
        output = np.minimum(spawning, self.ceiling)
        u, recruits = output / self.scale, np.where(self.form == FLAT, 1, output) * self.height
        with np.errstate(over="ignore"):
            if self.form == SHEPHERD:
                recruits /= 1 + u**self.power
            elif self.form == RICKER:
                recruits *= np.exp(-self.depth * u**self.power)
            elif self.form == RICKER_POWER:
                recruits *= np.exp(self.depth * np.maximum(1 - u, 0) ** self.power)
        return np.where((self.above < spawning) & (spawning <= self.up_to), recruits, 0)


def beverton_holt(h: float, s0: float, r0: float, ceiling: float = inf) -> Curve:
    """Of steepness `h`, through the unfished spawning output and recruits."""
    if h >= 1:
        return Curve(FLAT, r0)
    if h <= 0.2:
        return Curve(PROPORTIONAL, r0 / s0, ceiling=ceiling)
    return Curve(SHEPHERD, 4 * h * r0 / ((1 - h) * s0), s0 * (1 - h) / (5 * h - 1), ceiling=ceiling)


def ricker(depth: float, s0: float, r0: float, power: float = 1.0) -> Curve:
    """Through the unfished spawning output and recruits."""
    return Curve(RICKER, r0 / s0 * exp(depth), s0, power, depth)


Draw = Callable[[], Reals]


class Multiplier(Protocol):
    @property
    def mean(self) -> float:
        """In the long run."""

    @property
    def is_random(self) -> bool: ...

    def sample(self, uniform: Draw, normal: Draw) -> Reals: ...


@dataclass(frozen=True)
class Lognormal:
    """median × exp(e), where e(t) = ρ e(t − 1) + √(1 − ρ²) σ z. With σ = 0, a fixed series."""

    median: Floats
    """[year]"""
    sigma: Floats
    """[year]"""
    autocorrelation: float = 0.0
    last_deviation: float = 0.0
    """e in the year before the first."""

    @property
    def mean(self) -> float:
        return float(self.median[-1] * np.exp(self.sigma[-1] ** 2 / 2))

    @property
    def is_random(self) -> bool:
        return bool(self.sigma.any())

    def sample(self, uniform: Draw, normal: Draw) -> Reals:
        e, rho = normal(), self.autocorrelation
        e *= _by_year(self.sigma * sqrt(1 - rho**2), e)
        for year in range(e.shape[-2] if rho else 0):
            e[..., year, :] += rho * (e[..., year - 1, :] if year else self.last_deviation)
        np.exp(e, out=e)
        e *= _by_year(self.median, e)
        return e


@dataclass(frozen=True)
class Empirical:
    """One of the values, or without `chances`, a point on the straight lines between them."""

    values: Floats
    """Ascending, unless there are chances."""
    chances: Floats | None = None

    @property
    def mean(self) -> float:
        if self.chances is not None:
            return float(self.values @ self.chances)
        middles = (self.values[1:] + self.values[:-1]) / 2
        return float(middles.mean() if len(middles) else self.values[0])

    @property
    def is_random(self) -> bool:
        return bool(np.ptp(self.values))

    def sample(self, uniform: Draw, normal: Draw) -> Reals:
        u = uniform()
        if self.chances is None:
            return np.interp(u, np.linspace(0, 1, len(self.values)), self.values).astype(u.dtype)
        return self.values.astype(u.dtype)[np.searchsorted(np.cumsum(self.chances)[:-1], u)]


@dataclass(frozen=True)
class PositiveNormal:
    """Normal, and truncated at `least`."""

    centre: Floats
    """[year]"""
    sd: float
    least: float = 0.0

    @property
    def mean(self) -> float:
        evenly = (np.arange(10_000.0)[None] + 0.5) / 10_000
        last = PositiveNormal(self.centre[-1:], self.sd, self.least)
        return float(last.sample(lambda: evenly, lambda: evenly).mean())

    @property
    def is_random(self) -> bool:
        return self.sd > 0

    def sample(self, uniform: Draw, normal: Draw) -> Reals:
        from scipy.special import log_ndtr, ndtri_exp

        u = uniform()
        centre = over_years(self.centre, u.shape[-2])[:, None]
        kept = log_ndtr((centre - self.least) / max(self.sd, 1e-100))
        drawn = centre - self.sd * ndtri_exp(np.log1p(-u) + kept)
        return np.asarray(np.maximum(drawn, self.least), u.dtype)


class Term(NamedTuple):
    curve: Curve
    multiplier: Multiplier


@dataclass(frozen=True)
class Recruitment:
    curves: Floats
    """[term] each a `Curve`."""
    multipliers: tuple[Multiplier, ...]
    """[term]. With none, the study's noise is all that there is."""
    model: Ints
    """[term] which it belongs to. A model's terms share their random numbers."""
    chances: Floats
    """[year, model] of being the one that is picked."""
    level: Floats
    """[year] multiplies it all in a projection, but not in an equilibrium."""
    unfished: Floats
    """The spawning output and the recruits of the stock for which the curves are written. A
    replicate scales them to its own. NaN where no equilibrium exists."""
    entries: Ints
    """[entry, 3] a class that recruits enter, the step, and 1 if they are last year's."""
    shares: Floats
    """[entry] of the recruits."""
    most_per_output: float = inf
    """Recruits never exceed spawning output times this."""
    states_unfished: bool = True
    """If not, `unfished` was only worked out, and no status is given against it."""

    @property
    def is_random(self) -> bool:
        is_mixed = (self.chances.max(axis=1) < 1).any()
        return bool(is_mixed) or any(each.is_random for each in self.multipliers)

    def expected(self, spawning: Floats) -> Floats:
        """Mean recruits, under the last year's chances."""
        means = [each.mean for each in self.multipliers] or [1.0] * len(self.curves)
        weights = self.chances[-1, self.model] * means
        curves = np.array([Curve(*curve).at(spawning) for curve in self.curves])
        return np.asarray(np.minimum(weights @ curves, self.most_per_output * spawning))

    @cached_property
    def relative_equilibria(self) -> Floats:
        """`equilibria`, with each row over its unfished value."""
        output, r0 = self.unfished
        return np.asarray(np.array(self.equilibria(output)) / [[output / r0], [r0]])

    def equilibria(self, typical_output: float) -> tuple[Floats, Floats]:
        """A rising table of a recruit's lifetime output, and the most recruits that it sustains."""
        spawning = typical_output * np.geomspace(1e-5, 1e3, 20_001)
        needed = spawning / np.maximum(self.expected(spawning), spawning * 1e-100)
        is_greatest = needed <= np.minimum.accumulate(needed[::-1])[::-1]
        return needed[is_greatest], (spawning / needed)[is_greatest]


def _by_year(values: Floats, like: Reals) -> Reals:
    return over_years(values, like.shape[-2]).astype(like.dtype)[:, None]

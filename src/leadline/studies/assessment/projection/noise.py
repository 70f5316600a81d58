"""What varies between trials, on common random numbers.

A draw is fixed by the seed, its purpose, the replicate, the trial and the projected year. So
levels, strategies and scenarios share it, whatever their numbers of years and trials.
"""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from math import log1p, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats, Ints, Reals
from leadline.core.streams import stream
from leadline.population.recruitment import Draw


def log_sigma(cv: float) -> float:
    """The log-scale standard deviation of a lognormal variable: √ln(1 + CV²)."""
    return sqrt(log1p(cv**2))


@dataclass(frozen=True)
class Draws:
    """The random numbers of some trials of some replicates, as [replicate, block, year, lane]."""

    seed: int
    replicates: Ints
    first_trial: int
    blocks: int
    years: int
    lanes: int
    dtype: type[np.floating[Any]]

    def ones(self) -> Reals:
        return np.ones((len(self.replicates), self.blocks, self.years, self.lanes), self.dtype)

    def uniform(self, purpose: str) -> Reals:
        return np.asarray(self._pairs(purpose)[0], self.dtype)

    def singles(self, purpose: str, rows: int) -> NDArray[np.float32]:
        """Uniform, with so many rows in place of the years."""
        pairs = replace(self, years=rows)._pairs(purpose)
        return np.asarray(pairs[0])

    def of(self, purpose: str) -> tuple[Draw, Draw]:
        """The uniform and the normal draws, each made only if it is asked for."""
        return partial(self.uniform, purpose), partial(self.normal, purpose)

    def normal(self, purpose: str) -> Reals:
        """√(−2 ln u) cos(2π v), after Box and Muller (1958)."""
        radius, angle = self._pairs(purpose)
        np.log(radius, out=radius)
        radius *= -2
        np.sqrt(radius, out=radius)
        angle *= 2 * np.pi
        radius *= np.cos(angle, out=angle)
        return np.asarray(radius, self.dtype)

    def lognormal(
        self,
        purpose: str,
        sigma: float,
        autocorrelation: float = 0,
        known: Floats | None = None,
        years_before: int = 0,
    ) -> Reals:
        """exp(σ z − σ²/2), whose mean is 1. z is a stationary AR(1) series of variance 1.

        `known` [replicate] is its value so many `years_before` the first, where that is not NaN.
        """
        if not sigma:
            return self.ones()
        z = self.normal(purpose)
        if known is not None:
            rows, carried = ~np.isnan(known), autocorrelation**years_before
            z[rows, :, 0] = carried * known[rows, None, None] + sqrt(1 - carried**2) * z[rows, :, 0]
        for year in range(1, self.years if autocorrelation else 0):
            z[:, :, year] *= sqrt(1 - autocorrelation**2)
            z[:, :, year] += autocorrelation * z[:, :, year - 1]
        z *= sigma
        z -= sigma**2 / 2
        return np.exp(z, out=z)

    def _pairs(self, purpose: str) -> NDArray[np.float32]:
        from leadline.kernels.draws import fill_uniform

        pairs = np.empty((2, len(self.replicates), self.blocks, self.years, self.lanes), np.float32)
        fill_uniform(_key(self.seed, purpose), self.replicates, self.first_trial, *pairs)
        return pairs


@lru_cache(maxsize=64)
def _key(seed: int, purpose: str) -> np.uint64:
    return stream(seed, f"projection {purpose}").integers(2**64, dtype=np.uint64)


@dataclass(frozen=True)
class NoiseModel:
    recruitment_sigma: float
    autocorrelation: float
    resampled_years: tuple[int, ...]
    """The years whose residuals are resampled, counted from the first year of data."""
    last_residual_year: int | None
    """Of a fit whose residuals end before the projection's first recruits; counted likewise."""
    recruitment_shift: Floats
    """[year]"""
    implementation_range: float
    implementation_sigma: float
    implementation_bias: float

    @property
    def is_random(self) -> bool:
        spreads = self.recruitment_sigma, self.implementation_range, self.implementation_sigma
        return bool(any(spreads) or self.resampled_years)

    def recruitment(self, draws: Draws, residuals: Floats, last_deviation: Floats) -> Reals:
        """Multipliers of recruitment, for replicates with these fields of `OperatingModels`."""
        if self.resampled_years:
            pool = np.exp(residuals[:, self.resampled_years]).astype(draws.dtype)
            picks = draws.uniform("recruitment") * np.float64(pool.shape[1])
            noise = pool[np.arange(len(pool))[:, None, None, None], picks.astype(np.intp)]
        else:
            sigma, known, gap = self.recruitment_sigma, last_deviation, 0
            if sigma and (year := self.last_residual_year) is not None:
                # The z at which this noise would give the fitted multiplier.
                known, gap = residuals[:, year] / sigma + sigma / 2, residuals.shape[1] - year
            noise = draws.lognormal("recruitment", sigma, self.autocorrelation, known, gap)
        noise[~np.isnan(last_deviation), :, 0] = 1  # these recruits have had theirs
        noise *= self.recruitment_shift.astype(draws.dtype)[:, None]
        return np.ascontiguousarray(noise)

    def implementation(self, draws: Draws) -> Reals:
        """Multipliers of the catch that is set."""
        if self.implementation_range:
            noise = draws.uniform("implementation")
            noise *= 2 * self.implementation_range
            noise += 1 - self.implementation_range
        else:
            noise = draws.lognormal("implementation", self.implementation_sigma)
        noise *= 1 + self.implementation_bias
        return noise

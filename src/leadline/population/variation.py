"""Biology and selectivity that are drawn anew for each trial."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Arrays, Floats


@dataclass(frozen=True)
class Factor:
    """Values by class, such as maturity: lognormal about their means, or taken from a list."""

    name: str
    """Factors of one name are the very same draws."""
    means: Floats
    """[year, row, class], with one year unless `is_yearly`. A row is a fleet. The last year
    repeats. Beside a list, they are its means."""
    sigma: Floats
    """[row, class] on the log scale; zero beside a list."""
    bound: float
    """The lognormal is truncated here."""
    is_yearly: bool = False
    """Whether it is drawn each year, and not once for a trial."""
    is_scaled: bool = False
    """Whether each row of a draw is then divided by its greatest value."""
    listed: Floats | None = None
    """[draw, year, row, class]. Trials take these in turn, and start again at the top."""

    @property
    def is_random(self) -> bool:
        return self.listed is not None or bool((self.sigma * self.means).any())

    @cached_property
    def inside(self) -> Floats:
        """[year, row, class] the share of the lognormal that lies under the bound."""
        return self._under(0)

    def _under(self, offset: float) -> Floats:
        """Φ(b − offset × σ), where b is the bound in standard deviations."""
        from scipy.special import ndtr

        varies = self.sigma * self.means > 0
        sigma, means = np.where(varies, self.sigma, 1), np.where(varies, self.means, 1)
        reach = np.log(self.bound / means) / sigma + sigma * (0.5 - offset)
        return np.where(varies, ndtr(reach), 1.0)

    def typical(self) -> Floats:
        """[year, row, class] the means after truncation."""
        is_cut = (self.sigma * self.means).any()
        return self.scaled(self.means * self._under(1) / self.inside if is_cut else self.means)

    def scaled(self, values: NDArray[Any], classes: int = -1) -> NDArray[Any]:
        """`classes` is their axis."""
        if not self.is_scaled:
            return values
        return np.asarray(values / np.maximum(values.max(axis=classes, keepdims=True), 1e-30))


@dataclass(frozen=True)
class Variation:
    products: dict[str, tuple[Factor, ...]]
    """Each of a calendar's traits, as the factors that are multiplied to give it."""

    @property
    def factors(self) -> dict[str, Factor]:
        return {factor.name: factor for each in self.products.values() for factor in each}

    def traits(self, values: Callable[[Factor], NDArray[Any]] = Factor.typical) -> Arrays:
        """From each factor's `values`."""
        found = {name: values(factor) for name, factor in self.factors.items()}
        return {
            trait: reduce(np.multiply, (found[factor.name] for factor in factors))
            for trait, factors in self.products.items()
        }


def over_years(values: NDArray[Any], years: int) -> NDArray[Any]:
    """So many along the first axis, the last repeating."""
    return values.take(range(years), axis=0, mode="clip")

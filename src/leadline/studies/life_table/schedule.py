"""From the `[stock]` table to survival and births at age, for central values or for draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.sections import WrongKey
from leadline.core.streams import stream
from leadline.scenarios.schema.curves import Fish, KnifeEdge, Lacking, LinearLitter, Logistic
from leadline.scenarios.schema.estimated import known
from leadline.scenarios.schema.growth import MM_PER_UNIT, VonBertalanffy
from leadline.scenarios.schema.mortality import Estimator, Traits
from leadline.studies.life_table.distributions import DISTRIBUTIONS, Distribution
from leadline.studies.life_table.keys import LifeHistory

BLOCK = 4096
"""Draws that share a random stream and are worked out together. Changing it changes the draws."""

Pick = Callable[[str, float | Distribution], Floats]
"""Gives the values, one for each draw, of the number or distribution under a key."""


@dataclass(frozen=True)
class Schedule:
    """Life histories before fishing. Arrays are by draw, or hold one value for all draws."""

    natural_mortality: Floats
    """[age, draw] from age 0 until it stops changing."""
    max_age: Floats
    first_litter: Floats
    fecundity: Floats
    """Daughters a year, over `litter`."""
    breeders: Floats
    """[age] the share that have begun to breed, once past `first_litter`."""
    litter: Floats
    """[age] litter size where it depends on length, and otherwise ones."""

    def daughters(self) -> Floats:
        """[age] m(x) of the first draw."""
        begun = np.arange(len(self.breeders)) >= self.first_litter[0]
        return np.asarray(begun * self.breeders * self.litter * self.fecundity[0])

    def survivorship(self, exploitation: Floats | float = 0.0) -> Floats:
        """[age] l(x) of the first draw."""
        mortality = by_age(self.natural_mortality[:, 0], len(self.breeders))
        return np.cumprod([1.0, *((1 - exploitation) * np.exp(-mortality))[:-1]])


def medians(key: str, value: float | Distribution) -> Floats:
    """The central life history: every distribution at its median."""
    if isinstance(value, DISTRIBUTIONS):
        return value.quantile(np.array([0.5]))
    return np.array([value], dtype=float)


def draws(seed: int, block: int) -> Pick:
    """Each key has its own stream, so scenarios share their draws however else they differ."""

    def pick(key: str, value: float | Distribution) -> Floats:
        if isinstance(value, DISTRIBUTIONS):
            return value.quantile(stream(seed, f"life table {key}", block).random(BLOCK))
        return np.array([value], dtype=float)

    return pick


def build_schedule(stock: LifeHistory, pick: Pick) -> Schedule:
    """m(x) = female share × litter size / breeding interval, for the females that breed at x."""
    max_age = np.rint(pick("max_age", stock.max_age))
    age = np.arange(max_age.max() + 1)
    length = None if stock.growth is None else stock.growth.length(age)
    fish = Fish(age, length, stock.length_unit, stock.growth)
    fecundity = pick("female_share", stock.female_share) / pick(
        "breeding_interval", stock.breeding_interval
    )
    breeders, litter = np.ones((2, len(age)))
    if stock.maternity is None:
        assert stock.age_at_maturity is not None
        maturity = np.rint(pick("age_at_maturity", stock.age_at_maturity))
        first_litter = maturity + stock.years_to_first_litter
    else:
        maturity, first_litter = _age_at_half(stock.maternity), np.ones(1)
        breeders = _curve("maternity", stock.maternity, fish) / known(stock.maternity.maximum)
        fecundity = fecundity * known(stock.maternity.maximum)
    if isinstance(stock.litter_size, LinearLitter):
        litter = _curve("litter_size", stock.litter_size, fish)
    else:
        fecundity = fecundity * pick("litter_size", stock.litter_size)
    mortality = _mortality(stock, pick, max_age, maturity)
    return Schedule(mortality, max_age, first_litter, fecundity, breeders, litter)


def by_age(values: Floats, ages: int) -> Floats:
    """The values for this many ages from 0, with the last one repeated."""
    return values[np.minimum(np.arange(ages), len(values) - 1)]


def _curve(key: str, curve: KnifeEdge | Logistic | LinearLitter, fish: Fish) -> Floats:
    try:
        return curve.at(fish)
    except Lacking:
        raise WrongKey(key, "is a curve of length, so it needs stock.growth") from None


def _age_at_half(curve: KnifeEdge | Logistic) -> Floats:
    """Zero for a curve of length, which an estimator takes as not given."""
    return np.array([(curve.age if isinstance(curve, KnifeEdge) else known(curve.age50)) or 0.0])


def _mortality(stock: LifeHistory, pick: Pick, max_age: Floats, maturity: Floats) -> Floats:
    """[age, draw], from age 0 until it stops changing."""
    given = stock.natural_mortality
    if isinstance(given, list):
        rates = np.array(given, dtype=float)[:, None]
    elif isinstance(given, (int, float, *DISTRIBUTIONS)):
        rates = pick("natural_mortality", given)[None]
    else:
        rates = _estimated(given, stock, max_age, maturity)[None]
    rates = by_age(rates, max(len(rates), 2))
    first_year = pick("first_year_mortality_multiplier", stock.first_year_mortality_multiplier)
    multiplier = np.where(np.arange(len(rates))[:, None] == 0, first_year, 1.0)
    return rates * multiplier * pick("mortality_multiplier", stock.mortality_multiplier)


def _estimated(
    estimator: Estimator, stock: LifeHistory, max_age: Floats, maturity: Floats
) -> Floats:
    """Each draw's mortality follows from its own ages. They are whole, so few pairs differ."""
    k = linf_cm = None
    if isinstance(stock.growth, VonBertalanffy) and stock.length_unit:
        k, linf_cm = stock.growth.k, stock.growth.linf * MM_PER_UNIT[stock.length_unit] / 10
    ages = max_age + 1j * maturity  # complex, to sort as pairs
    pairs, which = np.unique(ages, return_inverse=True)
    try:
        rates = [estimator.rate(Traits(pair.real, pair.imag, k, linf_cm)) for pair in pairs]
    except Lacking as lack:
        raise WrongKey("natural_mortality", str(lack)) from None
    return np.array(rates)[which]

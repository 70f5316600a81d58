"""Natural mortality and recruitment compensation from life history alone (Leigh 2015, ch. 2).

An unfished stock replaces itself with adults dying at M and juveniles at k M. At its most
productive it does so with adults dying at 2 M and juveniles at a lower rate, M_prod. The room
between the two is its compensation.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from leadline.core.arrays import Flags, Floats

ADULT_MATURITY = 0.05
LEAST_JUVENILE_RATIO = 1.5
LEAST_SHARE_AT_MAX_AGE = 0.002
_GREATEST_RATIO = 100


class NoProductivity(ValueError):
    """The life history admits no answer. The message says why, in plain words."""


@dataclass(frozen=True)
class Productivity:
    first_adult_age: float
    mortality_ratio: float
    """k: juvenile over adult mortality in the unfished stock."""
    adult_mortality: float
    productive_juvenile_mortality: float
    """M_prod: juvenile mortality in the stock at its most productive."""
    compensation_limit: float
    """r_lim: lifetime daughters at M_prod and M, and so the steepest that recruitment can be."""
    share_at_max_age: float
    """The plus group's share of numbers at mid-year, at M_prod and 2 M."""

    @property
    def steepness(self) -> float:
        """Of the Beverton-Holt curve that meets the cap r_lim s at s = 0.2."""
        return self.compensation_limit / 5

    @property
    def compensation_ratio(self) -> float:
        """r = 0.8 r_lim / (1 − 0.2 r_lim): that curve's slope at the origin."""
        return 4 * self.steepness / (1 - self.steepness)

    def rounded(self, decimals: int) -> "Productivity":
        """With M, M_prod / M and r_lim as a table would print them."""
        ratio = round(self.productive_juvenile_mortality / self.adult_mortality, decimals)
        adult = round(self.adult_mortality, decimals) or self.adult_mortality
        return replace(
            self,
            adult_mortality=adult,
            productive_juvenile_mortality=adult * ratio,
            compensation_limit=round(self.compensation_limit, decimals),
        )

    def mortality_at_age(self, ages: Floats) -> Floats:
        """What the source's population model uses at every stock size: M_prod, then M."""
        adult = ages >= self.first_adult_age
        return np.where(adult, self.adult_mortality, self.productive_juvenile_mortality)


def first_adult_age(maturity: Floats) -> float:
    """The first age after 0 that is 5% mature: 2 a50 − a95 on a logistic. Infinite if none is."""
    # Rounding must not decide the age at which an ogive is exactly 5%.
    adult = maturity[1:] >= ADULT_MATURITY - 1e-9
    return 1.0 + int(adult.argmax()) if adult.any() else np.inf


def derive_productivity(
    daughters: Floats,
    adult_age: float,
    *,
    least_juvenile_ratio: float = LEAST_JUVENILE_RATIO,
    least_share_at_max_age: float = LEAST_SHARE_AT_MAX_AGE,
) -> Productivity:
    """Solve for the smallest k, in hundredths, that leaves M_prod / M and the old fish credible.

    `daughters` is a female's yearly output at each age from 0 to the oldest observed, which is
    a plus group. Newborns never breed, whatever its first entry.
    """
    life = _Life(np.asarray(daughters, dtype=float), adult_age)

    def credible(hundredths: Floats) -> Flags:
        adult, juvenile, share = life.balance(hundredths / 100)
        return (juvenile / adult >= least_juvenile_ratio) & (share >= least_share_at_max_age)

    # Both conditions only get easier as k rises, so search whole numbers and then hundredths.
    whole = 100.0 * np.arange(1, _GREATEST_RATIO + 1, dtype=np.float64)
    enough = whole[credible(whole)]
    if not len(enough):
        raise NoProductivity(
            f"even with juveniles dying {_GREATEST_RATIO} times as fast as adults, no mortality "
            f"leaves {least_share_at_max_age:g} of the stock at the maximum age and juvenile "
            f"mortality {least_juvenile_ratio:g} times the adults'; check the maximum age, the "
            "ages at maturity and the litter size"
        )
    fine = np.arange(max(enough[0] - 99, 100), enough[0] + 1)
    ratio = fine[credible(fine)][:1] / 100
    adult, juvenile, share = life.balance(ratio)
    limit = float(np.exp(life.log_daughters(juvenile, adult)[0][0]))
    if not 1 < limit < 5:
        raise NoProductivity(
            f"the compensation limit comes to {limit:.3g}, but a recruitment curve needs one "
            "between 1 and 5; check the ages at maturity and the litter size"
        )
    return Productivity(
        adult_age, float(ratio[0]), float(adult[0]), float(juvenile[0]), limit, float(share[0])
    )


class _Life:
    """One life history, under many pairs of juvenile and adult mortality at once."""

    def __init__(self, daughters: Floats, adult_age: float) -> None:
        ages = np.arange(len(daughters))
        self.adult = ages >= max(adult_age, 1)
        if not self.adult[-1] or daughters[-1] <= 0:
            raise NoProductivity(
                f"females are not breeding adults by the maximum age of {ages[-1]}; "
                "check the maximum age, the ages at maturity and the litter size"
            )
        self.juvenile_years, self.adult_years = np.cumsum(~self.adult), np.cumsum(self.adult)
        with np.errstate(divide="ignore"):
            self.log_output = np.log(np.where(ages > 0, daughters, 0))

    def log_survival(self, juvenile: Floats, adult: Floats) -> Floats:
        """[pair, age] to the end of each age, with the plus group's later years added in."""
        log = -np.outer(juvenile, self.juvenile_years) - np.outer(adult, self.adult_years)
        log[:, -1] -= np.log(-np.expm1(-adult))
        return log

    def log_daughters(self, juvenile: Floats, adult: Floats) -> tuple[Floats, Floats, Floats]:
        """ln D, the daughters of a lifetime, and its slopes in juvenile and adult mortality."""
        log = self.log_survival(juvenile, adult) + self.log_output
        greatest = log.max(axis=1)
        terms = np.exp(log - greatest[:, None])
        total = terms.sum(axis=1)
        by_juvenile = (terms * self.juvenile_years).sum(axis=1)
        by_adult = (terms * self.adult_years).sum(axis=1) + terms[:, -1] / np.expm1(adult)
        return greatest + np.log(total), -by_juvenile / total, -by_adult / total

    def balance(self, ratio: Floats) -> tuple[Floats, Floats, Floats]:
        """For each k: M from D(k M, M) = 1, M_prod from D(M_prod, 2 M) = 1, and the old share."""

        def improve_adult(adult: Floats) -> Floats:
            log, by_juvenile, by_adult = self.log_daughters(ratio * adult, adult)
            return np.maximum(adult - log / (ratio * by_juvenile + by_adult), adult / 10)

        def improve_juvenile(juvenile: Floats) -> Floats:
            log, by_juvenile, _ = self.log_daughters(juvenile, 2 * adult)
            return juvenile - log / by_juvenile

        # ln D is convex and falling in both rates, so Newton's method cannot go astray.
        adult = _converge(improve_adult, 0.3 / ratio)
        juvenile = _converge(improve_juvenile, ratio * adult)
        half_year = np.where(self.adult, adult[:, None], juvenile[:, None] / 2)
        log = self.log_survival(juvenile, 2 * adult) + half_year
        numbers = np.exp(log - log.max(axis=1, keepdims=True))
        return adult, juvenile, numbers[:, -1] / numbers.sum(axis=1)


def _converge(improve: Callable[[Floats], Floats], guess: Floats) -> Floats:
    for _ in range(100):
        guess, before = improve(guess), guess
        if (np.abs(guess - before) <= 1e-9 * np.abs(guess) + 1e-14).all():
            return guess
    raise NoProductivity("no mortality lets the stock replace itself; check the litter size")

"""The RECRUIT block: each of AGEPRO's numbered models as terms, from kilograms to fish."""

from math import exp, inf, log, nextafter, sqrt
from typing import NamedTuple

import numpy as np

from leadline.core.arrays import Floats, fresh_floats
from leadline.core.formatting import exact
from leadline.population.recruitment import (
    FLAT,
    PROPORTIONAL,
    RICKER,
    SHEPHERD,
    Curve,
    Empirical,
    Lognormal,
    PositiveNormal,
    Term,
)
from leadline.studies.assessment.sources.agepro.input_file import General
from leadline.studies.assessment.sources.agepro.lines import (
    AMOUNT,
    ANY,
    HUGE,
    POSITIVE,
    SHARE,
    Lines,
    Span,
    whole,
)

BY_YEAR = range(16, 21)
ROUNDING = 0.0101  # 0.34, 0.34 and 0.33 are near enough to thirds
LEAST_RECRUITS = 0.001

_COUNT, _FEW = whole(1, 1_000_000), whole(1, 100)
_LOG, _LOG_SD, _LOG_VARIANCE = Span(-69, 69), Span(0, 10), Span(0, 100)


class Mixture(NamedTuple):
    models: tuple[tuple[Term, ...], ...]
    numbers: tuple[int, ...]
    chances: Floats
    ends: int | None


def read_mixture(lines: Lines, general: General) -> Mixture:
    fish, divisor = lines.fields(("the multiplier", POSITIVE), ("the SSB divisor", POSITIVE))
    numbers = tuple(map(int, lines.row(general.models, "the model numbers", whole(1, 21))))
    if 9 in numbers:
        raise lines.error("model 9 was withdrawn from AGEPRO. Choose another, such as 3 or 14.")
    chances = _chances(lines, len(general.years), general.models)
    reader = _Reader(lines, fish, 1000 * divisor, len(general.years))
    models = tuple(map(reader.model, numbers, chances.T))
    is_tied = chances[-1, np.isin(numbers, BY_YEAR)].any()
    return Mixture(models, numbers, chances, len(general.years) if is_tied else None)


def _chances(lines: Lines, years: int, models: int) -> Floats:
    chances = lines.table(years, models, "the models' chances by year", SHARE)
    sums = chances.sum(axis=1)
    if sums[year := int(sums.argmax())] > 1 + ROUNDING:
        raise lines.error(f"the chances add to {exact(sums[year])}, over 1", years - 1 - year)
    if sums[year := int(sums.argmin())] < 1 - ROUNDING:
        cause = f"the chances add to {exact(sums[year])}, so the first model takes the rest."
        lines.note(cause, years - 1 - year)
    # What floating point alone loses must not bring in a model that has no chance.
    chances[:, 0] += np.where(sums < 1 - 1e-12, 1 - sums, 0)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


class _Reader:
    """`fish` and `kilograms` are the file's units of recruits and of spawning biomass."""

    def __init__(self, lines: Lines, fish: float, kilograms: float, years: int) -> None:
        self.lines, self.fish, self.kilograms, self.years = lines, fish, kilograms, years
        self.flat, self.proportional = Curve(FLAT, fish), Curve(PROPORTIONAL, fish / kilograms)
        self.number = 0

    def model(self, number: int, chances: Floats) -> tuple[Term, ...]:
        self.number = number
        match number:
            case 1:
                return self._levels()
            case 4 | 15:
                return self._two_sets()
            case 2 | 3 | 14:
                return (self._observed(self._count()),)
            case 21:
                return (self._hinged(),)
            case 20:
                return (self._series(chances),)
            case 8 | 13:
                return (self._lognormal(),)
            case 16 | 17 | 18 | 19:
                return (self._regression(),)
        return (self._curve(),)

    def _its(self, name: str) -> str:
        return f"model {self.number}'s {name}"

    def _fields(self, **spans: Span) -> list[float]:
        named = ((self._its(name.replace("_", " ")), span) for name, span in spans.items())
        return self.lines.fields(*named)

    def _count(self) -> int:
        return int(self.lines.value(self._its("count of recruits"), _COUNT))

    def _levels(self) -> tuple[Term, ...]:
        count, classes = map(int, self._fields(count_of_levels=_COUNT, count_of_limits=_FEW))
        levels = self.lines.row(count, self._its("levels"))
        # The last line of chances also serves above its limit.
        limits = self.lines.row(classes, self._its("limits"))[:-1] * self.kilograms
        if (np.diff(limits) <= 0).any():
            self.lines.note("the limits do not rise, so a line of chances is never used.")
        # A limit belongs to the class above it, but `up_to` to the one below.
        edges = [-inf, *(nextafter(limit, -inf) for limit in np.maximum.accumulate(limits)), inf]
        terms = []
        for line in range(classes):
            chances = self.lines.row(count, self._its("chances"), SHARE)
            if abs(chances.sum() - 1) > ROUNDING:
                raise self.lines.error(f"the chances add to {exact(chances.sum())}, not 1")
            curve = self.flat._replace(above=edges[line], up_to=edges[line + 1])
            terms.append(Term(curve, Empirical(levels, chances / chances.sum())))
        return tuple(terms)

    def _observed(self, count: int) -> Term:
        recruits = self.lines.row(count, self._its("recruits"))
        if self.number in (2, 4):
            spawning = self.lines.row(count, self._its("spawning biomasses"), POSITIVE)
            return Term(self.proportional, Empirical(np.sort(recruits / spawning)))
        chances = np.full(count, 1 / count) if self.number == 3 else None
        return Term(self.flat, Empirical(np.sort(recruits), chances))

    def _two_sets(self) -> tuple[Term, ...]:
        counts = self._fields(low_count=_COUNT, high_count=_COUNT)
        low, high = (self._observed(int(count)) for count in counts)
        edge = self.lines.value(self._its("break")) * self.kilograms
        return (
            Term(low.curve._replace(up_to=edge), low.multiplier),
            Term(high.curve._replace(above=edge), high.multiplier),
        )

    def _hinged(self) -> Term:
        term = self._observed(self._count())
        hinge = self.lines.value(self._its("hinge")) * self.kilograms
        if hinge < POSITIVE.least:
            return term
        return Term(Curve(PROPORTIONAL, self.fish / hinge, ceiling=hinge), term.multiplier)

    def _series(self, chances: Floats) -> Term:
        count = self._count()
        # The last year's recruits enter after the projection has ended.
        if (picked := np.flatnonzero(chances[:-1])).size and count <= picked[-1]:
            raise self.lines.error(f"model 20 needs {picked[-1] + 1} recruits, not {count}")
        recruits = self.lines.row(count, self._its("recruits"))
        by_year = recruits.take(range(self.years), mode="clip")
        return Term(self.flat, Lognormal(by_year, np.zeros(self.years)))

    def _lognormal(self) -> Term:
        if self.number == 8:
            mean, sd = self._fields(log_mean=_LOG, log_SD=_LOG_SD)
            return Term(self.flat, self._noise(exp(mean), sd))
        mean, variance = self._fields(log_mean=_LOG, variance=_LOG_VARIANCE)
        return Term(self.flat, self._noise(exp(mean), sqrt(variance)))

    def _curve(self) -> Term:
        slope, unit = self.proportional.height, self.kilograms
        if self.number in (7, 12):
            a, b, k, variance = self._fields(a=AMOUNT, b=AMOUNT, k=POSITIVE, variance=_LOG_VARIANCE)
            curve = Curve(SHEPHERD, a * slope, k * unit, b)
        else:
            a, b, variance = self._fields(a=AMOUNT, b=AMOUNT, variance=_LOG_VARIANCE)
            is_ricker = self.number in (6, 11)
            if b < POSITIVE.least:
                curve = Curve(PROPORTIONAL, a * slope) if is_ricker else Curve(FLAT, a * self.fish)
            elif is_ricker:
                curve = Curve(RICKER, a * slope, unit / b)
            else:
                curve = Curve(SHEPHERD, a / b * slope, b * unit)
        return Term(curve, self._noise(1.0, sqrt(variance)))

    def _noise(self, median: float, sd: float) -> Lognormal:
        rho = last = 0.0
        if self.number >= 10:
            rho, last = self._fields(autocorrelation=ANY, last_deviation=_LOG)
            if abs(rho) >= 1:
                cause = f"{self._its('autocorrelation')} is {rho:g}, but must be between −1 and 1"
                raise self.lines.error(cause)
        return Lognormal(fresh_floats(median), fresh_floats(sd), rho, last)

    def _regression(self) -> Term:
        is_log = self.number in (17, 19)
        count, variance, intercept = self._fields(
            count_of_covariates=_FEW, variance=_LOG_VARIANCE if is_log else AMOUNT, intercept=ANY
        )
        slopes = self.lines.row(int(count), self._its("slopes"), ANY)
        covariates = self.lines.table(int(count), self.years, self._its("covariates by year"), ANY)
        centre = intercept + (slopes[:, None] * covariates).sum(axis=0)
        curve = self.proportional if self.number in (16, 17) else self.flat
        if not is_log:
            least = LEAST_RECRUITS if self.number == 18 else 0.0
            return Term(curve, PositiveNormal(centre, sqrt(variance), least))
        if centre.max() > log(HUGE):
            cause = f"{self._its('prediction')} reaches {exact(centre.max())}: too much for a log"
            raise self.lines.error(cause)
        sigma = np.full(self.years, sqrt(variance))
        return Term(curve, Lognormal(np.exp(centre - variance / 2), sigma))

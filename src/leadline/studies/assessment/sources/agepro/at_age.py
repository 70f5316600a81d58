"""The blocks of weights, mortality, maturity, selectivity and discards, as factors."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.formatting import counted, exact
from leadline.population.variation import Factor
from leadline.studies.assessment.sources.agepro.input_file import General
from leadline.studies.assessment.sources.agepro.lines import POSITIVE, SWITCH, Beside, Lines, whole

WEIGHTS = ("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT")
OF_DISCARDS = ("DISCARD", "DISC_WEIGHT")
BY_FLEET = ("CATCH_WEIGHT", "FISHERY", *OF_DISCARDS)
LEAST_INSIDE = 0.001


def read_factors(
    block: Callable[[str], Lines], bounds: Lines | None, general: General, beside: Beside
) -> dict[str, Factor]:
    most_weight, most_mortality = 10.0, 1.0
    if bounds:
        wanted = ("the greatest weight", POSITIVE), ("the greatest M", POSITIVE)
        most_weight, most_mortality = bounds.fields(*wanted)
    bound = dict.fromkeys(WEIGHTS, most_weight) | {"NATMORT": most_mortality}
    factors: dict[str, Factor] = {}
    for keyword in (*WEIGHTS, "NATMORT", "MATURITY", "FISHERY", "DISCARD"):
        if keyword in OF_DISCARDS and not general.has_discards:
            continue
        lines = block(keyword)
        source, yearly = lines.fields(("the source", whole(-4, 1)), ("the yearly switch", SWITCH))
        if source < 0:
            factors[keyword.lower()] = factors[_named(lines, keyword, int(source)).lower()]
            continue
        reader = _Block(keyword, general, bool(yearly), bound.get(keyword, 1.0))
        factors[keyword.lower()] = (
            reader.listed(lines.named_file(beside, "the file of draws"))
            if source
            else reader.lognormal(lines)
        )
    return factors


def _named(lines: Lines, keyword: str, source: int) -> str:
    named = WEIGHTS[-source - 1]
    if keyword not in WEIGHTS:
        raise lines.error(f"source {source} means [{named}], which only a weight can use")
    if WEIGHTS.index(named) >= WEIGHTS.index(keyword):
        order = ", ".join(WEIGHTS)
        raise lines.error(f"source {source} means [{named}]. Name an earlier one of {order}.")
    return named


class _Block:
    def __init__(self, keyword: str, general: General, is_yearly: bool, bound: float) -> None:
        self.keyword, self.ages, self.is_yearly = keyword, general.ages, is_yearly
        self.years = len(general.years) if is_yearly else 1
        self.rows = general.fleets if keyword in BY_FLEET else 1
        self.bound, self.is_selectivity = bound, keyword == "FISHERY"

    def lognormal(self, lines: Lines) -> Factor:
        means = lines.table(self.rows * self.years, len(self.ages), "the means at age")
        cv = lines.table(self.rows, len(self.ages), "the CVs at age")
        sigma = np.sqrt(np.log1p(cv**2))
        self._check_bound(lines, means, sigma.repeat(self.years, axis=0))
        self._check_selected(lines, means[:, None], after=self.rows)
        by_year = means.reshape(self.rows, self.years, -1).swapaxes(0, 1)
        return self._factor(np.ascontiguousarray(by_year), sigma)

    def listed(self, lines: Lines) -> Factor:
        count, width = max(len(lines.lines), 1), self.rows * len(self.ages)
        what = "the draws at age" + (", with fleets side by side" if self.rows > 1 else "")
        draws = lines.table(count, width, what)
        if count % self.years:
            cause = f"it has {counted(count, 'line')}, but each trial takes {self.years}"
            raise lines.error(f"{cause} for [{self.keyword}], one for each year")
        if (found := len(lines.lines[0][1].split())) > width:
            lines.note(f"only the first {width} of its {found} values are read.", count - 1)
        if (over := np.flatnonzero(draws.max(axis=1) > self.bound)).size:
            cause = f"draws on {counted(over.size, 'line')} are lowered to {self._bound()}"
            lines.note(cause, back=count - 1 - over[0])
        self._check_selected(lines, draws.reshape(count, self.rows, -1), after=0)
        listed = np.minimum(draws, self.bound).reshape(-1, self.years, self.rows, len(self.ages))
        return self._factor(listed.mean(axis=0), np.zeros(listed.shape[2:]), listed)

    def _factor(self, means: Floats, sigma: Floats, listed: Floats | None = None) -> Factor:
        name = self.keyword.lower()
        return Factor(name, means, sigma, self.bound, self.is_yearly, self.is_selectivity, listed)

    def _check_bound(self, lines: Lines, means: Floats, sigma: Floats) -> None:
        """Both are [line, age]. `Factor.inside` would do, but is slow to import SciPy."""
        reach = NormalDist().inv_cdf(LEAST_INSIDE)
        is_far = means > self.bound * np.exp(sigma * (sigma / 2 - reach))
        if not (over := np.argwhere(is_far if is_far.any() else means > self.bound)).size:
            return
        line, age = over[0]
        back = len(means) - 1 - line + self.rows
        mean = f"the mean at age {self.ages[age]}, {exact(means[line, age])},"
        if not is_far.any():
            lines.note(f"{mean} is more than any draw, as they stop at {self._bound()}", back)
        elif sigma[line, age]:
            cause = f"{mean} leaves under {LEAST_INSIDE:.1%} of its draws within {self._bound()}"
            raise lines.error(cause, back)
        else:
            raise lines.error(f"{mean} has a CV of 0 and is above {self._bound()}", back)

    def _check_selected(self, lines: Lines, values: Floats, after: int) -> None:
        """`values` are [line, fleet, age], and so many lines have been taken `after` them."""
        if self.is_selectivity and (empty := np.argwhere(~values.any(axis=2))).size:
            cause = "a fleet's selectivity is 0 at every age. To rest it, give it 0 in [HARVEST]."
            raise lines.error(cause, back=len(values) - 1 - empty[0, 0] + after)

    def _bound(self) -> str:
        can_change = self.keyword in (*WEIGHTS, "NATMORT")
        return f"the bound of {exact(self.bound)}." + (" Raise it in [BOUNDS]." * can_change)

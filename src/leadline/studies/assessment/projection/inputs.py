"""A projection and models of one stock, laid out for the kernel. This imports numba."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from leadline.core.arrays import Floats, aligned_zeros
from leadline.kernels.projection import layout
from leadline.kernels.year import NATURAL_MORTALITY, PUP_SURVIVAL
from leadline.population.operating_models import OperatingModels
from leadline.population.references import References
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.events import Combination, Comparison
from leadline.studies.assessment.projection.stepping import Stepping
from leadline.studies.assessment.projection.watching import WatchedIndex, WatchedStock

ROWS = {
    "total_biomass": layout.TOTAL,
    "mature_biomass": layout.MATURE,
    "spawning_output": layout.SPAWNING,
    "mean_biomass": layout.MEAN,
    "catch": layout.CATCH,
    "harvest_rate": layout.HARVEST_RATE,
}
_WHEN = {"that_year": layout.THAT_YEAR, "ever": layout.EVER, "always": layout.ALWAYS}

_NEGLIGIBLE = 1e-20
"""Smaller weights and selectivities are taken as zero, or their products would be denormal."""
_NOTHING = 1e-9
"""An extinct stock's trace stays under this many fish, so that it compares as zero."""


class Inputs:
    def __init__(self, projection: Projection, replicates: OperatingModels) -> None:
        past = replicates.shared
        self.stock = replace(past, gears=past.gears.changing(projection.gears))
        self.projection, self.replicates = projection, replicates
        self.references = References(replicates, projection.shares[-1], self.stock.gears)
        self.year, self.past_gears = self.stock.year, past.gears
        self.watches = projection.rule.watches
        self.survey = self.watches.survey if isinstance(self.watches, WatchedIndex) else None
        self.bound = projection.rule.binds(self.year.fleets)
        self.dtype = np.float32 if projection.precision == "single" else np.float64
        shares = projection.shares * self.bound
        self.shares = shares / shares.sum(axis=1, keepdims=True)
        self.stepping = Stepping(self) if self.stock.has_steps else None
        fleets = 1 + len(self.stepping.fisheries) if self.stepping else self.year.fleets
        self.rows = layout.FLEETS + fleets

    def model(self) -> layout.Model:
        year, weights = self.year, self.reals(self._weights)
        # A year of steps leaves only the survivors, and measures biomass itself.
        survival = np.exp(-year.natural_mortality * (not self.stepping))
        biomasses = set() if self.stepping else {layout.TOTAL, layout.MATURE}
        read = {ROWS[test.quantity] for test in self.projection.criteria.comparisons()}
        if isinstance(self.watches, WatchedStock):
            read.add(ROWS[self.watches.quantity])
        chief = min(biomasses & read or {layout.TOTAL})
        if year.form in (NATURAL_MORTALITY, PUP_SURVIVAL):
            chief = layout.OLDER
        fused = [layout.SPAWNING, layout.FLEETS, chief]
        further = self._catchable - self._measured_late | biomasses & read
        classes = np.column_stack([survival, survival * year.selectivity[0], *self._weights[fused]])
        spawners = np.append(year.spawning_output.nonzero(), year.classes)
        return layout.Model(
            edges=year.edges,
            classes=layout.table(layout.CLASS, self.reals(classes)),
            recruit=layout.table(layout.CLASS, self.reals(classes[year.edges[:-1]].sum(axis=0))),
            first_spawner=spawners[np.searchsorted(spawners, year.edges[:-1])],
            chief_row=chief,
            selectivity=self.reals(year.selectivity),
            shares=self.reals(self.shares),
            weights=weights,
            further=_spans(weights, further - {*fused}),
            further_if_traced=_spans(weights, (further | biomasses) - {*fused}),
            form=year.form,
            lagged=year.lagged,
            by_age=year.by_age,
            caps_each_age=year.by_age,
            max_harvest_rate=year.max_harvest_rate,
        )

    def compensation(self) -> layout.Compensation | None:
        if self.year.form != NATURAL_MORTALITY or self.stepping:
            return None
        mortality = self.reals(self.year.natural_mortality * self.year.compensating)
        catchable = _spans(self._weights, self._measured_late)
        return layout.Compensation(mortality, self.year.before_catch, catchable)

    def exposure(self) -> layout.Reals | None:
        """Room for each class's harvest, unless one fleet's rate and selectivity are enough."""
        simple = self.year.fleets == 1 and not self.year.by_age
        return None if simple or self.stepping else self.lanes(self.year.classes)

    def rule(self, levels: Floats) -> layout.Rule:
        rule = self.projection.rule
        return layout.Rule(
            levels=np.array(levels, np.float64),
            fixed_t=np.array(rule.fixed_t),
            per_level=np.array(rule.per_level),
            first_response=rule.first_response,
            review_interval=rule.review_interval,
            least_multiple=rule.cap.least,
            most_multiple=rule.cap.most,
            token_t=rule.cap.token_t,
        )

    def ramp(self, chosen: slice) -> layout.Ramp | None:
        if not isinstance(stick := self.watches, WatchedStock):
            return None
        base = self.references.value(stick.quantity, stick.relative_to)[chosen]
        lifts_cap = self.projection.rule.cap.lifted_below_trigger
        return layout.Ramp(
            ROWS[stick.quantity], stick.limit * base, stick.trigger * base, lifts_cap
        )

    def trend(self, chosen: slice) -> layout.Trend | None:
        """Gaps in the index's last years are filled with what the replicate expects."""
        if not isinstance(index := self.watches, WatchedIndex):
            return None
        span = index.span
        surveyed = self.replicates.surveyed[chosen, index.index, -span:]
        error = self.replicates.index_error[chosen, index.index, -span:]
        past = np.log(np.maximum(surveyed * error, layout.TRACE))
        past += index.log_creep * np.arange(-span, 0)
        return layout.Trend(index.gain * index.slopes, np.ascontiguousarray(past))

    def fixed(self, chosen: slice) -> layout.Fixed | None:
        if self.bound.all() or self.stepping:
            return None
        return layout.Fixed._make(each[chosen] for each in self.fixed_targets)

    @cached_property
    def fixed_targets(self) -> layout.Fixed:
        catch_t, rates = np.zeros((2, len(self.replicates), self.year.fleets))
        for fleet, target in self.projection.rule.fixed_fleets.items():
            if target.quantity == "catch":
                own = np.arange(self.year.fleets) == fleet
                catch_t[:, fleet] = target.multiple * self.references.value("catch", target.of, own)
            else:
                base = self.references.fleet_rates(target.of)[:, fleet] if target.of else 1
                rates[:, fleet] = target.multiple * base
        return layout.Fixed(catch_t, rates)

    def tests(self) -> layout.Tests:
        criteria = self.projection.criteria
        table = layout.table(
            layout.TEST, np.zeros((len(criteria.tests), len(layout.TEST)), np.int64)
        )
        for line, test in zip(table, criteria.tests, strict=True):
            if isinstance(test, Combination):
                line["row"] = layout.ALL if test.needs_all else layout.ANY
            else:
                line["row"] = ROWS[test.quantity]
                line["negation"] = -(test.sense in ("below", "at_most"))
            line["when"] = _WHEN[test.when]
        table["begins_event"][[event + 1 for event in criteria.events[:-1]]] = 1
        first, risky = self.projection.years[0], self.projection.risk_years
        return layout.Tests(table, risky[0] - first, risky[-1] - first)

    def starts(self) -> layout.Starts:
        replicates, ones = self.replicates, np.ones(len(self.replicates))
        older_t = self.stock.unfished(self._weights[layout.OLDER])
        tests, rule = self.projection.criteria.tests, self.projection.rule
        unit = self.references.value(rule.unit.quantity, rule.unit.of, self.bound)
        cuts = [self._cut(test) if isinstance(test, Comparison) else ones for test in tests]
        # Not a matrix product, whose rounding would depend on the number of replicates.
        measured = np.array([(replicates.numbers * row).sum(axis=1) for row in self._weights])
        measured[layout.QUOTA], measured[layout.CATCH] = rule.standing_t, rule.whole_catch_t
        measured[[layout.SPAWNING, *self._catchable]] += layout.TRACE
        if self.stock.recruitment:
            measured[layout.RECRUITS] = np.nan_to_num(replicates.recruits[:, -2])
        youngest = self.year.edges[:-1]
        of_recruits = sum(replicates.numbers[:, [c]] * self._weights[:, c] for c in youngest)
        return layout.Starts(
            numbers=self.reals(np.maximum(replicates.numbers, layout.TRACE)),
            measured=self.reals(measured.T),
            of_recruits=self.reals(np.asarray(of_recruits)),
            r0=np.nan_to_num(replicates.r0),
            productivity=np.array(replicates.productivity),
            unfished_spawning=np.nan_to_num(replicates.unfished_spawning_output, nan=1),
            unfished_older_t=np.nan_to_num(replicates.r0 * older_t, nan=1),
            level_scale=rule.unit.multiple * unit,
            cuts=self.reals(np.reshape(cuts, (len(tests), len(ones))).T),
        )

    def workspace(self) -> layout.Workspace:
        past = self.watches.span if isinstance(self.watches, WatchedIndex) else 0
        tests = len(self.projection.criteria.tests)
        return layout.Workspace(
            numbers=self.lanes(self.year.classes),
            measured=self.lanes(self.rows),
            effort=self.lanes(self.year.fleets),
            log_index=self.lanes(past and past + len(self.projection.years)),
            holds=np.zeros(tests, np.int64),
            has_held=np.zeros(tests, np.int64),
            has_failed=np.zeros(tests, np.int64),
        )

    @property
    def _catchable(self) -> set[int]:
        index = {layout.INDEX} if self.survey else set()
        return set() if self.stepping else {*range(layout.FLEETS, self.rows)} | index

    @property
    def _measured_late(self) -> set[int]:
        """The rows that depend on the natural mortality of the year itself."""
        compensates = self.year.form == NATURAL_MORTALITY
        return self._catchable if compensates and self.year.before_catch else set()

    @cached_property
    def _weights(self) -> Floats:
        stock, year = self.stock, self.year
        at_catch = np.exp(-year.natural_mortality * year.before_catch)
        at_catch_t = at_catch / 1000
        weights = np.zeros((self.rows, year.classes))
        weights[layout.TOTAL] = stock.weight_kg / 1000
        weights[layout.OLDER] = year.older_weight_kg / 1000
        weights[layout.MATURE] = stock.mature_weight_kg / 1000
        weights[layout.SPAWNING] = year.spawning_output
        if not self.stepping:
            weights[layout.FLEETS :] = year.catch_weight_kg * at_catch_t
        if (survey := self.survey) and survey.counts_fish:
            weights[layout.INDEX] = self.past_gears.selectivity[survey.fleet] * at_catch
        elif survey:
            weights[layout.INDEX] = self.past_gears.catch_weight_kg[survey.fleet] * at_catch_t
        return weights

    def _cut(self, test: Comparison) -> Floats:
        """Just under the threshold where a tie counts as reaching it, and otherwise just over."""
        threshold = test.threshold * self.references.value(test.quantity, test.of)
        nothing = _NOTHING * max(1, self._weights[ROWS[test.quantity]].max())
        margin = threshold * layout.TIE + nothing
        cut = threshold - margin if test.sense in ("at_least", "below") else threshold + margin
        return np.minimum(cut, np.finfo(np.float32).max)

    def reals(self, values: layout.Reals) -> layout.Reals:
        return np.array(np.where(abs(values) < _NEGLIGIBLE, 0, values), self.dtype, order="C")

    def lanes(self, rows: int) -> layout.Reals:
        return aligned_zeros((rows, layout.WIDTH), self.dtype)


def _spans(weights: layout.Reals, rows: set[int]) -> layout.Table:
    spans = np.zeros((len(rows), len(layout.SPAN)), np.int64)
    for span, row in zip(spans, sorted(rows), strict=True):
        counted = np.flatnonzero(weights[row])
        span[:] = (row, counted[0], counted[-1] + 1) if len(counted) else (row, 0, 0)
    return layout.table(layout.SPAN, spans)

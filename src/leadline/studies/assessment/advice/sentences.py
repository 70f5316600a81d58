"""The advice in plain words, read from the tables so that the two cannot disagree."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.formatting import (
    MISSING,
    down_to_error,
    exact,
    listing,
    number,
    percent,
    plus_minus,
)
from leadline.results.finished import STATUS, Finding, advice_on
from leadline.results.tidy import where, year_labels
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.advice.assumptions import assumptions
from leadline.studies.assessment.advice.options import against_today, next_catch_text
from leadline.studies.assessment.advice.planned import solved_in_words, year_by_year
from leadline.studies.assessment.case import Case, base_name
from leadline.studies.assessment.projection.design import LEVEL_NAMES, RATE_UNITS
from leadline.studies.assessment.projection.rules import HarvestRule
from leadline.studies.assessment.summary.projected import LARGEST_JUMP

_HEADLINE_PROBABILITIES = (0.1, 0.5, 0.9)
_ABOVE_MSY = 1.1
_SET_BY = {
    "timing": "they are settled before any level can change the outcome",
    "max_change": "the catch is set by the cap on its change, and not by the level",
    "max_harvest_rate": "the catch is set by the cap on the harvest rate, and not by the level",
}


class Advice:
    def __init__(
        self,
        tables: dict[str, pd.DataFrame],
        cases: list[Case],
        members: list[str],
        own_limits: dict[tuple[str, str], str],
    ) -> None:
        """`members` are the scenarios of the ensemble. `own_limits` are the constraints in words,
        for the scenarios that the table of them does not speak for."""
        self._tables, self._members, self._own_limits = tables, members, own_limits
        self._cases = {case.scenario.name: case for case in cases}
        scenarios = [case.scenario for case in cases]
        self._named = [scenario for scenario in scenarios if not scenario.design] or scenarios[:1]
        self._base = base_name(self._named)
        self._weighted = [s.name for s in self._named if s.ensemble_weight > 0]
        self._alone = [s.name for s in self._named if s.stands_alone]
        # A lone scenario needs its name too, unless it is the study as written.
        is_one_stock = len({scenario.settings.subject for scenario in scenarios}) == 1
        self._needs_name = len(self._named) > 1 or bool(self._named[0].changes) or not is_one_stock
        self._labels = year_labels(tables)

    def sentences(self) -> Iterator[Finding]:
        for strategy, scenario in self._strategies():
            labels = {"scenario": scenario, "strategy": strategy.strategy}
            for option in self._rows("catch_options", **labels, advised=True):
                if strategy.rule != "as_imported" or self._rows("safe_catch", **labels):
                    yield self._advice(self._next_catch(strategy, option), strategy, scenario)
        yield from map(self._solved, self._rows("solved_harvest", scenario=self._base))
        yield from map(self._status, dict.fromkeys([self._base, *self._alone]))
        yield from self._range_of_status()
        for strategy, scenario in self._strategies():
            basis = self._basis(scenario)
            rows = self._rows("safe_catch", scenario=scenario, strategy=strategy.strategy)
            texts = [self._safe_catch(strategy, safe, basis) for safe in rows]
            if np.isfinite(strategy.current_level):
                texts.append(self._todays_risk(strategy, scenario, basis))
            yield from (self._advice(text, strategy, scenario) for text in texts)
        yield from (Finding("advice", "", text) for text in self._assumptions())

    def bases(self) -> list[tuple[str, str]]:
        """The scenario and the strategy behind each piece of advice."""
        return [(scenario, strategy.strategy) for strategy, scenario in self._strategies()]

    def headline(self) -> pd.DataFrame:
        """The level at which each event has a probability of 10%, 50% and 90% in the last year."""
        rows = []
        for strategy, scenario in self._strategies():
            if len(self._performance(strategy, scenario)) == 1 and strategy.rule == "as_imported":
                continue
            advice = self._rows("advice", scenario=scenario, strategy=strategy.strategy)
            shown = [row for row in advice if row.probability in _HEADLINE_PROBABILITIES] or advice
            cells: dict[str, dict[str, str]] = {}
            for row in shown:
                level = f"{plus_minus(row.level, row.mc_se)} {strategy.level_unit}"
                heading = f"level for P = {100 * row.probability:g}%"
                cells.setdefault(row.event, {})[heading] = MISSING if np.isnan(row.level) else level
            labels = {"scenario": scenario, "strategy": strategy.strategy}
            rows += [{**labels, "event": event, **levels} for event, levels in cells.items()]
        if not rows and (bases := self.bases()):
            return year_by_year(self._tables, *bases[0])
        return pd.DataFrame(rows).fillna(MISSING)

    def _advice(self, text: str, strategy: Any, scenario: str) -> Finding:
        behind = (scenario, *(self._members if scenario == ENSEMBLE else ()))
        return Finding("advice", "", text, (advice_on(strategy.strategy),), behind)

    def _next_catch(self, strategy: Any, option: Any) -> str:
        catch = next_catch_text(self._tables, option._asdict())
        text = f"The catch to set for {self._labels[option.year]} is {catch} t, under the strategy "
        text += f"'{strategy.title}'{self._basis(option.scenario)}. "
        behind = self._members if option.scenario == ENSEMBLE else [option.scenario]
        is_f = all(self._cases[name].source.stock.is_continuous for name in behind)
        rate = "an F" if is_f else "a harvest rate"
        text += f"That is {rate} of {number(option.harvest_rate, 2)}"
        if np.isfinite(option.catch_change):
            text += f", and {against_today(option.catch_change)}"
        if (low := number(option.catch_p05_t)) != (high := number(option.catch_p95_t)):
            text += (
                f". It is a median: each trial sets the catch for its own stock, {low} to {high} t "
                "in 90% of them, and the risks are those of doing so"
            )
        breaks = option.meets_constraints == "no"
        return f"{text}.{' It does not meet the constraints.' * breaks}"

    def _solved(self, row: Any) -> Finding:
        within = f" in scenario {row.scenario}" * self._needs_name
        text = solved_in_words(row, self._labels, within)
        return Finding("advice", "", text, (advice_on(row.strategy),), (row.scenario,))

    def _status(self, scenario: str) -> Finding:
        now = {row.quantity: row for row in self._rows("history", scenario=scenario)}
        source, within = self._cases[scenario].source, f" in scenario {scenario}" * self._needs_name
        adults = "mature biomass" if source.stock.has_mature_biomass else "spawning output"
        if source.stock.has_depletion:
            total, mature = now["total_depletion"], now[f"{adults.split()[0]}_depletion"]
            amounts = f"{percent(total.estimate)} of unfished{_interval(total)}"
            amounts += f", and {adults} {percent(mature.estimate)}{_interval(mature)}"
        else:
            total, mature = now["total_biomass"], now["mature_biomass"]
            amounts = f"{_tonnes(total)}, and {adults} {_tonnes(mature)}"
        is_late = source.stock.calendar and source.stock.calendar.spawns_late
        when = f"{'In' if is_late else 'At the start of'} {self._labels[total.year]}"
        text = f"{when}, total biomass{within} is {amounts}."
        text += " These are posterior medians." * bool(total.mc_se)
        return Finding("advice", "", text, (STATUS,), (scenario,))

    def _range_of_status(self) -> Iterator[Finding]:
        history = where(self._tables["history"], quantity="total_depletion")
        first = self._weighted[0] if self._alone and self._weighted else self._base
        now = history[history["year"] == where(history, scenario=first)["year"].max()]
        others = now.loc[now["scenario"].isin(self._weighted), "estimate"]
        if len(others) == len(self._weighted) and others.nunique() > 1:
            which = f" ({listing(self._weighted)})" if self._alone else ""
            text = (
                f"Across the {len(others)} weighted scenarios{which}, total biomass is from "
                f"{percent(others.min())} to {percent(others.max())} of unfished."
            )
            yield Finding("advice", "", text, (STATUS,), tuple(self._weighted))

    def _safe_catch(self, strategy: Any, safe: Any, basis: str) -> str:
        unit, opening = strategy.level_unit, f"Under the strategy '{strategy.title}'{basis},"
        if not self._rule(strategy, safe.scenario).has_level:
            verdict = "breaks a constraint" if safe.outcome == "none" else "meets the constraints"
            return f"{opening} there is no level to choose: the rule is under way. It {verdict}."
        if safe.outcome == "beyond_grid" and safe.set_by != "level":
            return (
                f"{opening} every level tried meets the constraints, but {_SET_BY[safe.set_by]}. "
                "So none is known to be safe."
            )
        if safe.outcome == "beyond_grid":
            return (
                f"{opening} the highest level tried, {exact(safe.level)} {unit}, still meets every "
                "constraint. Add higher levels to find the safe catch."
            )
        described = self._rows("constraints", constraint=safe.binding)
        limit = described[0].description if described else safe.binding
        limit = self._own_limits.get((safe.scenario, safe.binding), limit)
        limit = f"{limit[0].lower()}{limit[1:]}"
        if safe.outcome == "none" and safe.set_by == "timing":
            return f"{opening} the constraints are broken before any level can change the outcome."
        if safe.outcome == "none":
            return (
                f"{opening} no level meets every constraint. The hardest to meet is that {limit}."
            )
        level, lower, upper = (
            down_to_error(v, safe.mc_se) for v in (safe.level, safe.lower, safe.upper)
        )
        lower = "below the lowest level" if np.isnan(safe.lower) else lower
        upper = "above the highest level" if np.isnan(safe.upper) else upper
        name = LEVEL_NAMES.get(unit, "level")
        name = f"starting {name}" if strategy.rule == "index_trend" else name
        amount = level if unit in RATE_UNITS else f"{level} {unit}"
        interval = f" (Monte Carlo interval {lower} to {upper})" * bool(safe.mc_se > 0)
        unit_t, tonnes = self._unit_t(strategy, safe.scenario), ""
        if unit != "t" and np.isfinite(unit_t):
            tonnes = f", or {down_to_error(safe.level * unit_t, safe.mc_se * unit_t)} t"
        return (
            f"{opening} the safe {name} is {amount}{interval}{tonnes}. "
            f"It is set by the condition that {limit}.{self._against_msy(strategy, safe)}"
        )

    def _against_msy(self, strategy: Any, safe: Any) -> str:
        if strategy.rule != "constant_catch":
            return ""
        names = self._members if safe.scenario == ENSEMBLE else [safe.scenario]
        points = self._tables["reference_points"]
        msy_t = max(future_msy_t(where(points, scenario=name)) for name in names)
        catch_t, subject = safe.level * self._unit_t(strategy, safe.scenario), "That"
        if self._rule(strategy, safe.scenario).fixed_fleets:
            rows = self._performance(strategy, safe.scenario)
            catch_t = np.interp(safe.level, rows["level"], rows["mean_catch_t"])
            subject = "With the fixed fleets' catch, that"
        if not catch_t > _ABOVE_MSY * msy_t:
            return ""
        whose = "the greatest of the scenarios' MSYs," if len(names) > 1 else "the MSY of"
        return f" {subject} is above {whose} {number(msy_t)} t, so it cannot be kept up for ever."

    def _unit_t(self, strategy: Any, scenario: str) -> float:
        return float(self._performance(strategy, scenario)["level_unit_t"].iloc[0])

    def _performance(self, strategy: Any, scenario: str) -> pd.DataFrame:
        return where(self._tables["performance"], scenario=scenario, strategy=strategy.strategy)

    def _rule(self, strategy: Any, scenario: str) -> HarvestRule:
        case = self._cases[self._members[0] if scenario == ENSEMBLE else scenario]
        return case.projections[strategy.strategy].rule

    def _todays_risk(self, strategy: Any, scenario: str, basis: str) -> str:
        risk = where(self._tables["risk"], scenario=scenario, strategy=strategy.strategy)
        last = risk[risk["year"] == risk["year"].max()]
        today = strategy.current_level
        catch = f"today's catch of {number(today * self._unit_t(strategy, scenario))} t"
        if scenario in self._alone:
            catch, basis = catch + basis, ""
        if not last["level"].min() <= today <= last["level"].max():
            return f"The levels of {strategy.title} do not span {catch}, so its risk is not known."
        below, above = (last["level"][side] for side in (last.level <= today, last.level >= today))
        low, high = below.max(), above.min()
        ends = [last.loc[last["level"] == level, "probability"].to_numpy() for level in (low, high)]
        if abs(ends[1] - ends[0]).max() > LARGEST_JUMP:
            return (
                f"The levels of {strategy.title} on either side of {catch}, {exact(low)} and "
                f"{exact(high)}, differ too much to tell its risk. Add a level at it."
            )
        chances = []
        for event, curve in last.groupby("event", sort=False):
            probability = np.interp(today, curve["level"], curve["probability"])
            error = np.interp(today, curve["level"], curve["mc_se"])
            title = self._rows("events", event=event)[0].title
            chances.append(f"{percent(probability, error)} for '{title}'")
        return (
            f"At {catch}, under '{strategy.title}'{basis}, the probabilities in "
            f"{self._labels[last['year'].max()]} are {'; '.join(chances)}."
        )

    def _assumptions(self) -> Iterator[str]:
        if "strategies" in self._tables:
            behind = [self._cases[name] for name in self._members or [self._base]]
            yield from assumptions(behind, self._labels)

    def _strategies(self) -> Iterator[tuple[Any, str]]:
        """Each strategy, with the ensemble or else the first scenario that can speak for it.

        Then with each stock that stands alone.
        """
        for strategy in self._rows("strategies"):
            alike = {"strategy": strategy.strategy, "level_unit": strategy.level_unit}
            have = set(where(self._tables["performance"], **alike)["scenario"])
            wanted = [ENSEMBLE, self._base, *(scenario.name for scenario in self._named)]
            scenario = next((name for name in wanted if name in have), None)
            if scenario and scenario not in self._alone:
                yield strategy, scenario
            for name in self._alone:
                if its := self._cases[name].projections.get(strategy.strategy):
                    today = np.nan if its.current_level is None else its.current_level
                    yield strategy._replace(level_unit=its.level_unit, current_level=today), name

    def _basis(self, scenario: str) -> str:
        if scenario != ENSEMBLE:
            return f" in scenario {scenario}" + " alone" * (scenario not in self._alone)
        if len(self._weighted) > 1:
            which = f" {listing(self._weighted)}" if self._alone else ""
            return f", with the scenarios{which} weighted together"
        return f" in scenario {self._weighted[0]} alone" if self._needs_name else ""

    def _rows(self, name: str, **labels: object) -> list[Any]:
        return (
            list(where(self._tables[name], **labels).itertuples()) if name in self._tables else []
        )


def _tonnes(row: Any) -> str:
    ends = f" (95% interval {number(row.lower)} to {number(row.upper)})"
    return f"{number(row.estimate)} t{ends * bool(row.lower < row.upper)}"


def future_msy_t(points: pd.DataFrame) -> float:
    """From one scenario's reference points: under its shift in recruitment, if it has one."""
    estimates: dict[str, Any] = dict(zip(points["quantity"], points["estimate"], strict=True))
    return float(estimates.get("shifted_msy", estimates.get("msy", np.nan)))


def _interval(row: Any) -> str:
    if not row.lower < row.upper:
        return ""
    return f" (95% interval {percent(row.lower)} to {percent(row.upper)})"

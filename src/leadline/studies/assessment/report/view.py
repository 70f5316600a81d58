"""An assessment's tables, cut down to what a page can show however large the study is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from leadline.core.formatting import capitalised, exact
from leadline.report import common
from leadline.report.charts import Spec, year_axis
from leadline.report.figure import Picker
from leadline.results.finished import Results
from leadline.results.tidy import records, where, year_labels
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.projection.build import IN_PLACE_OF_MATURE
from leadline.studies.assessment.projection.design import LEVEL_NAMES, RATE_UNITS

MAX_SCENARIOS = 30

_COMPARISONS = ("at_least", "above", "at_most", "below")
_T = TypeVar("_T")


@dataclass(frozen=True)
class Event:
    name: str
    title: str
    description: str
    desirable: bool


@dataclass(frozen=True, eq=False)
class Strategy:
    name: str
    title: str
    rule: str
    unit: str
    current_level: float
    """Today's catch as a level; NaN where levels are not catches."""
    leader: str
    """The scenario that advice rests on: the ensemble, or else the first one projected."""
    scenarios: list[str]
    """Those shown that project it."""
    risk: pd.DataFrame
    """Their rows of the risk table."""
    levels: list[float]
    last_year: int
    safe: dict[str, Any]
    """The leader's row of the safe_catch table, if a safe level was found."""

    @property
    def is_one_plan(self) -> bool:
        """A file's own harvest has no levels to choose from."""
        return self.rule == "as_imported" and len(self.levels) == 1

    @property
    def axis_title(self) -> str:
        titles = {"t": "Catch (t a year)", "harvest rate": "Harvest rate (per year)"}
        titles["F"] = "Fishing mortality, F (per year)"
        return titles.get(self.unit, f"Level ({self.unit})")

    @property
    def safe_words(self) -> str:
        name = LEVEL_NAMES.get(self.unit, "level")
        return f"safe starting {name}" if self.rule == "index_trend" else f"safe {name}"

    @property
    def safe_name(self) -> str:
        return capitalised(self.safe_words)

    @property
    def safe_levels(self) -> list[float]:
        """The highest projected level that meets the constraints, if there is one."""
        return [self.safe["grid_level"]] if self.safe else []

    def with_unit(self, amount: str) -> str:
        return amount if self.unit in RATE_UNITS else f"{amount} {self.unit}"

    def level_label(self, level: float) -> str:
        return self.with_unit(exact(level))


class View:
    def __init__(self, results: Results) -> None:
        self.results, self.years = results, year_labels(results.tables)
        self.labels = common.scenario_labels(results) | {ENSEMBLE: "Ensemble"}
        self.named = common.named_scenarios(results)
        scenarios = results.tables["scenarios"]
        done = scenarios[scenarios["status"] == "done"]
        candidates = done[done["design"] == ""] if self.named else done[:1]
        unchanged = candidates[candidates["changes"] == ""]
        self.base: str = (unchanged if len(unchanged) else candidates)["scenario"].iloc[0]
        """The scenario whose fit and status are shown first."""
        weighted = done["projected"] & (done["ensemble_weight"] > 0)
        self.members: list[str] = done["scenario"][weighted].tolist()
        """The scenarios of the ensemble."""
        needed = [self.base, *self.members[:1]]
        self.shown = list(dict.fromkeys([*self.named[:MAX_SCENARIOS], *needed]))
        self._rows: dict[str, pd.DataFrame] = {}

    def rows(self, table: str, **equal: object) -> pd.DataFrame:
        """The rows of the scenarios shown and the ensemble. Empty if there is no such table."""
        if table not in self._rows:
            whole = self.results.tables.get(table, pd.DataFrame({"scenario": []}))
            # An ensemble of one scenario would only repeat it.
            names = self.shown if len(self.members) == 1 else [ENSEMBLE, *self.shown]
            self._rows[table] = whole[whole["scenario"].isin(names)]
        return where(self._rows[table], **equal)

    def labelled(self, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """These columns, after the scenario as the reader knows it."""
        return rows[["scenario", *columns]].assign(scenario=rows["scenario"].map(self.labels))

    def scenario_picker(self, first: str | None = None) -> Picker:
        label = "Scenario" if self.has_several else ""
        return Picker("scenario", label, [self.labels[first or self.base]])

    def subject(self, scenario: str) -> str:
        """For a sentence: "the ensemble" or "scenario A"."""
        return "the ensemble" if scenario == ENSEMBLE else f"scenario {scenario}"

    @cached_property
    def aside(self) -> set[str]:
        """The finished scenarios on which neither the status nor the advice rests."""
        central = {self.base, *self.members, *(strategy.leader for strategy in self.strategies)}
        central.update(name for finding in self.results.findings for name in finding.rests_on)
        return (
            set(self.results.tables["scenarios"]["scenario"]) - central - {*self.results.failures}
        )

    def settings(self, scenario: str) -> dict[str, Any]:
        """Its keys, resolved. A generated scenario has only the study's."""
        record = self.results.provenance
        own = record["scenarios"][self.base if scenario == ENSEMBLE else scenario]
        settings: dict[str, Any] = own.get("settings", record["settings"])
        return settings

    def thresholds(self, scenario: str) -> list[tuple[str, float, str]]:
        """The quantity, value and name of each event that is a fixed line on a plot of biomass."""
        lines, stands_in = [], not self.has_mature_biomass(scenario)
        for name, event in self.settings(scenario).get("events", {}).items():
            quantity = event.get("quantity", "")
            quantity = IN_PLACE_OF_MATURE.get(quantity, quantity) if stands_in else quantity
            shown = ("total_biomass", "spawning_output" if stands_in else "mature_biomass")
            if quantity in shown and event.get("of") in (None, "unfished"):
                value = next(event[key] for key in _COMPARISONS if key in event)
                depletion = f"{quantity.partition('_')[0]}_depletion"
                lines.append((depletion if "of" in event else quantity, value, name))
        return lines

    def has_mature_biomass(self, scenario: str) -> bool:
        """If not, spawning output stands in for it."""
        name = self.base if scenario == ENSEMBLE else scenario
        return bool(len(self.rows("history", scenario=name, quantity="mature_biomass")))

    @cached_property
    def has_a_past(self) -> bool:
        return bool(len(self.rows("history", scenario=self.base, quantity="harvest_rate")))

    @cached_property
    def is_imported(self) -> bool:
        return "source" in self.settings(self.base)

    @property
    def at_start(self) -> str:
        """Of a year. An imported stock's spawners may be counted later."""
        return "in" if self.is_imported else "at the start of"

    @cached_property
    def quantity(self) -> str:
        """The measure of the stock that is shown first: the one that an event watches."""
        usual = "mature_depletion" if self.has_mature_biomass(self.base) else "spawning_depletion"
        had = set(self.rows("history", scenario=self.base)["quantity"])
        watched = (line[0] for line in self.thresholds(self.base))
        return next(name for name in (*watched, usual, "mature_biomass") if name in had)

    @cached_property
    def has_depletion(self) -> bool:
        return bool(len(self.rows("history", scenario=self.base, quantity="total_depletion")))

    @property
    def has_several(self) -> bool:
        """Whether the reader needs telling which scenario is meant. Those that failed count."""
        return len(self.shown) + len(self.results.failures) > 1 or len(self.members) > 1

    @cached_property
    def has_intervals(self) -> bool:
        return bool(self.rows("history")["lower"].notna().any())

    @cached_property
    def medians(self) -> set[str]:
        """The scenarios whose estimates are posterior medians, since these alone have an error."""
        rows = self.rows("history")
        return set(rows["scenario"][rows["mc_se"] != 0]) if "mc_se" in rows else set()

    @property
    def estimate(self) -> str:
        """What the tables' estimates are, for a caption."""
        if not self.medians:
            return "estimate" if self.is_imported else "best fit"
        mixed = self.medians != set(self.rows("history")["scenario"])
        return "posterior median" + " (or best fit, where no posterior was sampled)" * mixed

    def year_axis(self) -> Spec:
        return year_axis(self.years)

    @cached_property
    def events(self) -> list[Event]:
        return [
            Event(row["event"], row["title"] or row["event"], row["description"], row["desirable"])
            for row in records(self.results.tables.get("events", pd.DataFrame()))
        ]

    @cached_property
    def strategies(self) -> list[Strategy]:
        """Those with results."""
        rows = records(self.results.tables.get("strategies", pd.DataFrame()))
        titles = unique_titles({row["strategy"]: row["title"] for row in rows})
        strategies = (self._strategy(row, titles[row["strategy"]]) for row in rows)
        return [strategy for strategy in strategies if strategy]

    def _strategy(self, row: dict[str, Any], title: str) -> Strategy | None:
        # A scenario can give a strategy another kind of level, which cannot share an axis.
        alike = self.rows("performance", strategy=row["strategy"], level_unit=row["level_unit"])
        projected = alike["scenario"].unique().tolist()
        if not projected:
            return None
        only_member = self.members if len(self.members) == 1 and not self.results.failures else []
        wanted = [ENSEMBLE, *only_member, self.base, *projected]
        leader = next(name for name in wanted if name in projected)
        risk = self.rows("risk", strategy=row["strategy"])
        risk = risk[risk["scenario"].isin(projected)]
        leading = where(risk, scenario=leader)
        safe = self.rows("safe_catch", scenario=leader, strategy=row["strategy"], outcome="found")
        return Strategy(
            name=row["strategy"],
            title=title,
            rule=row["rule"],
            unit=row["level_unit"],
            current_level=float("nan") if pd.isna(row["current_level"]) else row["current_level"],
            leader=leader,
            scenarios=projected,
            risk=risk,
            levels=sorted(leading["level"].unique().tolist()),
            last_year=int(leading["year"].max()),
            safe=next(iter(records(safe)), {}),
        )


def unique_titles(titles: dict[str, str]) -> dict[str, str]:
    """By name. Titles that are blank or repeated could not be told apart, so take the name."""
    given = [title or name for name, title in titles.items()]
    return {
        name: title if given.count(title) == 1 else f"{title} ({name})"
        for name, title in zip(titles, given, strict=True)
    }


def thinned(values: Sequence[_T], most: int, keep: Collection[_T] = ()) -> list[_T]:
    """At most `most` values at a round stride, and those to `keep`."""
    strides = (step * 10**power for power in range(9) for step in (1, 2, 5))
    stride = next(stride for stride in strides if len(values) <= stride * most)
    return [value for at, value in enumerate(values) if at % stride == 0 or value in keep]

"""The plan of a life-table study."""

from collections.abc import Collection

import pandas as pd
import xarray as xr

from leadline.results.finished import Finding
from leadline.results.labelled import joined, labelled
from leadline.results.tidy import stack
from leadline.scenarios.study import Study
from leadline.studies.life_table import findings
from leadline.studies.life_table.case import Case, read_case
from leadline.studies.life_table.findings import describe
from leadline.studies.life_table.keys import LifeTableSettings
from leadline.studies.life_table.outcome import Outcome, Sample
from leadline.studies.life_table.tables import TABLES
from leadline.studies.plan import Read, Stage, Summary, effects
from leadline.sweep.pieces import Holdings


class LifeTablePlan:
    def __init__(self, study: Study[LifeTableSettings]) -> None:
        self._study = study
        self._cases = [read_case(scenario, study.tables) for scenario in study.scenarios]

    def describe(self) -> list[Finding]:
        named = [case for case in self._cases if not case.scenario.design]
        found = [finding for case in named for finding in describe(case)]
        scenarios = [case.scenario.settings for case in self._cases]
        if not any(settings.distributions() for settings in scenarios) and any(
            settings.uncertainty.model_fields_set
            or settings.extra_exploitation.model_fields_set & {"rates", "risk"}
            for settings in scenarios
        ):
            text = (
                "No value in these scenarios is a distribution, so nothing is drawn, and "
                "uncertainty.replicates and extra_exploitation's rates and risk have no effect."
            )
            found.append(Finding("note", "", text))
        return found

    def stages(self, held: Holdings) -> list[Stage]:
        units = {c.scenario.name: [c.central_unit(), *c.draw_units(held)] for c in self._cases}
        return [Stage("life tables", units)]

    def summarise(self, held: Holdings, read: Read, failed: Collection[str]) -> Summary:
        outcomes = [_outcome(c, held, read) for c in self._cases if c.scenario.name not in failed]
        named = [outcome for outcome in outcomes if not outcome.case.scenario.design]
        tables = stack(outcome.tables() for outcome in outcomes)
        # A risk can only be compared with that of a base case which has draws too.
        base_is_drawn = any(o.sample and not o.case.scenario.changes for o in named)
        responses = {
            o.name: o.responses(base_is_drawn or bool(o.case.scenario.design)) for o in outcomes
        }
        ranking, ranked = effects(self._study, responses)
        found = [
            *findings.advice(named),
            *(finding for outcome in outcomes for finding in findings.warnings(outcome)),
            *ranked,
        ]
        return Summary(tables | ranking, _dataset(tables), findings.headline(named), found)


def _outcome(case: Case, held: Holdings, read: Read) -> Outcome:
    parts = (read(unit.key) for unit in case.draw_units(held))
    sample = Sample.gather(case, parts) if case.draws else None
    return Outcome(case, read(case.central_unit().key), sample)


def _dataset(tables: dict[str, pd.DataFrame]) -> xr.Dataset:
    parts = [
        labelled(rows, TABLES["demography"], without="quantity", **{str(name): "estimate"})
        for name, rows in tables["demography"].groupby("quantity", sort=False)
    ]
    by_age, rates = tables["life_tables"], tables["sustainable_rates"]
    parts.append(labelled(by_age, TABLES["life_tables"], "survivorship", "stable_age_share"))
    parts.append(labelled(rates, TABLES["sustainable_rates"], sustainable_rate="estimate"))
    if "decline" in tables:
        risks = tables["decline"].sort_values("rate")
        parts.append(labelled(risks, TABLES["decline"], probability_of_decline="probability"))
    return joined(parts)

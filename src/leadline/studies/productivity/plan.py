"""The plan of a productivity study."""

from collections.abc import Collection

import pandas as pd
import xarray as xr

from leadline.results.finished import Finding
from leadline.results.labelled import joined, labelled
from leadline.results.tidy import stack
from leadline.scenarios.study import Study
from leadline.studies.plan import Read, Stage, Summary, effects
from leadline.studies.productivity import findings
from leadline.studies.productivity.case import read_cases
from leadline.studies.productivity.keys import ProductivitySettings
from leadline.studies.productivity.outcome import Outcome
from leadline.studies.productivity.tables import TABLES
from leadline.sweep.pieces import Holdings


class ProductivityPlan:
    def __init__(self, study: Study[ProductivitySettings]) -> None:
        self._study = study
        self._cases = read_cases(study.scenarios, study.tables)

    def describe(self) -> list[Finding]:
        each = (finding for case in self._cases for finding in findings.describe(case))
        return [*findings.caveats(self._cases), *each]

    def stages(self, held: Holdings) -> list[Stage]:
        return [Stage("equilibria", {case.scenario.name: [case.unit()] for case in self._cases})]

    def summarise(self, held: Holdings, read: Read, failed: Collection[str]) -> Summary:
        done = [case for case in self._cases if case.scenario.name not in failed]
        outcomes = [Outcome(case, read(case.unit().key)) for case in done]
        named = [outcome for outcome in outcomes if not outcome.case.scenario.design]
        tables = stack(outcome.tables for outcome in outcomes)
        responses = {outcome.name: outcome.responses() for outcome in outcomes}
        ranking, ranked = effects(self._study, responses)
        found = [
            *findings.advice(named),
            *(finding for outcome in outcomes for finding in findings.warnings(outcome)),
            *ranked,
        ]
        return Summary(tables | ranking, _dataset(tables), findings.headline(named), found)


def _dataset(tables: dict[str, pd.DataFrame]) -> xr.Dataset:
    spec = TABLES["productivity"]
    parts = [
        labelled(tables["productivity"], spec, *spec.columns, "compensation_ratio", "steepness")
    ]
    if "yields" in tables:
        spec = TABLES["yields"]
        columns = ("msy_t", "precautionary_msy_t", "spawning_depletion")
        parts.append(labelled(tables["yields"], spec, *columns, without="area"))
    return joined(parts)

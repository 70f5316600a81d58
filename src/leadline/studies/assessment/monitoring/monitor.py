"""An assessment as its archive sees it."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from leadline.report.parts import Section
from leadline.results.finished import Results
from leadline.results.verdicts import WITHIN
from leadline.studies.assessment.case import Case, Work
from leadline.studies.assessment.keys import AssessmentSettings
from leadline.studies.assessment.monitoring import alerts, predictions
from leadline.studies.assessment.monitoring.losses import lost_index_values, lost_years
from leadline.studies.assessment.monitoring.predictions_report import prediction_parts
from leadline.studies.assessment.monitoring.readings import take_readings
from leadline.studies.assessment.monitoring.trends import trends
from leadline.studies.assessment.monitoring.watched import base_case, watched_scenarios
from leadline.studies.assessment.monitoring.words import key_numbers
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.monitor import Alert, Loss, Previous, Review


class AssessmentMonitor:
    key_numbers, trends = staticmethod(key_numbers), staticmethod(trends)

    def __init__(self, plan: AssessmentPlan) -> None:
        self.study, self.watched = plan.study, watched_scenarios(plan.study)
        self.cases = {case.scenario.name: case for case in plan.cases}
        self.data_until = self.cases[base_case(plan.study)].source.fishery.year_labels[-1]
        cases = {name: _essence(case) for name, case in self.cases.items()}
        self.essence: object = _settings(plan.study.settings), plan.study.designs, cases

    def losses(self, previous: Previous) -> Iterator[Loss]:
        yield from lost_years(self.cases, previous.results)
        for name, earlier in _cases_of(previous).items():
            if name in self.cases:
                yield from lost_index_values(self.cases[name], earlier)

    def review(
        self, results: Results, previous: Previous | None, changes: Mapping[str, pd.DataFrame]
    ) -> Review:
        readings = take_readings(self.study, self.cases, results)
        new = pd.DataFrame(columns=list(predictions.COLUMNS))
        if previous:
            earlier = _cases_of(previous)
            new = predictions.check_predictions(self.study, self.cases, earlier, previous.results)
        raised: list[Alert] = []
        if wanted := self.study.settings.alerts:
            raised += alerts.low_status(readings)
            if (share := wanted.safe_catch_moved_by) is not None and previous:
                slight = changes["safe_catch_changes"].query(f"verdict == '{WITHIN}'")
                noise = set(zip(slight["scenario"], slight["strategy"], strict=True))
                raised += alerts.moved_safe_catch(share, readings, previous.readings, noise)
            if wanted.index_outside is not None:
                raised += alerts.surprising_indices(new)
            if wanted.fit_in_trouble:
                raised += self._troubled_fits(results)
        section = Section("New index values", prediction_parts(new, results))
        sentences = list(predictions.on_predictions(new))
        return Review(readings, raised, sentences, {"index_predictions": new}, section)

    def _troubled_fits(self, results: Results) -> Iterator[Alert]:
        for name, case in self.cases.items():
            if name in self.watched or (case.projections and case.scenario.ensemble_weight > 0):
                work, read = Work.lay_out(case, results.store.held), results.store.read_unit
                findings = case.source.summarise(work.best, work.replicates, read).findings
                if warnings := [f.text for f in findings if f.kind == "warning"]:
                    yield Alert(kind="fit", scenario=name, text=" ".join(warnings))


def _cases_of(previous: Previous) -> dict[str, Case]:
    return previous.monitor.cases if isinstance(previous.monitor, AssessmentMonitor) else {}


def _essence(case: Case) -> tuple[object, ...]:
    scenario = case.scenario
    role = (scenario.project, scenario.ensemble_weight, scenario.design)
    return role, _settings(scenario.settings), case.source.identity, case.projections


def _settings(settings: AssessmentSettings) -> dict[str, Any]:
    """`data` says only where the table is and how it is written."""
    return {key: value for key, value in settings if key not in ("title", "data")}

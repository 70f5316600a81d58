"""An assessment as its archive sees it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.formatting import year_runs
from leadline.report.parts import Section
from leadline.results.finished import Results
from leadline.results.tidy import year_labels
from leadline.studies.assessment.case import Case, Work, stocks_alone
from leadline.studies.assessment.compositions.samples import Sample
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring import alerts, predictions
from leadline.studies.assessment.monitoring.readings import (
    base_case,
    key_numbers,
    take_readings,
    watched_scenarios,
)
from leadline.studies.assessment.monitoring.report import prediction_parts, trends
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.assessment.sources.fit.source import FitSource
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
        yield from _lost_years(self.cases, previous.results)
        for name, earlier in _cases_of(previous).items():
            if name in self.cases:
                yield from _lost_catches(self.cases[name], earlier)
                yield from _lost_index_values(self.cases[name], earlier)
                yield from _lost_samples(self.cases[name], earlier)

    def review(
        self, results: Results, previous: Previous | None, changes: Mapping[str, pd.DataFrame]
    ) -> Review:
        readings = take_readings(self.study, self.cases, results)
        new = pd.DataFrame(columns=list(predictions.COLUMNS))
        raised: list[Alert] = []
        if previous:
            earlier = _cases_of(previous)
            raised += alerts.slipped_plans(self.cases, earlier)
            new = predictions.check_predictions(self.study, self.cases, earlier, previous.results)
        if wanted := self.study.settings.alerts:
            medians = [name for name, case in self.cases.items() if case.source.chains]
            raised += alerts.low_status(readings, medians)
            if (share := wanted.safe_catch_moved_by) is not None and previous:
                compared = changes["safe_catch_changes"]
                raised += alerts.moved_catches(
                    share, readings, previous.readings, compared, stocks_alone(self.study)
                )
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


def _lost_years(cases: Mapping[str, Case], previous: Results) -> Iterator[Loss]:
    labels = year_labels(previous.tables)
    history = previous.tables["history"]
    known_years = history[history["quantity"] == "total_biomass"].groupby("scenario", observed=True)
    # Biomass runs to the year after the data. A source without a past has only that one.
    spans = {
        name: range(min(years.min(), years.max() - 1), years.max())
        for name, years in known_years["year"]
    }
    # A scenario that is new, or renamed, answers for the years that all the earlier ones had.
    shared = range(max(s.start for s in spans.values()), min(s.stop for s in spans.values()))
    known = [case for name, case in cases.items() if name in spans]
    for case in known or list(cases.values())[:1]:
        had, fishery = spans.get(case.scenario.name, shared), case.fishery
        if had and not fishery.is_known and fishery.years[-1] < had[-1]:
            cause = f"it starts in {fishery.years[-1] + 1}, before the last entry's: an old copy?"
            yield _catch_files(case)[""], "", cause
        elif (
            had and fishery.is_known and (fishery.years[0] > had[0] or fishery.years[-1] < had[-1])
        ):
            cause = (
                f"the data run from {fishery.year_labels[0]} to {fishery.year_labels[-1]}, but the "
                f"last entry's ran from {labels[had[0]]} to {labels[had[-1]]}. The file may be "
                "half written, or an old copy."
            )
            yield ", ".join(dict.fromkeys(_catch_files(case).values())), "", cause


def _catch_files(case: Case) -> dict[str, str]:
    if source := case.scenario.settings.source:
        return {"": source.files[0]}
    data, fleets = case.scenario.settings.data, case.scenario.settings.fleets.items()
    return {name: its.catch.file or data.file for name, its in fleets if its.catch != "none"}


def _lost_catches(case: Case, earlier: Case) -> Iterator[Loss]:
    """A fleet without a row is taken to be at rest, which one that had a catch was not."""
    before = dict(zip(earlier.source.stock.gears.names, earlier.fishery.catch_t, strict=True))
    for name, years in case.fishery.unlisted.items():
        fished = earlier.fishery.years[before[name] > 0] if name in before else ()
        if lost := [year for year in years if year in fished]:
            cause = (
                f"fleet '{name}' has no row for {year_runs(lost)}, where the last entry had a "
                "catch. The file may be half written."
            )
            yield _catch_files(case)[name], "", cause


def _sampled(case: Case, samples: tuple[Sample, ...]) -> set[tuple[int, str]]:
    return {(int(case.fishery.years[it.year]), sex) for it in samples for sex in it.sexes}


def _lost_samples(case: Case, earlier: Case) -> Iterator[Loss]:
    if not (isinstance(case.source, FitSource) and isinstance(earlier.source, FitSource)):
        return
    had = {(it.fleet_name, it.kind): it for it in earlier.source.problem.compositions.sets}
    has = {(it.fleet_name, it.kind): it for it in case.source.problem.compositions.sets}
    now, before = case.scenario.settings, earlier.scenario.settings
    if not now.compositions or now.compositions != before.compositions:
        return
    for (fleet, kind), was in had.items():
        kept = has[fleet, kind].samples if (fleet, kind) in has else ()
        gone = _sampled(earlier, was.samples) - _sampled(case, kept)
        if lost := sorted({year for year, _ in gone} & set(case.fishery.years.tolist())):
            source = getattr(now.compositions, kind)
            cause = (
                f"fleet '{fleet}' lacks {kind} for {year_runs(lost)} that the last entry had. "
                "The file may be half written."
            )
            yield source if isinstance(source, str) else source.file or now.data.file, "", cause


def _lost_index_values(case: Case, earlier: Case) -> Iterator[Loss]:
    settings = case.scenario.settings
    _, here, there = np.intersect1d(case.fishery.years, earlier.fishery.years, return_indices=True)
    now, before = case.source.indices, earlier.source.indices
    for row, (name, index) in enumerate(settings.indices.items()):
        was = earlier.scenario.settings.indices.get(name)
        if was and (was.column, was.effort) == (index.column, index.effort):
            had = ~np.isnan(before.observed[before.names.index(name), there])
            if len(lost := here[had & np.isnan(now.observed[row, here])]):
                more = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
                cause = (
                    f"index '{name}' has no value in {case.fishery.year_labels[lost[0]]}{more}, "
                    "where the last entry had one. The file may be half written."
                )
                column = index.column or index.effort
                yield index.file or settings.data.file, f"column '{column}'", cause

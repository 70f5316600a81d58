"""The plan of an assessment: fit, sample, project, and sum up."""

from collections.abc import Collection
from functools import cached_property

from leadline.core.formatting import counted, first_few
from leadline.results.finished import Finding
from leadline.scenarios.study import Study
from leadline.studies.assessment.case import Case, Work, stocks_alone
from leadline.studies.assessment.description import describe_case
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring.alerts import check_alerts
from leadline.studies.assessment.sources.choice import read_source
from leadline.studies.plan import Read, Stage, Summary
from leadline.sweep.pieces import Holdings


class AssessmentPlan:
    def __init__(self, study: Study[AssessmentSettings]) -> None:
        self.study = study
        self.cases = [Case.build(s, read_source(s, study.tables)) for s in study.scenarios]
        _check_percentiles(self.cases)
        check_alerts(study, self.cases)

    def describe(self) -> list[Finding]:
        return self._description

    def stages(self, held: Holdings) -> list[Stage]:
        stages: dict[str, Stage] = {}
        for case in self.cases:
            for name, units in Work.lay_out(case, held).by_stage().items():
                stages.setdefault(name, Stage(name, {})).units[case.scenario.name] = units
        return [stage for stage in stages.values() if any(stage.units.values())]

    def summarise(self, held: Holdings, read: Read, failed: Collection[str]) -> Summary:
        from leadline.studies.assessment.summary import summarise

        works = [Work.lay_out(c, held) for c in self.cases if c.scenario.name not in failed]
        return summarise(self.study, works, read)

    @cached_property
    def _description(self) -> list[Finding]:
        """Notes on the first scenario, and warnings on each that has a name."""
        named = [case for case in self.cases if not case.scenario.design] or self.cases[:1]
        findings = [
            finding
            for case in named
            for finding in (*case.source.describe(), *describe_case(case))
            if case is named[0] or finding.kind == "warning"
        ]
        if alone := stocks_alone(self.study):
            text = (
                f"The scenarios differ in `where`, so {first_few(alone)} are each taken for a "
                "stock, with its own advice. To pool them instead, give each an ensemble_weight."
            )
            findings.append(Finding("note", "", text))
            for file, column in self.study.tables.shared():
                text = (
                    f"{file} has no column '{column}', so different stocks are given the same rows "
                    "of it. Add that column, or name each stock's own file in its scenario."
                )
                findings.append(Finding("warning", "", text))
        if self.study.settings.alerts:
            findings.append(Finding("note", "", "Only `leadline reassess` raises the [alerts]."))
        return [*findings, *(Finding("note", "", text) for text in _size_of_work(self.cases))]


def _check_percentiles(cases: list[Case]) -> None:
    """The ensemble can pool only summaries of one kind."""
    asked = [
        (c.scenario, p.census)
        for c in cases
        if not c.scenario.design
        for p in c.projections.values()
    ]
    for scenario, census in asked:
        if census != asked[0][1]:
            changed = scenario if "projection.percentiles" in scenario.changes else asked[0][0]
            raise changed.error("projection.percentiles", "these are the same for the whole study")


def _size_of_work(cases: list[Case]) -> list[str]:
    replicates = [case.source.replicates for case in cases]
    projected = [
        (max(count, 1) * len(projection.levels) * projection.trials, projection)
        for case, count in zip(cases, replicates, strict=True)
        for projection in case.projections.values()
    ]
    noun = "imported model" if cases[0].scenario.settings.source else "fit"
    notes = [f"{counted(len(cases), noun)}, with {sum(replicates):,} replicates in all."]
    if projected:
        first = projected[0][1]
        notes.append(
            f"{sum(bool(case.projections) for case in cases):,} projected from "
            f"{first.years[0]} to {first.years[-1]}: {sum(n for n, _ in projected):,} trajectories."
        )
    if kept := sum(count for count, projection in projected if projection.keep_trials):
        notes.append(
            f"{kept:,} trajectories are kept trial by trial; the storage below counts them."
        )
    return notes

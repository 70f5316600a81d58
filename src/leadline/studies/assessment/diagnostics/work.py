"""The units that diagnose one fit, and the tables and warnings made from them."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from leadline.core.errors import InputError
from leadline.results.finished import Finding
from leadline.studies.assessment.diagnostics.peels import Peel, possible_peels, run_peel
from leadline.studies.assessment.diagnostics.profiles import Profile, judge_profiles, run_profile
from leadline.studies.assessment.diagnostics.restarts import judge_restarts, run_restarts
from leadline.studies.assessment.diagnostics.retrospective import (
    judge_hindcast,
    judge_retrospective,
)
from leadline.studies.assessment.diagnostics.runs import judge_residuals
from leadline.studies.assessment.diagnostics.verdict import Verdict
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.source import FitSource
from leadline.studies.assessment.sources.fit.work import best_fit
from leadline.studies.kind import Request
from leadline.studies.plan import Read
from leadline.sweep.pieces import Holdings
from leadline.sweep.unit import Unit

_RESTARTS_A_UNIT = 50


@dataclass(frozen=True)
class Diagnosis:
    """Its keys hold the best fit's, so no unit can be met by a fit that has changed."""

    problem: Problem
    peels_asked: int
    fit: Unit
    peels: dict[int, Unit]
    """By the number of years removed."""
    profiles: dict[int, Unit]
    """By the parameter's position."""
    restarts: list[Unit]
    label: str
    """The scenario."""

    @classmethod
    def lay_out(cls, problem: Problem, *, peels: int, restarts: int, scenario: str = "") -> Self:
        source = best_fit(problem)
        identity, ((_, fit),) = source.identity, source.parts
        blocks = [
            range(first, min(first + _RESTARTS_A_UNIT, restarts))
            for first in range(0, restarts if problem.estimated else 0, _RESTARTS_A_UNIT)
        ]
        return cls(
            problem,
            peels,
            fit,
            peels={
                n: Unit(f"peel/{identity}/{n}", run_peel, (problem, n), (), fit.seconds, fit.size)
                for n in possible_peels(problem, peels)
            },
            profiles={
                row: Unit(
                    f"profile/{identity}/{row}",
                    run_profile,
                    (problem, row),
                    inputs=(fit.key,),
                    seconds=30 * fit.seconds,
                )
                for row, parameter in enumerate(problem.parameters)
                if parameter.estimated
            },
            restarts=[
                Unit(
                    f"restarts/{identity}/{block.start}-{block.stop}",
                    run_restarts,
                    (problem, block),
                    inputs=(fit.key,),
                    seconds=2 * fit.seconds,
                )
                for block in blocks
            ],
            label=scenario,
        )

    @property
    def needs(self) -> list[Unit]:
        return [self.fit]

    @property
    def units(self) -> list[Unit]:
        return [*self.peels.values(), *self.profiles.values(), *self.restarts]

    def verdicts(self, read: Read) -> dict[str, Verdict]:
        problem, best = self.problem, Fits.of(self.problem, [read(self.fit.key)])
        peels = [Peel.read(problem, n, read(unit.key)) for n, unit in self.peels.items()]
        profiles = [
            Profile(problem.parameters[row], read(unit.key)) for row, unit in self.profiles.items()
        ]
        return {
            "runs_test": judge_residuals(problem, best),
            "retrospective": judge_retrospective(problem, best, peels, self.peels_asked),
            "hindcast": judge_hindcast(problem, peels),
            "profiles": judge_profiles(problem, best, profiles),
            "restarts": judge_restarts(best, [read(unit.key) for unit in self.restarts]),
        }

    def summarise(self, read: Read) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
        scenario, verdicts = self.label, self.verdicts(read)
        rows = [(name, v.outcome, v.measure, v.detail) for name, v in verdicts.items()]
        columns = ["diagnostic", "outcome", "measure", "detail"]
        tables, warnings = {"diagnostics": pd.DataFrame(rows, columns=columns)}, []
        for verdict in verdicts.values():
            tables |= verdict.tables
            warnings += [Finding("warning", scenario, text) for text in verdict.warnings]
        for table in tables.values():
            table.insert(0, "scenario", scenario)
        return tables, warnings


def diagnosis(plan: AssessmentPlan, request: Request, held: Holdings) -> Diagnosis:
    """Only a fit of Leadline's own can be diagnosed."""
    name = request["scenario"]
    source = next((case.source for case in plan.cases if case.scenario.name == name), None)
    if not isinstance(source, FitSource):
        raise InputError(plan.study.file, "", f"scenario '{name}' has no fit to diagnose.")
    return Diagnosis.lay_out(source.problem, **request)

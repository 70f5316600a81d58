"""A self-test, checked and laid out as units of work."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from leadline.core.errors import InputError, suggestion
from leadline.core.identity import digest
from leadline.results.finished import Finding
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.advice.curves import Grid
from leadline.studies.assessment.advice.safe_catch import is_answered
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.assessment.projection.build import build_projections
from leadline.studies.assessment.projection.work import seconds_each
from leadline.studies.assessment.self_test.assessor import Assessor
from leadline.studies.assessment.self_test.experiment import Experiment, Scores, run_stocks
from leadline.studies.assessment.self_test.verdict import Names, judge
from leadline.studies.assessment.sources.fit.source import FitSource
from leadline.studies.assessment.sources.fit.work import best_fit, replicate_source
from leadline.studies.kind import Request
from leadline.studies.plan import Read
from leadline.sweep.pieces import Holdings, nothing_held
from leadline.sweep.unit import Unit

_STOCKS_A_UNIT = 5


@dataclass(frozen=True)
class SelfTest:
    """Its keys hold those of the run, so no unit can be met by a study that has changed."""

    experiment: Experiment
    names: Names
    stocks: int
    needs: list[Unit]
    units: list[Unit]

    @property
    def label(self) -> str:
        return str(self.names)

    def summarise(self, read: Read) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
        parts = [read(unit.key) for unit in self.units]
        whole = {name: np.concatenate([p[name] for p in parts])[: self.stocks] for name in parts[0]}
        return judge(self.experiment, self.names, Scores.from_arrays(whole))


def self_test(plan: AssessmentPlan, request: Request, held: Holdings) -> SelfTest:
    """The request names the `scenario` that advises and the `truth`; blank is the study's own."""
    advice, advising = _chosen(plan, request["scenario"])
    truth, true = _chosen(plan, request["truth"] or advice)
    advisers, truths = (tuple(map(_assessor, cases)) for cases in (advising, true))
    settings = [each.scenario.settings for each in advisers]
    agree = all(each.constraints == settings[0].constraints for each in settings)
    constraints = (settings[0] if agree else plan.study.settings).constraints
    if not constraints:
        cause = "a self-test tries the safe catch, so it needs at least one"
        raise advisers[0].scenario.error("constraints", cause)
    for each in truths:
        _check_same_records(each, advisers)
    strategies = [name for name in advisers[0].projections if _is_shared(name, advisers + truths)]
    experiment = Experiment(advisers, truths, tuple(strategies), constraints, settings[0].seed)
    _check_answerable(experiment)

    sources = [case.source.units(held)[1] for case in true]
    identities = [each.identity for each in (*advisers, *truths)], [s.identity for s in sources]
    counts = [source.count for source in sources]
    identity = digest(identities, counts, list(constraints.items()), strategies, experiment.seed)
    seconds, units = _STOCKS_A_UNIT * sum(map(_seconds, advisers)), []
    needs = {unit.key: unit for each in truths for _, unit in best_fit(each.problem).parts}
    for first in range(0, request["stocks"], _STOCKS_A_UNIT):
        stocks = range(first, first + _STOCKS_A_UNIT)
        inputs = [
            next(unit for numbers, unit in sources[position].parts if replicate in numbers)
            for position, replicate in map(experiment.origin, stocks)
        ]
        needs |= {unit.key: unit for unit in inputs}
        key, keys = f"self-test/{identity}/{first}", tuple(unit.key for unit in inputs)
        units.append(Unit(key, run_stocks, (experiment, stocks), keys, seconds))
    names = Names(advice, truth, is_named=len(plan.cases) > 1)
    return SelfTest(experiment, names, request["stocks"], list(needs.values()), units)


def _chosen(plan: AssessmentPlan, name: str) -> tuple[str, list[Case]]:
    """By default, whatever the study's advice rests on."""
    cases = {case.scenario.name: case for case in plan.cases}
    if name in cases:
        return name, [cases[name]]
    if name not in ("", ENSEMBLE):
        cause = f"the run has no scenario '{name}'. {suggestion(name, cases)}"
        raise InputError(plan.study.file, "", cause)
    projected = [case for case in plan.cases if case.projections]
    members = [case for case in projected if case.scenario.ensemble_weight > 0]
    members = members or (projected or plan.cases)[:1]
    return ENSEMBLE if len(members) > 1 else members[0].scenario.name, members


def _assessor(case: Case) -> Assessor:
    if not isinstance(case.source, FitSource):
        cause = f"scenario '{case.scenario.name}' has no fit to repeat."
        raise InputError(case.scenario.file, "", cause)
    return Assessor.of(
        case.scenario, case.source.problem, build_projections(case.scenario, case.source)
    )


def _check_same_records(truth: Assessor, advisers: tuple[Assessor, ...]) -> None:
    real = truth.problem
    for adviser in advisers:
        seen, indices = (
            adviser.problem,
            dict(zip(real.indices.names, real.indices.observed, strict=True)),
        )
        if not (
            np.array_equal(seen.fishery.years, real.fishery.years)
            and seen.stock.gears.names == real.stock.gears.names
            and seen.compositions.by_label().keys() <= real.compositions.by_label().keys()
            and not seen.fishery.catch_t[real.fishery.catch_t == 0].any()
            and all(
                name in indices and np.isnan(values[np.isnan(indices[name])]).all()
                for name, values in zip(seen.indices.names, seen.indices.observed, strict=True)
            )
        ):
            cause = (
                f"scenario '{truth.scenario.name}' cannot be the truth for "
                f"'{adviser.scenario.name}': it needs the same years and fleets, and every catch, "
                "index value and sample that the other uses. Choose them with --scenario and "
                "--truth."
            )
            raise InputError(truth.scenario.file, "", cause)


def _is_shared(strategy: str, assessors: tuple[Assessor, ...]) -> bool:
    if not all(strategy in each.projections for each in assessors):
        return False
    kinds = {
        (each.scenario.settings.strategies[strategy].rule, each.projections[strategy].level_unit)
        for each in assessors
    }
    return len(kinds) == 1


def _check_answerable(experiment: Experiment) -> None:
    first = experiment.advisers[0].scenario
    if not experiment.strategies:
        raise first.error("strategies", "the advice and the truth have no strategy in common")
    for strategy in experiment.strategies:
        advisers, truths = (
            [Grid.of(each.projections[strategy]) for each in side]
            for side in (experiment.advisers, experiment.truths)
        )
        spans = {(grid.years, grid.risk_years) for grid in advisers + truths}
        shared = reduce(Grid.shared_with, advisers + truths)
        if len(spans) > 1 or not reduce(Grid.shared_with, advisers).levels:
            cause = "a self-test needs its scenarios to project the same years, and to share levels"
            raise first.error("projection", cause)
        for name, constraint in experiment.constraints.items():
            if not is_answered(shared, constraint):
                cause = "not every scenario of this self-test has its event and its year"
                raise first.error(f"constraints.{name}", cause)


def _seconds(adviser: Assessor) -> float:
    """For one stock."""
    problem = adviser.problem
    source = replicate_source(problem, adviser.uncertainty, 0, nothing_held)
    fitting = sum(unit.seconds for _, unit in best_fit(problem).parts + source.parts)
    projections = adviser.projections.values()
    cells = sum(len(p.levels) * seconds_each(p, problem.stock) for p in projections)
    return 0.02 + fitting + source.count * cells

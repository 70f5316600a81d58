"""An assessment's finished work as tables, arrays and sentences, one scenario at a time."""

from dataclasses import replace
from functools import lru_cache

import pandas as pd

from leadline.results.finished import Finding, advice_on
from leadline.results.tidy import stack, year_labels
from leadline.scenarios.scenario import ENSEMBLE
from leadline.scenarios.sensitivity import Response
from leadline.scenarios.study import Study
from leadline.studies.assessment.advice.planned import missed_aims, solved_table
from leadline.studies.assessment.advice.sentences import Advice, future_msy_t
from leadline.studies.assessment.advice.tables import kobe_matrix
from leadline.studies.assessment.case import Work, base_of, stocks_alone
from leadline.studies.assessment.description import describe_case
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.summary.cautions import cautions
from leadline.studies.assessment.summary.dataset import as_dataset, kept_trials
from leadline.studies.assessment.summary.ensemble import Ensemble
from leadline.studies.assessment.summary.legends import legends, own_limits
from leadline.studies.assessment.summary.marks import Marks
from leadline.studies.assessment.summary.past import summarise_past
from leadline.studies.assessment.summary.projected import summarise_strategy
from leadline.studies.plan import Read, Summary, effects


def summarise(study: Study[AssessmentSettings], works: list[Work], read: Read) -> Summary:
    """`works` leaves out the scenarios that failed."""
    read = lru_cache(maxsize=4)(read)  # a small scenario's few units are each asked for twice
    ensemble = Ensemble(study, works)
    meanings = legends(works, ensemble)
    strategies = meanings.get("strategies", pd.DataFrame())
    units = {row.strategy: str(row.level_unit) for row in strategies.itertuples()}
    parts, findings, responses, replicates, doubts = [], [], {}, {}, {}
    base = base_of([work.case for work in works])
    for work in works:
        scenario = work.case.scenario
        past, status = summarise_past(work, read)
        parts.append(past.tables)
        findings += past.findings
        replicates[scenario.name] = past.parameters
        if work.case.source.stock.has_depletion != base.source.stock.has_depletion:
            status = Response.absent("its status is in another unit")
        responses[scenario.name] = {"stock_status": status}
        msy_t = future_msy_t(past.tables["reference_points"])
        for strategy in work.projections:
            projected = summarise_strategy(work, strategy, read)
            ensemble.add(projected, msy_t)
            parts.append(projected.tables(scenario.name, scenario.settings))
            findings += projected.warnings(scenario.name)
            if unit := work.solutions.get(strategy):
                labels = {"scenario": scenario.name, "strategy": strategy}
                solved = solved_table(labels, work.case.projections[strategy], read(unit.key))
                parts.append({"solved_harvest": solved})
                texts, subjects = (
                    missed_aims(solved, work.case.projections[strategy]),
                    (advice_on(strategy),),
                )
                findings += [Finding("warning", scenario.name, text, subjects) for text in texts]
            doubts[scenario.name, strategy] = list(projected.doubts(msy_t))
            if response := projected.response(units[strategy]):
                responses[scenario.name][f"safe_catch:{strategy}"] = response
    parts += ensemble.tables()
    doubts |= {(ENSEMBLE, strategy): texts for strategy, texts in ensemble.doubts.items()}
    tables = stack(parts) | meanings
    if "risk" in tables:
        generated = [scenario.name for scenario in study.scenarios if scenario.design]
        tables["kobe_matrix"] = kobe_matrix(
            tables["risk"][~tables["risk"].scenario.isin(generated)]
        )
    sensitivity, on_sensitivity = effects(study, responses)
    tables |= sensitivity
    findings = [*cautions(works), *ensemble.findings, *findings]
    members = [case.scenario.name for case in ensemble.members]
    Marks([*findings, *_on_input(works)], members).add_to(tables, doubts)
    cases = [work.case for work in works]
    advice = Advice(tables, cases, members, own_limits(cases, year_labels(tables)))
    alone = stocks_alone(study)
    findings = [
        *advice.sentences(),
        *(
            Finding("warning", scenario if scenario in alone else "", text, (advice_on(strategy),))
            for scenario, strategy in advice.bases()
            for text in doubts[scenario, strategy]
        ),
        *findings,
        *(replace(finding, subjects=()) for finding in on_sensitivity),
    ]
    dataset = as_dataset(tables, replicates)
    return Summary(tables, dataset, advice.headline(), findings, kept_trials(works, read))


def _on_input(works: list[Work]) -> list[Finding]:
    """As the plan describes it: for the scenarios that have a name."""
    cases = [work.case for work in works if not work.case.scenario.design] or [works[0].case]
    return [found for case in cases for found in (*case.source.describe(), *describe_case(case))]

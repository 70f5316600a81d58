"""What was understood of the indices and parameters, and what looks like a slip."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import exact, number
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.keys import AssessmentScenario
from leadline.studies.assessment.keys.fitting import IndexSettings, YearlyValues
from leadline.studies.assessment.sources.fit.parameters import Parameter
from leadline.studies.assessment.sources.fit.problem import Problem

SUDDEN_INDEX_RATIO = 50


def describe_problem(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    notes = [*_index_notes(scenario, problem), _parameter_note(problem)]
    return findings_of(scenario.name, notes, _index_warnings(problem))


def _index_notes(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    labels = problem.fishery.year_labels
    indices = scenario.settings.indices.items()
    for (name, index), values in zip(indices, problem.indices.recorded, strict=True):
        seen = np.flatnonzero(~np.isnan(values))
        source = f"column '{index.column}'" if index.column else f"tonnes over '{index.effort}'"
        parts = [
            f"{len(seen)} values from {labels[seen[0]]} to {labels[seen[-1]]}",
            f"{number(values[seen].min())} to {number(values[seen].max())}",
            *_index_options(index),
        ]
        yield f"Index {name} ({source}) follows fleet {index.fleet}: {'; '.join(parts)}."


def _index_options(index: IndexSettings) -> Iterator[str]:
    spread, key = index.cv or index.sigma, "sigma" if index.sigma else "CV"
    if isinstance(spread, YearlyValues):
        yield f"{key} from '{spread.column}'"
    else:
        yield f"{key} {'estimated' if spread is None else exact(spread)}"
    if len(index.periods) > 1:
        yield f"catchability changes in {', '.join(map(str, index.periods[1:]))}"
    if index.efficiency_creep:
        yield f"efficiency creep {exact(100 * index.efficiency_creep)}% a year"
    if index.gear_competition:
        yield f"gear competition {exact(index.gear_competition)}"


def _index_warnings(problem: Problem) -> Iterator[str]:
    """One row in another unit, or a code such as 999 for a missing value."""
    indices, labels = problem.indices, problem.fishery.year_labels
    for name, values, period in zip(indices.names, indices.recorded, indices.period, strict=True):
        for part in np.unique(period):
            years = np.flatnonzero(~np.isnan(values) & (period == part))
            ranked = years[np.argsort(values[years])]
            for odd, nearest in (ranked[:2], ranked[:-3:-1]):
                if not 1 / SUDDEN_INDEX_RATIO < values[odd] / values[nearest] < SUDDEN_INDEX_RATIO:
                    yield (
                        f"Index {name} is {number(values[odd])} in {labels[odd]}, and the nearest "
                        f"other value is {number(values[nearest])}. Check that row's unit."
                    )


def _parameter_note(problem: Problem) -> str:
    parts = list(map(_parameter_phrase, problem.parameters))
    if residuals := np.count_nonzero(problem.residual_sigma):
        parts.append(f"{residuals} recruitment residuals estimated")
    return f"Parameters: {'; '.join(parts)}."


def _parameter_phrase(parameter: Parameter) -> str:
    name, lower, upper = parameter.name, number(parameter.lower), number(parameter.upper)
    if not parameter.estimated:
        return f"{name} fixed at {lower}"
    return f"{name} estimated from {lower} to {upper}{' with a prior' * bool(parameter.prior)}"

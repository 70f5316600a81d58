"""What was understood of the indices, and what in them looks like a slip before any fit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from leadline.core.formatting import exact, listing, number, year_runs
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.keys.indices import IndexSettings, YearlyValues
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.outliers import OUT_OF_LINE, outliers
from leadline.studies.assessment.sources.fit.problem import Problem

SAME_RATIO = 0.02
"""Two indices whose ratio varies by less are one series, rescaled and rounded."""
LEAST_SHARED_YEARS = 5


def describe_indices(scenario: AssessmentScenario, problem: Problem) -> list[Finding]:
    warnings = [*_odd_index_values(scenario, problem), *_repeated_indices(problem)]
    found = findings_of(scenario.name, _index_notes(scenario, problem), warnings)
    return found + [Finding("warning", scenario.name, text, ()) for text in _unused_values(problem)]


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
    key, spread = index.error or ("cv", None)
    key = {"cv": "CV", "se": "standard error"}.get(key, key)
    if isinstance(spread, YearlyValues):
        yield f"{key} from '{spread.column}'"
    else:
        yield f"{key} {'estimated' if spread is None else exact(spread)}"
    if index.measures == "numbers":
        yield "in numbers of fish"
    if isinstance(index.catchability, str):
        yield f"catchability as for index {index.catchability}"
    elif index.catchability:
        yield f"catchability fixed at {exact(index.catchability)}"
    if index.least_cv:
        yield f"CV at least {exact(index.least_cv)}"
    if index.added_cv:
        yield f"added CV {exact(index.added_cv)}"
    if len(index.periods) > 1:
        yield f"catchability changes in {', '.join(map(str, index.periods[1:]))}"
    if index.efficiency_creep:
        yield f"efficiency creep {exact(100 * index.efficiency_creep)}% a year"
    if index.gear_competition:
        yield f"gear competition {exact(index.gear_competition)}"


def _odd_index_values(scenario: AssessmentScenario, problem: Problem) -> Iterator[str]:
    """A slipped decimal point, a row in another unit, or a code for a missing value."""
    indices, labels = problem.indices, problem.fishery.year_labels
    for row, (name, index) in enumerate(scenario.settings.indices.items()):
        values, period = indices.recorded[row], indices.period[row]
        series = {f"Index {name}": values}
        if index.error and isinstance(index.error[1], YearlyValues):
            errors = np.where(np.isnan(values), np.nan, indices.sigma[row])
            series[f"The log-scale error of index {name}"] = errors
        for subject, its in series.items():
            if found := [
                f"{number(its[year])} in {labels[year]} (against {number(usual)})"
                for part in np.unique(period)
                for year, usual in outliers(np.where(period == part, its, np.nan)).items()
            ]:
                yield f"{subject} is {listing(found)}, {OUT_OF_LINE}"


def _repeated_indices(problem: Problem) -> Iterator[str]:
    named = zip(problem.indices.names, problem.indices.recorded, strict=True)
    for (first, values), (second, others) in combinations(named, 2):
        ratios = np.log(values / others)
        ratios = ratios[~np.isnan(ratios)]
        is_copy = len(ratios) > 1 and not ratios.any()
        if is_copy or (len(ratios) >= LEAST_SHARED_YEARS and np.ptp(ratios) < SAME_RATIO):
            yield (
                f"Indices {first} and {second} are the same series in {len(ratios)} years, so it "
                "is counted twice and the intervals are too narrow. Remove one."
            )


def _unused_values(problem: Problem) -> Iterator[str]:
    fishery, unused = problem.fishery, problem.indices.unused
    first, last = fishery.year_labels[0], fishery.year_labels[-1]
    later = {name: [y for y in years if y > fishery.years[-1]] for name, years in unused.items()}
    names = [name for name, years in later.items() if years]
    if pending := fishery.pending or [str(year) for year in sorted(set().union(*later.values()))]:
        yield f"There is no catch yet for {listing(pending)}, so the data end in {last}." + (
            f" What index {listing(names)} has after that is not used." if names else ""
        )
    for name, years in unused.items():
        if earlier := [year for year in years if year < fishery.years[0]]:
            yield (
                f"The catches start in {first}, so what index {name} has for {year_runs(earlier)} "
                f"is not used. Add the earlier catches, or write data.first_year = "
                f"{fishery.years[0]}."
            )

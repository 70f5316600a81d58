"""What was understood of the strategies and events, and what looks like a slip."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import exact, number, percent
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.questions import stray_questions

UNLIKELY_CATCH_RATIO = 50
USUAL_MULTIPLE = 5
LARGE_REALLOCATION = 0.25


def describe_case(case: Case) -> list[Finding]:
    checks = (_share_warnings, _level_warnings, _threshold_warnings, stray_questions)
    warnings = [text for check in checks for text in check(case)]
    return findings_of(case.scenario.name, _projection_notes(case), warnings)


def _projection_notes(case: Case) -> Iterator[str]:
    settings = case.scenario.settings
    for name, projection in case.projections.items():
        levels, rule = projection.levels, settings.strategies[name].rule.replace("_", " ")
        span = f"{len(levels)} levels from {exact(levels[0])} to" if levels[1:] else "one level,"
        yield f"Strategy {name}: {rule} at {span} {exact(levels[-1])} ({projection.level_unit})."
    for name, event in settings.events.items():
        yield f"Event {name}: {event.describe()}."


def _share_warnings(case: Case) -> Iterator[str]:
    moved = np.abs(case.source.shares - case.last_shares).sum() / 2
    if moved > LARGE_REALLOCATION:
        yield (
            f"MSY and the projections give {percent(moved)} of the catch to other fleets than took "
            f"it in {case.fishery.year_labels[-1]}. Harvest rates under the two splits are not "
            "alike, so take care in comparing past ones with that at MSY. See each fleet's share."
        )


def _level_warnings(case: Case) -> Iterator[str]:
    """Levels in kilograms, or multiples of today's catch that were not marked as such."""
    greatest_t = case.fishery.catch_t.sum(axis=0).max()
    for name, projection in case.projections.items():
        highest = projection.levels[-1]
        if projection.level_unit != "t" or not highest or not greatest_t:
            continue
        levels = f"Strategy {name} goes up to {exact(highest)} t a year"
        against = f"{levels}, and the greatest catch so far was {number(greatest_t)} t."
        if highest > UNLIKELY_CATCH_RATIO * greatest_t:
            yield f"{against} Levels are in tonnes, whatever the unit of the data."
        elif highest <= min(USUAL_MULTIPLE, greatest_t / USUAL_MULTIPLE**2):
            yield f'{against} For multiples of the latest catch, add of = "current_catch".'


def _threshold_warnings(case: Case) -> Iterator[str]:
    """A fraction that would be read as tonnes, or a percentage that would be read as a multiple."""
    greatest_t = case.fishery.catch_t.sum(axis=0).max()
    for name, event in case.scenario.settings.events.items():
        for condition in event.parts or [event]:
            threshold = condition.comparison[1]
            is_stock = condition.quantity not in ("harvest_rate", "catch")
            if condition.of is None and is_stock and 0 < threshold <= min(2, greatest_t):
                yield (
                    f"Event {name} compares {condition.quantity} with an amount of "
                    f'{exact(threshold)}. For a fraction, add of = "unfished", "msy" or a year.'
                )
            elif condition.of is not None and threshold >= 2 * USUAL_MULTIPLE:
                yield (
                    f"Event {name} has a threshold of {exact(threshold)} times its reference. "
                    f"For {exact(threshold)}%, write {exact(threshold / 100)}."
                )

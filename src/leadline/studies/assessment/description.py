"""What was understood of the strategies and events, and where the question looks astray."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import exact, number, percent
from leadline.results.finished import ADVICE, MSY, Finding, advice_on, findings_of
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.fishery import RECENT_YEARS
from leadline.studies.assessment.keys.strategies import CatchSchedule, IndexTrend

UNLIKELY_CATCH_RATIO = 50
USUAL_MULTIPLE = 5
LARGE_REALLOCATION = 0.25
LEAST_SHARE = 0.01
"""Even a small share matters, where a fleet takes the young."""


def describe_case(case: Case) -> list[Finding]:
    name, findings = case.scenario.name, list(_share_warnings(case))
    for strategy in case.projections:
        texts = (*_level_warnings(case, strategy), *_idle_strategy(case, strategy))
        texts += tuple(_unseen_creep(case, strategy))
        findings += [Finding("warning", name, text, (advice_on(strategy),)) for text in texts]
    texts = (*_threshold_warnings(case), *_stray_questions(case))
    findings += [Finding("warning", name, text, (ADVICE,)) for text in texts]
    return findings_of(name, _projection_notes(case), ()) + findings


def _projection_notes(case: Case) -> Iterator[str]:
    settings = case.scenario.settings
    for name, projection in case.projections.items():
        levels, rule = projection.levels, settings.strategies[name].rule.replace("_", " ")
        span = f"{len(levels)} levels from {exact(levels[0])} to" if levels[1:] else "one level,"
        yield f"Strategy {name}: {rule} at {span} {exact(levels[-1])} ({projection.level_unit})."
    for name, event in settings.events.items():
        yield f"Event {name}: {event.describe()}."


def _share_warnings(case: Case) -> Iterator[Finding]:
    """Future shares that are not how the stock is fished today. Stated ones are meant."""
    name, fleets, shares = case.scenario.name, case.scenario.settings.fleets, case.source.shares
    labels, catch_t = case.fishery.year_labels, case.fishery.catch_t
    is_stated = any(fleet.share is not None for fleet in fleets.values())
    cure = f"as over the last {RECENT_YEARS} years fished. State each fleet's `share`."
    closed = (shares >= LEAST_SHARE) & (case.last_shares == 0) & (not is_stated)
    for fleet in np.flatnonzero(closed):
        text = (
            f"Fleet {list(fleets)[fleet]} has caught nothing since "
            f"{labels[np.flatnonzero(catch_t[fleet])[-1]]}, but MSY and the projections give it "
            f"{percent(shares[fleet])} of the catch, {cure}"
        )
        yield Finding("warning", name, text, (MSY, ADVICE))
    moved = np.abs(shares - case.last_shares).sum() / 2
    if moved > LARGE_REALLOCATION and not closed.any():
        text = (
            f"MSY and the projections give {percent(moved)} of the catch to other fleets than took "
            f"it in {labels[-1]}"
        )
        if is_stated:
            text += ". Past harvest rates are not like that at MSY: read harvest_rate_over_msy."
            yield Finding("warning", name, text, (MSY,))
        else:
            yield Finding("warning", name, f"{text}, {cure}", (MSY, ADVICE))


def _level_warnings(case: Case, name: str) -> Iterator[str]:
    """Levels in kilograms, or multiples of today's catch that were not marked as such."""
    greatest_t, projection = case.fishery.catch_t.sum(axis=0).max(), case.projections[name]
    highest = projection.levels[-1]
    if projection.level_unit != "t" or not highest or not greatest_t:
        return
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


def _stray_questions(case: Case) -> Iterator[str]:
    if case.projections:
        yield from _inherited_titles(case)
        yield from _reversed_constraints(case)


def _idle_strategy(case: Case, name: str) -> Iterator[str]:
    """A level that is never fished, or a rule that never acts."""
    projection, strategy = case.projections[name], case.scenario.settings.strategies[name]
    last, years = projection.years[-1], len(projection.years) - len(strategy.decided_catch_t)
    quantities = {test.quantity for test in projection.criteria.comparisons()}
    if years == 1 and quantities - {"harvest_rate", "catch"}:
        yield (
            f"Strategy {name} first sets a catch in {last}, the last projected year. Biomass "
            "is read before that catch, so no level changes it. Make projection.until later."
        )
    match strategy:
        case CatchSchedule(phase_in_years=int(steps)) if steps > years:
            yield (
                f"Strategy {name} is still phasing in when the projection ends in {last}, so its "
                "levels are never fished in full. Make projection.until later."
            )
        case CatchSchedule(multipliers=[*_, final]) if final != 1:
            yield (
                f"Strategy {name} ends at {exact(final)} times its level. Its safe catch, and the "
                "risk at today's catch, are those of levels before the multipliers."
            )
        case IndexTrend(review_interval=interval) if interval >= years:
            yield f"Strategy {name} has no review by {last}, so it is a constant catch."


def _unseen_creep(case: Case, name: str) -> Iterator[str]:
    settings = case.scenario.settings
    strategy = settings.strategies[name]
    if not isinstance(strategy, IndexTrend) or "follows" in strategy.model_fields_set:
        return
    if settings.indices[strategy.index].efficiency_creep:
        yield (
            f"Strategy {name} is given index {strategy.index} freed of its efficiency creep, as if "
            "the manager knew the creep. A rule that sees the index as recorded takes better gear "
            'for more fish. Write follows = "recorded", or "corrected" if that is meant.'
        )


def _inherited_titles(case: Case) -> Iterator[str]:
    """A scenario inherits a title, such as "Above 40%", that its change may have made untrue."""
    for name, event in case.scenario.settings.events.items():
        prefix = f"events.{name}."
        changed = {k.removeprefix(prefix) for k in case.scenario.changes if k.startswith(prefix)}
        if event.title and "title" not in changed and changed - {"desirable"}:
            yield f"Event {name} keeps the title '{event.title}', but means: {event.describe()}."


def _reversed_constraints(case: Case) -> Iterator[str]:
    settings = case.scenario.settings
    for name, constraint in settings.constraints.items():
        is_floor = constraint.at_most is None
        if is_floor != settings.events[constraint.event].desirable:
            written, usual = ("at_least", "at_most") if is_floor else ("at_most", "at_least")
            yield (
                f"Constraint {name} has {written} for event {constraint.event}, which is taken as "
                f"{'bad' if is_floor else 'good'}. Write {usual}, or set the event's `desirable`."
            )

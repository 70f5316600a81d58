"""Warnings on events and constraints that may not ask what their author meant."""

from collections.abc import Iterator

from leadline.core.formatting import exact
from leadline.population.references import OF_FISHING
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.advice.curves import Grid
from leadline.studies.assessment.advice.reach import first_effect
from leadline.studies.assessment.advice.safe_catch import years_asked
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.description.strategies import USUAL_MULTIPLE
from leadline.studies.assessment.keys.advice import Constraint
from leadline.studies.assessment.keys.events import Event

_LENIENT = {
    (1, "greatest"): ("the best year", "least"),
    (1, "once"): ("one good year", "throughout"),
    (-1, "least"): ("the best year", "greatest"),
    (-1, "throughout"): ("one good year", "once"),
}
"""By a floor (1) or ceiling (−1) and a measure: what is enough to meet it, and the strict one."""


def question_warnings(case: Case) -> Iterator[str]:
    yield from _threshold_warnings(case)
    if not case.projections:
        return
    yield from _inherited_titles(case)
    yield from _reversed_constraints(case)
    settings, grid = case.scenario.settings, Grid.of(next(iter(case.projections.values())))
    for name, constraint in settings.constraints.items():
        yield from _years_misread(name, constraint, settings.events[constraint.event], grid)
    yield from _idle_window(case, grid)
    yield from _shift_in_the_past(case)


def too_soon(case: Case, strategy: str) -> Iterator[str]:
    grid = Grid.of(case.projections[strategy])
    for name, constraint in case.scenario.settings.constraints.items():
        last, reach = (
            years_asked(grid, constraint)[-1],
            first_effect(case, strategy, constraint.event),
        )
        if last < reach:
            cure = (
                "Make projection.until later"
                if reach > grid.years[-1]
                else "Ask about a later year"
            )
            yield (
                f"Constraint {name} looks no further than {last}, and under {strategy} no level "
                f"can change event {constraint.event} before {reach}. {cure}."
            )


def _years_misread(name: str, constraint: Constraint, event: Event, grid: Grid) -> Iterator[str]:
    """A measure, or an event's memory, that covers other years than it seems to."""
    sign, measure = constraint.limit[0], constraint.measure
    key, years = "at_least" if sign > 0 else "at_most", years_asked(grid, constraint)
    if len(years) > 1 and (lenient := _LENIENT.get((sign, str(measure)))):
        yield (
            f'Constraint {name} has {key} with measure = "{measure}", so {lenient[0]} is enough to '
            f'meet it, however bad the others. To cover every year, write measure = "{lenient[1]}".'
        )
    forgiving, strict = ("ever", "always") if sign > 0 else ("always", "ever")
    if forgiving in event.whens:
        yield (
            f"Constraint {name} has {key} for event {constraint.event}, which has when = "
            f'"{forgiving}". So one good year is enough, however bad the later ones. To cover '
            f'every year, write when = "{strict}".'
        )
    elif event.whens and grid.risk_years[0] > grid.years[0] and constraint.year is None:
        whole = "throughout" if sign > 0 else "once"
        yield (
            f"Constraint {name} counts the years before the risk years too, since event "
            f'{constraint.event} has when = "{strict}", which looks back to {grid.years[0]}. For '
            f"{grid.risk_years[0]} to {grid.risk_years[-1]} alone, remove that and write "
            f'measure = "{whole}".'
        )
    elif event.whens and measure == "mean":
        yield (
            f'Constraint {name} averages event {constraint.event}, which has when = "{strict}" and '
            "so already spans the years. That is no risk of any one period. Remove either key."
        )


def _idle_window(case: Case, grid: Grid) -> Iterator[str]:
    constraints, events = case.scenario.settings.constraints, case.scenario.settings.events
    if grid.risk_years == grid.years or any(each.measure for each in constraints.values()):
        return
    for name, constraint in constraints.items():
        is_told = events[constraint.event].whens and grid.risk_years[0] > grid.years[0]
        if constraint.year is None and not is_told:
            yield (
                f"Constraint {name} is about {grid.years[-1]}, and not about the risk years. Give "
                f"it a `measure` for those, or write year = {grid.years[-1]}."
            )


def _shift_in_the_past(case: Case) -> Iterator[str]:
    projection, last = case.scenario.settings.projection, int(case.fishery.years[-1])
    shift = projection.recruitment_shift if projection else None
    if shift and shift.first_year is not None and resolve_year(shift.first_year, last) <= last:
        yield (
            f"The shift in recruitment begins within the data, but changes only the recruits from "
            f"{last + 1} on. Earlier ones are as the fit finds them, so it needs [recruitment] to "
            "see any shift in them."
        )


def _threshold_warnings(case: Case) -> Iterator[str]:
    """A fraction that would be read as tonnes, or a percentage that would be read as a multiple."""
    greatest_t = case.fishery.catch_t.sum(axis=0).max() if case.fishery.is_known else 2
    for name, event in case.scenario.settings.events.items():
        for condition in event.conditions:
            threshold = condition.comparison[1]
            is_stock = condition.quantity not in OF_FISHING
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

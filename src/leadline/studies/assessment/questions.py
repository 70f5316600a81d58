"""Valid studies that will not answer the question that they seem to ask."""

from collections.abc import Iterator

from leadline.core.formatting import exact
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.strategies import CatchSchedule, IndexTrend


def stray_questions(case: Case) -> Iterator[str]:
    if case.projections:
        yield from _steady_recruitment(case)
        for name in case.projections:
            yield from _idle_strategy(case, name)
        yield from _inherited_titles(case)
        yield from _reversed_constraints(case)


def _steady_recruitment(case: Case) -> Iterator[str]:
    noise = next(iter(case.projections.values())).noise
    if case.source.residual_years and not (noise.recruitment_sigma or noise.resampled_years):
        yield (
            "Recruitment varies in the fit but not in the projection, which understates the "
            "risk. Give projection.recruitment_cv, or resample_residuals."
        )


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

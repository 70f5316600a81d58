"""Scenarios pooled under one name should be asked one question. These say where they are not."""

from collections.abc import Callable, Iterator
from functools import partial

from leadline.core.formatting import listing, number
from leadline.scenarios.schema.years import resolve_year
from leadline.studies.assessment.case import Case

_SAME_CATCH = 0.01
_NOT_THE_PLAN = {"title", "levels", "observation_cv"}


def differing(cases: list[Case], aspect: Callable[[Case], object]) -> str:
    """The names of those that are unlike the first, in words; empty if there are none."""
    first = aspect(cases[0])
    return listing([case.scenario.name for case in cases if aspect(case) != first])


def disagreements(cases: list[Case], strategy: str, events: tuple[str, ...]) -> Iterator[str]:
    first = cases[0].scenario.name
    if others := differing(cases, lambda case: case.fishery.years[-1]):
        yield (
            f"The data of {others} end in another year than those of scenario {first}. In the "
            "years between, one is projected at each level where the other has the real catch."
        )
    for event in events:
        if others := differing(cases, partial(_meaning, event)):
            yield (
                f"Event {event} means one thing in scenario {first} and another in {others}, and "
                "the ensemble averages them. Unless that is meant, set an ensemble_weight to 0."
            )
    if others := differing(cases, partial(_plan, strategy)):
        yield (
            f"Strategy {strategy} is set one way in scenario {first} and another in {others}, and "
            "the ensemble averages them. To compare ways of managing, make each a strategy."
        )
    if cases[0].projections[strategy].level_unit == "t":
        yield from _unequal_catches(cases)


def _meaning(name: str, case: Case) -> object:
    event, last = case.scenario.settings.events[name], int(case.fishery.years[-1])

    def reference(of: int | str | None) -> int | str | None:
        return of if of is None or of in ("unfished", "msy") else resolve_year(of, last)

    parts = [(p.quantity, p.comparison, reference(p.of), p.when) for p in event.parts or [event]]
    return parts, bool(event.all), event.when


def _plan(strategy: str, case: Case) -> object:
    return case.scenario.settings.strategies[strategy].model_dump(exclude=_NOT_THE_PLAN)


def _unequal_catches(cases: list[Case]) -> Iterator[str]:
    """Unreported catch makes the fitted stock larger. If it then stops, every level is safer."""
    year = min(int(case.fishery.years[-1]) for case in cases)
    first = cases[0].fishery
    if any(case.fishery.years[0] > year for case in cases):
        return
    caught_t = [case.fishery.catch_t[:, year - case.fishery.years[0]].sum() for case in cases]
    as_set_t = [
        catch_t / (1 + next(iter(case.projections.values())).noise.implementation_bias)
        for case, catch_t in zip(cases, caught_t, strict=True)
    ]
    if all(min(each) < (1 - _SAME_CATCH) * max(each) for each in (caught_t, as_set_t)):
        yield (
            f"The weighted scenarios put the catch of {first.year_labels[year - first.years[0]]} "
            f"at {number(min(caught_t))} to {number(max(caught_t))} t, but a level in tonnes is "
            "the same catch in each. Those with more catch in the past then look safer, as if "
            "the excess will stop. If it will go on, give them a "
            "projection.implementation_error.bias to match."
        )

"""Warnings on a strategy that may not say what its author meant."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import exact, number
from leadline.population.references import OF_FISHING, Steady
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.references import is_year
from leadline.studies.assessment.keys.strategies import CatchSchedule, HockeyStick, IndexTrend

UNLIKELY_CATCH_RATIO = 50
USUAL_MULTIPLE = 5
_RECENT = 10
"""The years of an index that show how it is observed today."""
_MANY_GAPS = 0.3
_UNUSUAL_ERROR = 1.5


def strategy_warnings(case: Case, name: str) -> Iterator[str]:
    in_time = _idle_strategy, _untied_catches, _rolling_target
    for check in (_level_warnings, *in_time, _counted_twice, _odd_limit):
        yield from check(case, name)
    if isinstance(strategy := case.scenario.settings.strategies[name], IndexTrend):
        yield from _unseen_creep(case, name, strategy)
        yield from _unlike_the_real_index(case, name, strategy)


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


def _idle_strategy(case: Case, name: str) -> Iterator[str]:
    """A level that is never fished, or a rule that never acts."""
    projection, strategy = case.projections[name], case.scenario.settings.strategies[name]
    last, years = projection.years[-1], len(projection.years) - projection.rule.decided
    quantities = {test.quantity for test in projection.criteria.comparisons()}
    if years == 1 and quantities.difference(OF_FISHING) and not projection.rule.basis:
        yield (
            f"Strategy {name} first sets a catch in {last}, the last projected year. Biomass "
            "is read before that catch, so no level changes it. Make projection.until later."
        )
    match strategy:
        case CatchSchedule(phase_in_years=int()) if projection.rule.per_level[-1] < 1:
            yield (
                f"Strategy {name} is still phasing in when the projection ends in {last}, so its "
                "levels are never fished in full. Make projection.until later."
            )
        case CatchSchedule(multipliers=[*_, final]) if final != 1:
            yield (
                f"Strategy {name} ends at {exact(final)} times its level. Its safe catch, and the "
                "risk at today's catch, are those of levels before the multipliers."
            )
        case IndexTrend() if not projection.rule.has_level and len(projection.levels) > 1:
            yield (
                f"Strategy {name} is under way, so it goes on from today's catch at every level. "
                'Give it one level, or write first_year = "last+1" to choose a new start.'
            )
        case IndexTrend() if not projection.rule.reviews:
            yield f"Strategy {name} has no review by {last}, so it is a constant catch."


def _untied_catches(case: Case, name: str) -> Iterator[str]:
    strategy, year = case.scenario.settings.strategies[name], case.projections[name].years[0]
    if not strategy.decided_catch_t or strategy.first_year is not None:
        return
    first_t, today_t = strategy.decided_catch_t[0], case.projections[name].rule.current_catch_t
    taken = f"Strategy {name} takes its decided catch of {exact(first_t)} t in {year}"
    if abs(first_t - today_t) <= 0.1 * today_t:
        yield (
            f"{taken}, and {number(today_t)} t were caught in {year - 1}. If it was decided for "
            f"that year, it is taken twice. Write first_year = {year - 1} if so, or else {year}."
        )
    else:
        yield (
            f"{taken}, and will take it again in {year + 1} when the data grow. To tie it to its "
            f"year, write first_year = {year}."
        )


def _rolling_target(case: Case, name: str) -> Iterator[str]:
    """Harmless in a search for the safe level, whose tonnes are the same on any scale."""
    settings, projection = case.scenario.settings, case.projections[name]
    strategy, is_search = settings.strategies[name], settings.constraints and projection.levels[1:]
    first, of = strategy.first_year, "last" if strategy.of == "current_catch" else strategy.of
    if not isinstance(strategy, CatchSchedule) or not isinstance(first, int) or is_search:
        return
    if isinstance(of, str) and is_year(of):
        year = resolve_year(of, first - 1)
        yield (
            f"Strategy {name} has steps that are tied to the calendar, but a target that follows "
            f"the latest catch, so each assessment compounds the change. Write of = {year}."
        )


def _counted_twice(case: Case, name: str) -> Iterator[str]:
    today, strategy = case.today(name), case.scenario.settings.strategies[name]
    rule = case.projections[name].rule
    steps = getattr(strategy, "phase_in_years", None) or getattr(strategy, "max_change", None)
    is_of_past = strategy.of is not None and not isinstance(rule.unit.of, Steady)
    counts_from_today = is_of_past or (steps and not rule.decided)
    if counts_from_today and today.bias * (today.multiplier - 1) > 0 and not today.bias_repeats:
        yield (
            f"Strategy {name} counts from a catch that has its multiplier of "
            f"{number(today.multiplier)} in it, and the bias of {exact(today.bias)} comes on top. "
            "If both stand for the same unrecorded catch, write "
            f"projection.implementation_error.bias = {number(today.multiplier - 1)}."
        )


def _odd_limit(case: Case, name: str) -> Iterator[str]:
    """A fraction that would be read as tonnes."""
    strategy = case.scenario.settings.strategies[name]
    if isinstance(strategy, HockeyStick) and strategy.relative_to == "absolute":
        for key, amount in (("limit", strategy.limit), ("trigger", strategy.trigger)):
            if 0 < amount <= min(2, case.fishery.catch_t.sum(axis=0).max()):
                yield (
                    f"Strategy {name} has a {key} of {exact(amount)}, which is an amount of "
                    f"{strategy.quantity} and not a fraction. Both go by its `relative_to`."
                )


def _unseen_creep(case: Case, name: str, strategy: IndexTrend) -> Iterator[str]:
    is_stated = "follows" in strategy.model_fields_set
    if case.scenario.settings.indices[strategy.index].efficiency_creep and not is_stated:
        yield (
            f"Strategy {name} is given index {strategy.index} freed of its efficiency creep, as if "
            "the manager knew the creep. A rule that sees the index as recorded takes better gear "
            'for more fish. Write follows = "recorded", or "corrected" if that is meant.'
        )


def _unlike_the_real_index(case: Case, name: str, strategy: IndexTrend) -> Iterator[str]:
    indices, labels = case.source.indices, case.fishery.year_labels
    row, key = indices.names.index(strategy.index), f"indices.{strategy.index}.future_years"
    years = np.flatnonzero(~np.isnan(indices.observed[row]))
    usual, since = int(np.median(np.diff(years[-6:]))), len(labels) - 1 - years[-1]
    recent = np.isnan(indices.observed[row, years[0] :][-_RECENT:])
    given = f"Strategy {name} is given a value of index {strategy.index} every year, but"
    if case.scenario.settings.indices[strategy.index].future_years is None:
        if since > usual:
            yield (
                f"{given} it has had none since {labels[years[-1]]}. If it has ended, follow "
                f"another index. If it will resume, list its years as {key}."
            )
        elif recent.mean() >= _MANY_GAPS:
            yield (
                f"{given} it has none in {recent.sum()} of the last {len(recent)}. Write {key} = "
                f"{{ every = {usual} }}, or list its years."
            )
    typical, last = np.median(indices.sigma[row, years[-_RECENT:]]), indices.sigma[row, -1]
    if strategy.observation_cv is None and max(last / typical, typical / last) > _UNUSUAL_ERROR:
        yield (
            f"Strategy {name} sees index {strategy.index} with the error of its last value, "
            f"{number(last, 2)}, where {number(typical, 2)} is usual. Write an observation_cv."
        )

"""What the advice takes as given, in sentences that stand beside it."""

from collections.abc import Iterable, Iterator, Mapping

from leadline.core.formatting import exact, listing, number
from leadline.population.references import Steady
from leadline.studies.assessment.case import Case, base_of
from leadline.studies.assessment.keys.references import in_words
from leadline.studies.assessment.keys.strategies import IndexTrend
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.watching import WatchedStock


def assumptions(cases: list[Case], labels: Mapping[int, str]) -> Iterator[str]:
    """`cases` are those on which the advice rests, and `labels` are the years'."""
    behind, base = [case.scenario for case in cases], base_of(cases)
    for strategy in base.projections:
        yield from _decided(base, strategy, labels)
        yield from _fixed_fleets(base, strategy)
    yield from _recruitment(behind)
    yield from _growth(behind)
    yield from _creep(behind)
    yield from _multipliers(base)
    yield from dict.fromkeys(text for case in cases for text in case.source.assumptions)
    yield from _seen_spawning(base)
    is_planned = all(projection.rule.basis for projection in base.projections.values())
    if any("discarded_kg" in case.source.stock.traits for case in cases) and not is_planned:
        yield "Every catch here counts dead discards too. A quota of landings must be lower."


def _decided(case: Case, strategy: str, labels: Mapping[int, str]) -> Iterator[str]:
    projection = case.projections[strategy]
    standing = zip(
        projection.rule.fixed_t[: projection.rule.decided], projection.years, strict=False
    )
    catches = [f"{number(catch_t, 4)} t in {labels[year]}" for catch_t, year in standing]
    if projection.rule.basis:  # these are the file's own, and need not be tonnes
        return
    if catches and projection.rule.is_under_way:
        review = labels[projection.first_set_year]
        yield f"Strategy {strategy} keeps today's catch until its next review, in {review}."
    elif catches:
        yield f"Strategy {strategy} takes as decided a catch of {listing(catches)}."


def _fixed_fleets(case: Case, strategy: str) -> Iterator[str]:
    held = []
    for name, fixed in case.scenario.settings.strategies[strategy].fixed_fleets.items():
        quantity, amount = fixed.amount
        if fixed.of is not None:
            size = (
                f"{exact(amount)} times " * (amount != 1) + f"its {quantity} {in_words(fixed.of)}"
            )
        else:
            size = f"a {quantity} of {exact(amount)}{' t' * (quantity == 'catch')}"
        held.append(f"{name} at {size.replace('_', ' ')}")
    if held:
        yield (
            f"Strategy {strategy} holds {listing(held)}. That comes on top: the levels, the "
            "catch to set and today's catch are those of the other fleets."
        )
    if held and isinstance(case.projections[strategy].rule.unit.of, Steady):
        yield (
            f"A level of 1 under {strategy} is the other fleets' usual part of that reference. The "
            "stock is fished harder than the reference if the fixed ones take more than theirs."
        )


def _seen_spawning(case: Case) -> Iterator[str]:
    for name, projection in case.projections.items():
        watched = projection.rule.watches
        is_late = isinstance(watched, WatchedStock) and watched.quantity != "total_biomass"
        if is_late and case.source.stock.is_fished_before_spawning:
            yield (
                f"This stock is fished before it spawns. Strategy {name} sees the spawners that "
                "last year's fishing would leave. In the first year, that is no fishing."
            )


def _recruitment(behind: list[AssessmentScenario]) -> Iterator[str]:
    """The figures are the calibration panel's, in docs/methods/true-risk.md."""
    if stated := [s.settings.recruitment for s in behind if s.settings.recruitment]:
        cv, correlation = _span(s.cv for s in stated), _span(s.autocorrelation for s in stated)
        yield (
            f"These risks rest on recruitment varying as stated, with a cv of {cv} and an "
            f"autocorrelation of {correlation}. In simulations, a stated risk of 10% was a true "
            "16-20% with a cv 1.5 times too low, and 23-27% if an autocorrelation of 0.6 was "
            "ignored. Vary both in scenarios."
        )


def _growth(behind: list[AssessmentScenario]) -> Iterator[str]:
    """Likewise the calibration panel's."""
    if any(s.settings.compositions and s.settings.compositions.lengths for s in behind):
        yield (
            "A fit to lengths takes growth as exact. In simulations with lengths and one index, "
            "a stated risk of 10% was a true 78-99% if length at age was stated 5% too short. Vary "
            "growth in scenarios."
        )


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(exact, (ordered[0], ordered[-1]))))


def _creep(behind: list[AssessmentScenario]) -> Iterator[str]:
    seen = {
        (name, strategy.index, strategy.follows): None
        for settings in (scenario.settings for scenario in behind)
        for name, strategy in settings.strategies.items()
        if isinstance(strategy, IndexTrend) and settings.indices[strategy.index].efficiency_creep
    }
    for name, index, follows in seen:
        how = "as recorded, with" if follows == "recorded" else "freed of"
        yield f"Strategy {name} follows index {index} {how} its efficiency creep."


def _multipliers(case: Case) -> Iterator[str]:
    factors = [
        f"{exact(fleet.catch.multiplier)} for {name}"
        for name, fleet in case.scenario.settings.fleets.items()
        if fleet.catch != "none" and fleet.catch.multiplier != 1
    ]
    if factors and any(case.today(strategy).bias_repeats for strategy in case.projections):
        yield (
            f"The recorded catch has a multiplier, {listing(factors)}, and the implementation bias "
            "carries that on. Levels and today's catch are on the scale of the records."
        )
    elif factors:
        yield (
            f"Today's catch is the recorded one times its multiplier, {listing(factors)}. "
            "Levels count all that is caught in the same way, and not only what is recorded."
        )

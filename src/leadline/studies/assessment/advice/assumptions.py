"""What the advice takes as given, in sentences that stand beside it."""

from collections.abc import Iterable, Iterator

from leadline.core.formatting import exact, listing
from leadline.studies.assessment.keys.strategies import IndexTrend
from leadline.studies.assessment.keys.study import AssessmentScenario


def assumptions(behind: list[AssessmentScenario]) -> Iterator[str]:
    """`behind` are the scenarios on which the advice rests."""
    yield from _recruitment(behind)
    yield from _creep(behind)
    yield from _multipliers(min(behind, key=lambda scenario: bool(scenario.changes)))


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


def _multipliers(scenario: AssessmentScenario) -> Iterator[str]:
    factors = [
        f"{exact(fleet.catch.multiplier)} for {name}"
        for name, fleet in scenario.settings.fleets.items()
        if fleet.catch != "none" and fleet.catch.multiplier != 1
    ]
    if factors:
        yield (
            f"Today's catch is the recorded one times its multiplier, {listing(factors)}. "
            "Levels count all that is caught in the same way, and not only what is recorded."
        )

"""The risk of each strategy: curves, the Kobe II matrix and the decision table."""

from collections.abc import Callable, Sequence

from leadline.report.parts import Choice, Fold, Heading, Part, Row
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.report import matrices
from leadline.studies.assessment.report.curves import risk_curve
from leadline.studies.assessment.report.view import Event, Strategy, View, unique_titles, where


def risk_parts(view: View) -> list[Part]:
    options = {strategy.title: _strategy_parts(view, strategy) for strategy in view.strategies}
    return [Choice("Strategy", options)] if options else []


def _strategy_parts(view: View, strategy: Strategy) -> list[Part]:
    counted = set(where(strategy.risk, scenario=strategy.leader)["event"].unique())
    events = [event for event in view.events if event.name in counted]
    titles = unique_titles({event.name: event.title for event in events})
    has_others = len(strategy.scenarios) > 1

    def by_event(parts: Callable[[Event], Sequence[Part]]) -> Choice:
        return Choice("Event", {titles[event.name]: parts(event) for event in events})

    parts: list[Part] = [
        _how_to_read(view, strategy, has_others),
        Row([risk_curve(view, strategy, event) for event in events]),
        matrices.crossings_table(view, strategy),
        Heading("Year by year: the Kobe II strategy matrix"),
        by_event(lambda event: [matrices.kobe_matrix(view, strategy, event)]),
    ]
    if has_others:
        parts += [
            Heading("Scenario by scenario: the decision table"),
            by_event(lambda event: [matrices.decision_table(view, strategy, event)]),
        ]
    over_years = by_event(lambda event: matrices.over_years_table(view, strategy, event))
    return [
        *parts,
        Fold("Risk over the whole period, and when targets are reached", [over_years]),
        Fold(
            "Catch achieved, shortfall and collapse", [matrices.performance_table(view, strategy)]
        ),
    ]


def _how_to_read(view: View, strategy: Strategy, has_others: bool) -> str:
    mean = ", the weighted mean of the scenarios" if strategy.leader == ENSEMBLE else ""
    text = (
        f"The heavy line is {view.subject(strategy.leader)}{mean}, and its band is the 95% Monte "
        "Carlo interval. Blue marks an outcome that is wanted, and orange one to avoid."
    )
    if has_others:
        text += " Each grey line is a scenario: the wider they spread, the more assumptions matter."
    return text

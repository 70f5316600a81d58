"""What was understood of the strategies and events, and where the question looks astray."""

from collections.abc import Iterator

from leadline.core.formatting import exact
from leadline.results.finished import ADVICE, Finding, advice_on, findings_of
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.description.questions import question_warnings, too_soon
from leadline.studies.assessment.description.shares import share_warnings
from leadline.studies.assessment.description.strategies import strategy_warnings


def describe_case(case: Case) -> list[Finding]:
    name, findings = case.scenario.name, list(share_warnings(case))
    for strategy in case.projections:
        texts = (*strategy_warnings(case, strategy), *too_soon(case, strategy))
        findings += [Finding("warning", name, text, (advice_on(strategy),)) for text in texts]
    findings += [Finding("warning", name, text, (ADVICE,)) for text in question_warnings(case)]
    return findings_of(name, _projection_notes(case), ()) + findings


def _projection_notes(case: Case) -> Iterator[str]:
    settings = case.scenario.settings
    for name, projection in case.projections.items():
        levels, rule = projection.levels, settings.strategies[name].rule.replace("_", " ")
        span = f"{len(levels)} levels from {exact(levels[0])} to" if levels[1:] else "one level,"
        yield f"Strategy {name}: {rule} at {span} {exact(levels[-1])} ({projection.level_unit})."
    for name, event in settings.events.items():
        yield f"Event {name}: {event.describe()}."

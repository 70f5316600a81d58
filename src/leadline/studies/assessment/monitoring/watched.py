"""Checks that each of a study's alerts could be raised, and says which scenarios they watch."""

from leadline.core.errors import InputError, suggestion
from leadline.scenarios.study import Study
from leadline.studies.assessment.keys import AssessmentSettings


def base_case(study: Study[AssessmentSettings]) -> str:
    """The scenario that speaks for the study: the first that changes nothing, or else the first."""
    named = [scenario for scenario in study.scenarios if not scenario.design] or study.scenarios
    return next((scenario for scenario in named if not scenario.changes), named[0]).name


def watched_scenarios(study: Study[AssessmentSettings]) -> list[str]:
    alerts = study.settings.alerts
    wanted = alerts and alerts.scenarios
    named = [scenario.name for scenario in study.scenarios if not scenario.design]
    for name in wanted or ():
        if name not in named:
            among = " among those chosen" if study.selection else ""
            cause = f"there is no named scenario '{name}'{among}. {suggestion(name, named)}"
            raise InputError(study.file, "alerts.scenarios", cause)
    return list(dict.fromkeys(wanted or [base_case(study)]))


def check_alerts(study: Study[AssessmentSettings]) -> None:
    settings, alerts = study.settings, study.settings.alerts
    for scenario in study.scenarios:
        if scenario.settings.alerts != alerts:
            raise scenario.error("alerts", "these are the same for the whole study")
    if alerts is None:
        return
    if not study.selection:
        watched_scenarios(study)
    if alerts.safe_catch_moved_by is not None and not settings.constraints:
        cause = "the study has no safe catch: add a [constraints.NAME] table"
        raise InputError(study.file, "alerts.safe_catch_moved_by", cause)
    if alerts.index_outside is not None and not settings.indices:
        cause = "the study has no index: add an [indices.NAME] table"
        raise InputError(study.file, "alerts.index_outside", cause)

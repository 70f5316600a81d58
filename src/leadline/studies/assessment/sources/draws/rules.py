"""The rules of the year for a table of draws, and the combinations that cannot be projected."""

from dataclasses import dataclass

from leadline.studies.assessment.keys.source import BeforeSpawning, Multipliers
from leadline.studies.assessment.keys.stock import ModelSettings
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.draws.classes import Classes

_ON_BIOMASS = ("natural_mortality", "pup_survival")
"""The forms of density dependence that respond to the biomass of ages 1 and up."""


@dataclass(frozen=True)
class Rules:
    model: ModelSettings
    classes: Classes
    lag: int
    before: BeforeSpawning
    multiply: Multipliers
    curve: str | None
    """None where the stock's own density dependence will do, which is faster."""

    @property
    def spawns_late(self) -> bool:
        return bool(self.before.fishing or self.before.natural_mortality)


def read_rules(scenario: AssessmentScenario, classes: Classes) -> Rules:
    model, keys = scenario.settings.model, scenario.settings.source
    assert keys and keys.recruitment
    lag, form = 1 if classes.first_age else model.recruitment_lag, model.density_dependence
    if lag != model.recruitment_lag and "recruitment_lag" in model.model_fields_set:
        cause = f"recruits of age {classes.first_age} cannot be of the same year's spawning"
        raise scenario.error("model.recruitment_lag", f"{cause}. Remove this key.")
    if classes.first_age and form in _ON_BIOMASS:
        raise scenario.error("model.density_dependence", f'"{form}" needs ages from 0')
    is_late = bool(keys.before_spawning.fishing or keys.before_spawning.natural_mortality)
    needing_a_curve = {
        "source.recruitment.curve": keys.recruitment.curve != "beverton_holt",
        # The curve stays as it was assessed, whatever the new mortality would leave unfished.
        "source.multiply.natural_mortality": keys.multiply.natural_mortality != 1,
        "source.before_spawning": is_late and not lag,
    }
    for key, needs_curve in needing_a_curve.items():
        if needs_curve or (is_late and key == "source.before_spawning"):
            _check_steps(scenario, key, needs_curve)
    curve = keys.recruitment.curve if any(needing_a_curve.values()) else None
    return Rules(model, classes, lag, keys.before_spawning, keys.multiply, curve)


def _check_steps(scenario: AssessmentScenario, key: str, needs_curve: bool) -> None:
    """That a year of steps, which `key` asks for, can follow the study's `[model]`."""
    model = scenario.settings.model
    form, is_pulse = model.density_dependence, model.catch_timing != "continuous"
    clashes = {
        f'density_dependence = "{form}"': form in _ON_BIOMASS
        or (needs_curve and form != "beverton_holt"),
        'catch_timing = "start"': model.catch_timing == "start",
        'harvest_rate_of = "most_fished_age", unless fishing is continuous': is_pulse
        and model.harvest_rate_of == "most_fished_age",
    }
    for clash in filter(clashes.get, clashes):
        raise scenario.error(key, f"with a table of draws, this cannot go with model.{clash}")

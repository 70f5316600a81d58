"""The study file of an assessment."""

from typing import ClassVar

from pydantic import Field

from leadline.scenarios.scenario import Scenario, Settings
from leadline.studies.assessment.keys.advice import AdviceSettings, Constraint
from leadline.studies.assessment.keys.alerts import AlertSettings
from leadline.studies.assessment.keys.events import Event
from leadline.studies.assessment.keys.fitting import (
    IndexSettings,
    ParameterSettings,
    UncertaintySettings,
)
from leadline.studies.assessment.keys.fleets import DataSettings, Fleets
from leadline.studies.assessment.keys.projection import ProjectionSettings
from leadline.studies.assessment.keys.stock import ModelSettings, StockSettings
from leadline.studies.assessment.keys.strategies import Strategy


class AssessmentSettings(Settings):
    """Fit a stock to catches and indices, then project it under harvest strategies."""

    OPTIONS: ClassVar = {"replicates": "uncertainty.replicates", "trials": "projection.trials"}

    data: DataSettings
    """The table of catches and indices."""
    stock: StockSettings
    model: ModelSettings = Field(default_factory=ModelSettings)
    fleets: Fleets
    """The fleets, by name."""

    indices: dict[str, IndexSettings] = Field(default_factory=dict)
    """The indices of abundance that the stock is fitted to."""
    parameters: ParameterSettings
    """What is estimated, and what is fixed."""
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    """How the replicates are sampled."""

    projection: ProjectionSettings | None = None
    strategies: dict[str, Strategy] = Field(default_factory=dict)
    """The harvest strategies to project, by name."""
    events: dict[str, Event] = Field(default_factory=dict)
    """The events whose probabilities are counted, by name."""
    constraints: dict[str, Constraint] = Field(default_factory=dict)
    """The conditions that define the safe catch."""
    advice: AdviceSettings = Field(default_factory=AdviceSettings)
    alerts: AlertSettings | None = None
    """What `leadline reassess` raises the alarm about."""


AssessmentScenario = Scenario[AssessmentSettings]

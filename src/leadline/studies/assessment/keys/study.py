"""The study file of an assessment."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from leadline.core.sections import Fraction, Section
from leadline.scenarios.scenario import Scenario, Settings
from leadline.scenarios.schema.curves import Selectivity
from leadline.studies.assessment.keys import fitting
from leadline.studies.assessment.keys.advice import AdviceSettings, AlertSettings, Constraint
from leadline.studies.assessment.keys.events import Event
from leadline.studies.assessment.keys.indices import IndexSettings
from leadline.studies.assessment.keys.projection import ProjectionSettings
from leadline.studies.assessment.keys.stock import ModelSettings, StockSettings
from leadline.studies.assessment.keys.strategies import Strategy
from leadline.tables.source import Name, TableSource

MAX_FLEETS = 50


class CatchSettings(Section):
    """Where a fleet's catches are."""

    column: str
    """A column of the data table, with a catch for every year."""
    unit: Literal["kg", "t", "lb"]
    """The column's unit. Results are always in tonnes."""
    multiplier: Annotated[float, Field(ge=0, le=1000)] = 1.0
    """Scales every year's catch, to allow for under-reporting or discards."""


class FleetSettings(Section):
    """A fleet: one series of catches, taken with one selectivity."""

    catch: CatchSettings | Literal["none"]
    """Its recorded catches; "none" for a survey, or for a gear that only fishes in the future."""
    selectivity: Selectivity
    """A curve, a column of the at-age table, or a list from age 0 whose last value repeats;
    shared or by sex. It is never rescaled."""
    share: Fraction | None = None
    """Its share of the catch in projections and at MSY. Give it for all fleets, adding to 1, or
    for none: the default is its share of the last five years' catch."""


Fleets = Annotated[dict[str, FleetSettings], Field(min_length=1, max_length=MAX_FLEETS)]


class DataSettings(TableSource):
    """The table of catches and indices, with one row a year."""

    year: Name = "year"
    """The column of years. A season such as 1975/76 counts as its first year."""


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
    parameters: fitting.ParameterSettings
    """What is estimated, and what is fixed."""
    uncertainty: fitting.UncertaintySettings = Field(default_factory=fitting.UncertaintySettings)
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

"""The study file of an assessment."""

from collections.abc import Hashable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from leadline.core.sections import Fraction, Section, WrongKey
from leadline.scenarios.scenario import Scenario, Settings
from leadline.scenarios.schema.curves import Selectivity
from leadline.studies.assessment.keys import fitting
from leadline.studies.assessment.keys.advice import AdviceSettings, AlertSettings, Constraint
from leadline.studies.assessment.keys.compositions import CompositionSettings
from leadline.studies.assessment.keys.events import Event
from leadline.studies.assessment.keys.indices import IndexSettings
from leadline.studies.assessment.keys.projection import ProjectionSettings
from leadline.studies.assessment.keys.recruitment import RecruitmentSettings
from leadline.studies.assessment.keys.source import SourceSettings
from leadline.studies.assessment.keys.stock import FOR_AN_F, ModelSettings, StockSettings
from leadline.studies.assessment.keys.strategies import Strategy
from leadline.tables.source import Series, YearlySource

MAX_FLEETS = 50


class CatchSettings(Series):
    """Where a fleet's catches are."""

    column: str
    """The column that holds them; or the row, if the years run across."""
    unit: Literal["kg", "t", "kt", "lb"]
    """The column's unit; "kt" is a thousand tonnes. Results are always in tonnes."""
    multiplier: Annotated[float, Field(ge=0, le=1000)] = 1.0
    """Scales every year's catch, to allow for under-reporting or discards."""


class FleetSettings(Section):
    """A fleet: one series of catches, taken with one selectivity."""

    catch: CatchSettings | Literal["none"]
    """Its recorded catches; "none" for a survey, or for a gear that only fishes in the future."""
    selectivity: Selectivity
    """A curve, a column of the at-age table, or a list from age 0 whose last value repeats;
    shared or by sex. It is never rescaled. With `bounds` in place of a number, the fit estimates
    it."""
    survey_time: Fraction | None = None
    """Under continuous fishing: the share of the year that has passed when its index and samples
    are taken. By default they are of the whole year."""
    share: Fraction | None = None
    """Its share of the catch in projections and at MSY. Give it for all fleets, adding to 1, or
    for none: the default is its share of the last five years' catch."""


Fleets = Annotated[dict[str, FleetSettings], Field(min_length=1, max_length=MAX_FLEETS)]


_NEEDED_BY_A_FIT = ("data", "stock", "fleets", "parameters")
_ONLY_FOR_A_FIT = (*_NEEDED_BY_A_FIT, "indices", "compositions")


def _unless_imported() -> Any:
    """The default of a table that is None only beside `[source]`, where no fit reads it."""
    return Field(default=None)


class AssessmentSettings(Settings):
    """Fit a stock to catches and indices, or import one, then project it under harvest
    strategies."""

    OPTIONS: ClassVar = {"replicates": "uncertainty.replicates", "trials": "projection.trials"}

    source: SourceSettings | None = None
    data: YearlySource = _unless_imported()
    """The table of catches and indices. Without `[source]` it is needed, as are `[stock]`,
    `[fleets]` and `[parameters]`."""
    stock: StockSettings = _unless_imported()
    model: ModelSettings = Field(default_factory=ModelSettings)
    recruitment: RecruitmentSettings | None = None
    fleets: Fleets = Field(default_factory=dict)
    """The fleets, by name."""

    indices: dict[str, IndexSettings] = Field(default_factory=dict)
    """The indices of abundance that the stock is fitted to."""
    compositions: CompositionSettings | None = None
    parameters: fitting.ParameterSettings = _unless_imported()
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

    @model_validator(mode="after")
    def _is_fitted_or_imported(self) -> Self:
        for key in () if self.source else _NEEDED_BY_A_FIT:
            if key not in self.model_fields_set:
                raise WrongKey(key, "this key is needed")
        if self.source:
            sampling = (f"uncertainty.{key}" for key in self.uncertainty.model_fields_set)
            for key in sorted({*self.model_fields_set.intersection(_ONLY_FOR_A_FIT), *sampling}):
                if key != "uncertainty.replicates":
                    raise WrongKey(key, "only a fit uses this, and [source] takes its place")
        return self

    @model_validator(mode="after")
    def _has_one_account_of_the_past(self) -> Self:
        if self.source:
            return self
        if self.recruitment and self.parameters.recruitment_residuals:
            cause = "[recruitment] estimates them already: remove this key"
            raise WrongKey("parameters.recruitment_residuals", f"{cause} (in a scenario, by false)")
        sampled = self.recruitment or self.uncertainty.method == "mcmc"
        for key in ("chains", "thinning", "warm_up"):
            if key in self.uncertainty.model_fields_set and not sampled:
                raise WrongKey(
                    f"uncertainty.{key}", 'only method = "mcmc" uses this key, or [recruitment]'
                )
        return self

    @model_validator(mode="after")
    def _has_noise_to_correlate(self) -> Self:
        if (future := self.projection) and future.recruitment_autocorrelation:
            stated = self.recruitment or "recruitment_cv" in future.model_fields_set
            if future.resample_residuals or not (stated or self.source):
                cause = "it applies to lognormal noise, so it needs a recruitment_cv"
                raise WrongKey("projection.recruitment_autocorrelation", cause)
        return self

    @model_validator(mode="after")
    def _has_possible_rates(self) -> Self:
        if not self.source:  # which must first be read
            self.check_rates(self.model.possible_rate)
        return self

    def check_rates(self, most: float) -> None:
        what = "a harvest rate is a fraction of the stock" if most == 1 else f"F is at most {most}"
        for name, strategy in self.strategies.items():
            rates = {
                f"fixed_fleets.{fleet}.harvest_rate": (each.harvest_rate or 0, "last")
                for fleet, each in strategy.fixed_fleets.items()
                if each.of is None
            }
            if strategy.QUANTITY == "harvest_rate" and strategy.of is None:
                rates["levels"] = strategy.level_values()[-1], "msy"
            for key, (rate, usual) in rates.items():
                if rate > most:
                    cause = f'{what}, so {rate:g} is too high. For multiples, add of = "{usual}".'
                    cause += f" {FOR_AN_F}" * (most == 1 and not self.source)
                    raise WrongKey(f"strategies.{name}.{key}", cause)

    @property
    def subject(self) -> Hashable:
        """The filter of `[data]`, and any other that every catch and index has."""
        if self.source:
            return None
        catches = (fleet.catch for fleet in self.fleets.values() if fleet.catch != "none")
        own = [set((each.where or {}).items()) for each in (*catches, *self.indices.values())]
        return frozenset(self.data.place.where), frozenset(set.intersection(*own or [set()]))

    @property
    def future_recruitment(self) -> RecruitmentSettings:
        """`[recruitment]`, but for what `[projection]` says otherwise."""
        keys = dict(self.recruitment or RecruitmentSettings(cv=0))
        for key in keys:
            if self.projection and f"recruitment_{key}" in self.projection.model_fields_set:
                keys[key] = getattr(self.projection, f"recruitment_{key}")
        return RecruitmentSettings(**keys)


AssessmentScenario = Scenario[AssessmentSettings]

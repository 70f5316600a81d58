"""The parameters of a fit, with their bounds and priors resolved to numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf, log, sqrt
from typing import TYPE_CHECKING

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import suggestion
from leadline.population.stock import DensityDependence, Stock
from leadline.scenarios.schema.estimated import IN_ORDER, Estimated, LognormalPrior, NormalPrior
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.projection.noise import log_sigma
from leadline.studies.assessment.stock.unknowns import estimates_mortality

if TYPE_CHECKING:
    from leadline.studies.assessment.keys.study import AssessmentScenario

PRODUCTIVITY: dict[DensityDependence, str] = {
    "beverton_holt": "steepness",
    "capped_beverton_holt": "steepness",
    "natural_mortality": "mortality_compensation",
    "pup_survival": "pup_compensation",
}
"""The name of each form's one parameter."""

CORE = 3
"""Every fit has r0, productivity and initial_f. Any *further* parameters follow them."""

_POSSIBLE = {
    "r0": (1.0, 1e18),
    "steepness": (0.2, 1.0),
    "mortality_compensation": (0.0, 1.0),
    "pup_compensation": (1.0, inf),
    "initial_f": (0.0, 5.0),
}


@dataclass(frozen=True)
class Prior:
    """Normal, on the parameter or on its logarithm."""

    centre: float
    spread: float
    logarithmic: bool


@dataclass(frozen=True)
class Parameter:
    name: str = field(compare=False)
    lower: float
    upper: float
    """Equal to `lower` when the parameter is fixed."""
    prior: Prior | None = None
    usual: tuple[float, float] | None = None
    """Where to look for one of selectivity or natural mortality."""
    key: str = field(default="", compare=False)
    """Where the study gives that one."""

    @property
    def estimated(self) -> bool:
        return self.lower < self.upper


@dataclass(frozen=True)
class Variation:
    """Of log recruitment, in every cohort that is alive in the data or born just after them."""

    sigma: float
    autocorrelation: float

    def innovation_sigma(self, cohorts: int) -> Floats:
        sigma = np.full(cohorts, self.sigma * sqrt(1 - self.autocorrelation**2))
        sigma[0] = self.sigma
        return sigma


def read_variation(scenario: AssessmentScenario) -> Variation | None:
    if (stated := scenario.settings.recruitment) is None:
        return None
    return Variation(log_sigma(stated.cv), float(stated.autocorrelation))


def read_initial_fleet(scenario: AssessmentScenario) -> int | None:
    name, fleets = scenario.settings.model.initial_fleet, list(scenario.settings.fleets)
    if name in fleets:
        return fleets.index(str(name))
    if name not in (None, "all_ages"):
        cause = f"there is no fleet '{name}'. {suggestion(str(name), [*fleets, 'all_ages'])}"
        raise scenario.error("model.initial_fleet", cause)
    return None


def read_parameters(scenario: AssessmentScenario, stock: Stock) -> tuple[Parameter, ...]:
    """r0, the productivity parameter of the stock's density dependence, and initial_f."""
    form = stock.density_dependence
    productivity = PRODUCTIVITY[form]
    for name in PRODUCTIVITY.values():
        if name != productivity and getattr(scenario.settings.parameters, name) is not None:
            removal = f" (a scenario does so with parameters.{name} = false)"
            cause = f'density_dependence = "{form}" takes {productivity} instead: remove this key'
            raise scenario.error(f"parameters.{name}", cause + removal * bool(scenario.changes))
    return tuple(_parameter(scenario, stock, name) for name in ("r0", productivity, "initial_f"))


def read_residual_sigma(scenario: AssessmentScenario, years: Ints) -> Floats:
    """[year] the standard deviation of the recruitment residual; zero where none is fitted."""
    residuals = scenario.settings.parameters.recruitment_residuals
    if residuals is None:
        return np.zeros(len(years))
    earliest, latest = int(years[0]) + 1, int(years[-1])
    first, last = (
        default if year is None else resolve_year(year, latest)
        for year, default in ((residuals.first_year, earliest), (residuals.last_year, latest))
    )
    for key, year, least in (("first_year", first, earliest), ("last_year", last, first)):
        if not least <= year <= latest:
            cause = f"this must be from {least} to {latest}, not {year}"
            raise scenario.error(f"parameters.recruitment_residuals.{key}", cause)
    return np.where((years >= first) & (years <= last), residuals.sigma, 0.0)


def _parameter(scenario: AssessmentScenario, stock: Stock, name: str) -> Parameter:
    key, setting = f"parameters.{name}", getattr(scenario.settings.parameters, name)
    if setting is None:
        cause = f'density_dependence = "{stock.density_dependence}" needs this key'
        raise scenario.error(key, f"{cause}: give a number, or {{ bounds = [lowest, highest] }}")
    if setting == "productivity":
        if stock.productivity_steepness is None:
            needed = 'stock.natural_mortality = { estimator = "productivity", max_age = ... }'
            raise scenario.error(key, f'"productivity" needs {needed}')
        setting = stock.productivity_steepness
    if not isinstance(setting, Estimated):
        _check_possible(scenario, key, name, setting)
        return Parameter(name, float(setting), float(setting))
    lower, upper = _bounds(scenario, stock, name, setting)
    return Parameter(name, lower, upper, read_prior(scenario, key, setting))


def read_prior(scenario: AssessmentScenario, key: str, setting: Estimated) -> Prior | None:
    match setting.prior:
        case NormalPrior(mean=mean, sd=sd):
            return Prior(float(mean), float(sd), logarithmic=False)
        case LognormalPrior(median=median, sigma=sigma):
            if setting.bounds[0] == 0:
                raise scenario.error(f"{key}.bounds", "a lognormal prior needs bounds above zero")
            return Prior(log(median), float(sigma), logarithmic=True)
    return None


def _bounds(
    scenario: AssessmentScenario, stock: Stock, name: str, setting: Estimated
) -> tuple[float, float]:
    key = f"parameters.{name}.bounds"
    lower, upper = setting.bounds
    if lower == "biological" or (upper == "biological" and name != "steepness"):
        raise scenario.error(key, 'only the upper bound of steepness can be "biological"')
    if upper == "biological":
        if estimates_mortality(scenario):
            raise scenario.error(key, '"biological" needs a fixed natural mortality')
        if not stock.counts_pups:
            raise scenario.error(key, '"biological" needs stock.litter_size, to count the pups')
        upper = stock.biological_steepness()
        if upper <= lower:
            cause = f"even if every pup survived, steepness would be only {upper:.3f}"
            raise scenario.error(
                key, f"{cause}. Check natural mortality, maturity and litter size."
            )
    if lower >= upper:
        raise scenario.error(key, IN_ORDER)
    for bound in (lower, upper):
        _check_possible(scenario, key, name, bound)
    return float(lower), float(upper)


def _check_possible(scenario: AssessmentScenario, key: str, name: str, value: float) -> None:
    least, most = _POSSIBLE[name]
    if not least <= value <= most:
        limit = f"at least {least:g}" if value < least else f"at most {most:g}"
        raise scenario.error(key, f"{name} must be {limit}, not {value:g}")

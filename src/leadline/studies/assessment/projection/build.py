"""From a scenario's `[projection]`, `[strategies]` and `[events]` to its projections."""

import numpy as np

from leadline.core.errors import suggestion
from leadline.population.stock import Gears, Stock
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.keys.projection import ProjectionSettings
from leadline.studies.assessment.keys.references import SpawningPotential, is_year
from leadline.studies.assessment.keys.strategies import AsImported, Strategy
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.census import Census
from leadline.studies.assessment.projection.checks import check_projection
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.events import read_criteria
from leadline.studies.assessment.projection.histograms import Histograms
from leadline.studies.assessment.projection.noise import NoiseModel, log_sigma
from leadline.studies.assessment.projection.planned import read_planned
from leadline.studies.assessment.projection.rules import read_rule
from leadline.studies.assessment.source import Source

MOST_YEARS = 500
IN_PLACE_OF_MATURE = {"mature_biomass": "spawning_output", "mature_depletion": "spawning_depletion"}


def build_projections(scenario: AssessmentScenario, source: Source) -> dict[str, Projection]:
    """One for each strategy, by name."""
    settings, strategies = scenario.settings.projection, scenario.settings.strategies
    if not strategies:
        if settings or scenario.settings.events:
            unused = "projection" if settings else "events"
            raise scenario.error(unused, "nothing uses this: add a [strategies.NAME] table")
        return {}
    if settings is None:
        raise scenario.error("projection", "strategies need this table, with at least `until`")
    years = _years(scenario, settings, int(source.fishery.years[-1]))
    if source.known_until is not None and years[-1] > source.known_until:
        cause = f"the source's recruitment is given only up to {source.known_until}"
        raise scenario.error("projection.until", cause)
    noise = read_noise(scenario, source, years)
    criteria = read_criteria(scenario, source.stock, source.fishery)
    projections = {}
    for name, strategy in strategies.items():
        shares = np.tile(source.shares, (len(years), 1))
        if isinstance(strategy, AsImported):
            rule, shares = read_planned(scenario, f"strategies.{name}", source, len(years))
        else:
            rule = read_rule(scenario, name, source.stock, source.fishery, source.indices, years)
        is_random = noise.is_random or source.stock.is_random
        is_random |= rule.watches is not None and rule.watches.sigma != 0
        projections[name] = Projection(
            gears=_gears(scenario, name, source),
            shares=shares,
            rule=rule,
            criteria=criteria,
            noise=noise,
            years=years,
            risk_years=_risk_years(scenario, settings, years),
            trials=settings.trials,
            precision=settings.precision or ("single" if is_random else "double"),
            keep_trials=settings.keep_trials,
            has_percentiles=not scenario.design,
            levels=strategy.level_values(),
            level_unit=_level_unit(strategy, years[0] - 1, source.stock),
            census=() if scenario.design else tuple(map(float, settings.percentiles)),
            reported=_reported(source.stock, is_census=bool(settings.percentiles)),
        )
        check_projection(scenario, name, projections[name], source)
    return projections


def read_noise(scenario: AssessmentScenario, source: Source, years: range) -> NoiseModel:
    settings = scenario.settings.projection or ProjectionSettings(until="last+1")
    if settings.resample_residuals and len(source.residual_years) < 2:
        cause = "there are none to resample: fit them with [recruitment]"
        if scenario.settings.source:
            cause = "the source has none, or its forecast has a regime that they would repeat"
        raise scenario.error("projection.resample_residuals", cause)
    shift, error = np.ones(len(years)), settings.implementation_error
    if change := settings.recruitment_shift:
        written = "last+2" if change.first_year is None else change.first_year
        first = resolve_year(written, years[0] - 1)
        shift[max(first - years[0], 0) :] = change.multiplier
        # The kernel takes the first year's loss of recruits off its sums, which must stay above 0.
        shift[0] = max(shift[0], 1e-5)
    recruitment, is_sampled = scenario.settings.future_recruitment, scenario.settings.recruitment
    is_stated = bool(is_sampled) or "recruitment_cv" in settings.model_fields_set
    sigma = log_sigma(recruitment.cv) if is_stated else source.recruitment_sigma
    if (own := source.stock.recruitment) and own.multipliers:
        stated = settings.model_fields_set & {"recruitment_cv", "recruitment_autocorrelation"}
        for key in ["recruitment"] if is_sampled else [f"projection.{k}" for k in sorted(stated)]:
            raise scenario.error(key, "the source has its own noise: change source.blocks.RECRUIT")
    return NoiseModel(
        recruitment_sigma=sigma * (not settings.resample_residuals or is_stated),
        autocorrelation=float(recruitment.autocorrelation),
        resampled_years=source.residual_years if settings.resample_residuals else (),
        last_residual_year=None if is_sampled else max(source.residual_years, default=None),
        recruitment_shift=shift,
        implementation_range=float(error.uniform or 0),
        implementation_sigma=log_sigma(error.cv or 0),
        implementation_bias=float(error.bias),
    )


def _years(scenario: AssessmentScenario, settings: ProjectionSettings, last: int) -> range:
    until = resolve_year(settings.until, last)
    if until <= last:
        cause = f"the data run to {last}, so there is nothing to project up to {until}."
        mend = 'Give a later year, or one that rolls forward with the data, such as "last+10".'
        raise scenario.error("projection.until", f"{cause} {mend}")
    if until - last > MOST_YEARS:
        cause = f"{until} is {until - last:,} years after the data, and the limit is {MOST_YEARS}"
        raise scenario.error("projection.until", cause)
    shift = settings.recruitment_shift
    if shift and resolve_year(shift.first_year or "last+2", last) > until:
        cause = f"the projection ends in {until}, before this would change any recruits"
        raise scenario.error("projection.recruitment_shift", cause)
    return range(last + 1, until + 1)


def _risk_years(scenario: AssessmentScenario, settings: ProjectionSettings, years: range) -> range:
    if settings.risk_years is None:
        return years
    first, last = (resolve_year(year, years[0] - 1) for year in settings.risk_years)
    # A window that the data have entered keeps the years that are left of it.
    if not max(first, years[0]) <= last <= years[-1]:
        cause = f"{first} to {last} is not a span of the projected years, {years[0]} to {years[-1]}"
        raise scenario.error("projection.risk_years", cause)
    return range(max(first, years[0]), last + 1)


def _gears(scenario: AssessmentScenario, name: str, source: Source) -> dict[int, Gears]:
    gears, fleets = {}, source.stock.gears.names
    for fleet, change in scenario.settings.strategies[name].selectivity.items():
        key = f"strategies.{name}.selectivity.{fleet}"
        if fleet not in fleets:
            raise scenario.error(key, f"there is no such fleet. {suggestion(fleet, fleets)}")
        gears[fleets.index(fleet)] = source.gear(fleet, change, key)
    return gears


def _level_unit(strategy: Strategy, last_year: int, stock: Stock) -> str:
    if isinstance(strategy, AsImported):
        return "× the file's harvest"
    of, is_catch = strategy.of, strategy.QUANTITY == "catch"
    name = "catch" if is_catch else "F" if stock.is_continuous else "harvest rate"
    if of is None:
        return "t" if is_catch else name
    if is_catch and of in ("current_catch", "last"):
        return "× current catch"
    if isinstance(of, SpawningPotential):
        return f"× {'shifted ' * (of.shifted and is_catch)}{of} {name}"
    if is_year(of):
        return f"× {name} of {resolve_year(of, last_year)}"
    return f"× {'shifted ' * (of != 'msy')}MSY{f' {name}' * (not is_catch)}"


def _reported(stock: Stock, is_census: bool) -> dict[str, str]:
    has = {
        "total_depletion": stock.has_depletion,
        "mature_depletion": stock.has_depletion,
        "recruits": stock.recruitment is not None,
        "mean_biomass": "mean_weight_kg" in stock.traits,
        "landings": stock.calendar is not None,
        "discards": stock.calendar is not None,
    }
    names = {n: n for n in (Census if is_census else Histograms).QUANTITIES if has.get(n, True)}
    return names | ({} if stock.has_mature_biomass else IN_PLACE_OF_MATURE)

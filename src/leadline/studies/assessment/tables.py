"""The tables of an assessment. docs/reference/results.md says how to read them."""

import pandas as pd

from leadline.results.specs import DRAWN, ESTIMATE, INTERVAL, Column, TableSpec

_OWN_UNIT = "the model's unit"
_FITTED = {
    "r0": Column("Unfished recruits"),
    "steepness": Column("Steepness"),
    "mortality_compensation": Column("Mortality compensation"),
    "pup_compensation": Column("Pup compensation"),
    "initial_f": Column("Initial fishing mortality", "per year"),
    "natural_mortality": Column("Natural mortality", "per year"),
    "unfished_total_biomass": Column("Unfished biomass", "t"),
    "unfished_mature_biomass": Column("Unfished mature biomass", "t"),
    "nll": Column("Negative log-likelihood"),
}
_BIOMASS = {
    "mature_depletion": Column("Mature biomass", "share of unfished"),
    "total_depletion": Column("Total biomass", "share of unfished"),
    "mature_biomass": Column("Mature biomass", "t"),
    "total_biomass": Column("Total biomass", "t"),
}
_HISTORY = _BIOMASS | {
    "harvest_rate": Column("Harvest rate", "per year"),
    "spawning_output": Column("Spawning output", _OWN_UNIT),
    "spawning_depletion": Column("Spawning output", "share of unfished"),
    "recruitment_residual": Column("Log multiplier of recruitment"),
    "biomass_over_msy": Column("Mature biomass", "share of that at MSY"),
    "harvest_rate_over_msy": Column("Harvest rate", "share of that at MSY"),
}
_REFERENCE_POINTS = {
    "msy": Column("MSY", "t a year"),
    "total_biomass_at_msy": Column("Total biomass at MSY", "t"),
    "mature_biomass_at_msy": Column("Mature biomass at MSY", "t"),
    "spawning_output_at_msy": Column("Spawning output at MSY", _OWN_UNIT),
    "total_depletion_at_msy": Column("Total biomass at MSY", "share of unfished"),
    "mature_depletion_at_msy": Column("Mature biomass at MSY", "share of unfished"),
    "harvest_rate_at_msy": Column("Harvest rate at MSY"),
    "spawning_potential_ratio": Column("Spawning potential ratio now"),
    "shifted_msy": Column("MSY after the shift", "t a year"),
    "shifted_mature_biomass_at_msy": Column("Mature biomass at MSY after the shift", "t"),
    "shifted_harvest_rate_at_msy": Column("Harvest rate at MSY after the shift"),
}
_PROJECTED = _BIOMASS | {
    "spawning_depletion": _HISTORY["spawning_depletion"],
    "spawning_output": Column("Spawning output", _OWN_UNIT),
    "catch_set": Column("Catch set", "t"),
    "harvest_rate_set": Column("Harvest rate set", "per year"),
    "catch": Column("Catch", "t"),
    "harvest_rate": _HISTORY["harvest_rate"],
    "recruits": Column("Recruits", "fish"),
    "mean_biomass": Column("Mean biomass", "t"),
    "landings": Column("Landings", "t"),
    "discards": Column("Discards", "t"),
}
_REPLAYED = {
    "spawning_output": _PROJECTED["spawning_output"],
    "recruits": _PROJECTED["recruits"],
    "landings": _PROJECTED["landings"],
    "harvest_rate": _HISTORY["harvest_rate"],
    "spawning_cv": Column("CV of spawning output"),
}
_AT_AGE = {
    "weight_kg": Column("Weight", "kg"),
    "natural_mortality": Column("Natural mortality", "per year"),
    "maturity": Column("Share mature"),
}
_PROBABILITY = Column(error="mc_se")
_LEVEL = Column(unit="the strategy's unit", error="mc_se")
_DRAWN_LEVEL = Column(unit=_LEVEL.unit, drawn=True)
_PERCENTILES = {f"p{p:02}": Column(f"{p}th percentile", drawn=True) for p in (5, 25, 50, 75, 95)}
_OF_A_CENSUS = dict.fromkeys(("p01", "p10", "p90", "p99", "mean", "sd"), DRAWN)

TABLES = {
    "fits": TableSpec("scenario quantity", _FITTED, **ESTIMATE),
    "history": TableSpec("scenario quantity year", _HISTORY, **ESTIMATE),
    "reference_points": TableSpec("scenario quantity", _REFERENCE_POINTS, **ESTIMATE),
    "index_fit": TableSpec(
        "scenario index year", standardised_residual=Column("Residual", "standard deviations")
    ),
    "composition_fit": TableSpec(
        "scenario fleet data year sex bin",
        pearson_residual=Column("Residual", "standard deviations"),
    ),
    "composition_means": TableSpec("scenario fleet data year sex", se=Column("Standard error")),
    "composition_weights": TableSpec(
        "scenario fleet data",
        weight=Column("Weight in use"),
        francis_weight=Column("Francis weight, uncapped"),
        nll=_FITTED["nll"],
    ),
    "selectivity": TableSpec("scenario fleet sex of x", **ESTIMATE),
    "refits": TableSpec(
        "scenario",
        replicates=Column("Refits"),
        failed=Column("Not converged", drawn=True),
        at_bound=Column("With an estimate on a bound", drawn=True),
        **{f"{name}_at_bound": DRAWN for name in ("r0", "productivity", "initial_f")},
        at_max_harvest_rate=DRAWN,
    ),
    "convergence": TableSpec("scenario parameter", r_hat=DRAWN, effective_sample_size=DRAWN),
    "catches": TableSpec(
        "scenario fleet year",
        catch_t=Column("Catch", "t"),
        future_share=Column("Share of future catch"),
    ),
    "at_age": TableSpec("scenario sex age quantity fleet", _AT_AGE),
    "risk": TableSpec("scenario strategy level event year", probability=_PROBABILITY),
    "kobe_matrix": TableSpec("scenario strategy event level"),
    "advice": TableSpec("scenario strategy event probability", level=_LEVEL),
    "risk_over_years": TableSpec("scenario strategy level event measure", probability=_PROBABILITY),
    "target_years": TableSpec("scenario strategy level event probability", year=DRAWN),
    "percentiles": TableSpec(
        "scenario strategy level quantity year", _PROJECTED, **_PERCENTILES, **_OF_A_CENSUS
    ),
    "solved_harvest": TableSpec("scenario strategy chance", value=DRAWN, chance_reached=DRAWN),
    "replay": TableSpec("scenario file quantity year", _REPLAYED),
    "import_checks": TableSpec(
        "scenario file",
        spawning_error=Column("Greatest error in spawning output"),
        rate_error=Column("Greatest error in a fleet's rate"),
        unfished_ratio=Column("Unfished spawning now, over then"),
        imported_msy=Column("The file's MSY", "t a year"),
        like_msy=Column("Leadline's, for the last year's fishing", "t a year"),
    ),
    "performance": TableSpec(
        "scenario strategy level",
        mean_catch_t=Column("Mean catch", "t a year", drawn=True),
        mean_shortfall_t=Column("Mean shortfall", "t a year", drawn=True),
        catch_variation=Column("Yearly change in catch", drawn=True),
        catch_variation_from_today=Column("The same, from today's catch", drawn=True),
        rises_capped=Column("Reviews with a rise capped", drawn=True),
        cuts_capped=Column("Reviews with a cut capped", drawn=True),
        collapse_probability=Column("Chance of collapse", drawn=True),
    ),
    "catch_options": TableSpec(
        "scenario strategy level",
        catch_t=Column("Catch", "t", drawn=True),
        **dict.fromkeys(("catch_p05_t", "catch_p95_t"), DRAWN),
        catch_change=Column("Change from today", drawn=True),
        harvest_rate=Column("Harvest rate", drawn=True),
        mature_biomass_t=Column("Mature biomass after", "t", drawn=True),
        spawning_output=Column("Spawning output after", _OWN_UNIT, drawn=True),
        biomass_change=Column("Change in biomass", drawn=True),
    ),
    "safe_catch": TableSpec(
        "scenario strategy", level=_LEVEL, **dict.fromkeys([*INTERVAL, "grid_level"], _DRAWN_LEVEL)
    ),
    "strategies": TableSpec("strategy", current_level=Column(unit=_LEVEL.unit)),
    "events": TableSpec("event"),
    "constraints": TableSpec("constraint"),
    "years": TableSpec("year"),
}
DIAGNOSTICS = {
    "diagnostics": TableSpec("scenario diagnostic"),
    "runs_test": TableSpec("scenario index first_year"),
    "peels": TableSpec("scenario peel", initial_f=_FITTED["initial_f"]),
    "retrospective": TableSpec("scenario quantity peel year", _HISTORY),
    "mohns_rho": TableSpec("scenario quantity", _HISTORY),
    "hindcast": TableSpec("scenario index peel year"),
    "hindcast_skill": TableSpec("scenario index years_ahead"),
    "profiles": TableSpec("scenario parameter component index value"),
    "profile_intervals": TableSpec("scenario parameter"),
    "restarts": TableSpec("scenario restart", mature_biomass=_BIOMASS["mature_biomass"]),
}


def without_spare_spawning(history: pd.DataFrame) -> pd.DataFrame:
    """Spawning output is shown only in the scenarios where it stands in for mature biomass."""
    quantity, scenario = history["quantity"], history["scenario"]
    has_mature = scenario.isin(scenario[quantity == "mature_biomass"].unique())
    return history[~(has_mature & quantity.isin(["spawning_output", "spawning_depletion"]))]

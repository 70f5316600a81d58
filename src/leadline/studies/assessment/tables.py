"""The tables of an assessment. docs/reference/results.md says how to read them."""

from leadline.results.specs import INTERVAL, Column, TableSpec

_FITTED = {
    "r0": Column("Unfished recruits"),
    "steepness": Column("Steepness"),
    "mortality_compensation": Column("Mortality compensation"),
    "pup_compensation": Column("Pup compensation"),
    "initial_f": Column("Initial fishing mortality", "per year"),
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
    "spawning_output": Column("Spawning output", "pups or kg"),
    "spawning_depletion": Column("Spawning output", "share of unfished"),
    "recruits": Column("Recruits"),
    "recruitment_residual": Column("Log multiplier of recruitment"),
    "biomass_over_msy": Column("Mature biomass", "share of that at MSY"),
    "harvest_rate_over_msy": Column("Harvest rate", "share of that at MSY"),
}
_REFERENCE_POINTS = {
    "msy": Column("MSY", "t a year"),
    "total_biomass_at_msy": Column("Total biomass at MSY", "t"),
    "mature_biomass_at_msy": Column("Mature biomass at MSY", "t"),
    "spawning_output_at_msy": Column("Spawning output at MSY", "pups or kg"),
    "total_depletion_at_msy": Column("Total biomass at MSY", "share of unfished"),
    "mature_depletion_at_msy": Column("Mature biomass at MSY", "share of unfished"),
    "harvest_rate_at_msy": Column("Harvest rate at MSY"),
    "crash_harvest_rate": Column("Crash harvest rate"),
    "spawning_potential_ratio_at_msy": Column("Spawning potential ratio at MSY"),
    "spawning_potential_ratio": Column("Spawning potential ratio now"),
    "msyr": Column("MSYR"),
}
_AT_AGE = {
    "length": Column("Length"),
    "weight_kg": Column("Weight", "kg"),
    "natural_mortality": Column("Natural mortality", "per year"),
    "maturity": Column("Share mature"),
    "spawning_output": Column("Spawning output"),
    "selectivity": Column("Selectivity"),
}
_PROBABILITY = Column("Probability", error="mc_se")
_LEVEL = Column("Level", "the strategy's unit", error="mc_se")

TABLES = {
    "fits": TableSpec("scenario quantity", _FITTED, **INTERVAL),
    "history": TableSpec("scenario quantity year", _HISTORY, **INTERVAL),
    "reference_points": TableSpec("scenario quantity", _REFERENCE_POINTS, **INTERVAL),
    "index_fit": TableSpec(
        "scenario index year",
        observed=Column("Observed"),
        fitted=Column("Fitted"),
        sigma=Column("Log-scale standard deviation"),
        residual=Column("Log residual"),
        standardised_residual=Column("Residual", "standard deviations"),
        recorded=Column("Before corrections"),
    ),
    "refits": TableSpec(
        "scenario",
        replicates=Column("Refits"),
        failed=Column("Not converged", drawn=True),
        at_bound=Column("With an estimate on a bound", drawn=True),
        r0_at_bound=Column("With r0 on a bound", drawn=True),
        productivity_at_bound=Column("With productivity on a bound", drawn=True),
        initial_f_at_bound=Column("With initial_f on a bound", drawn=True),
        at_max_harvest_rate=Column("Held at the highest harvest rate", drawn=True),
    ),
    "convergence": TableSpec(
        "scenario parameter",
        r_hat=Column("R-hat", drawn=True),
        effective_sample_size=Column("Effective sample size", drawn=True),
    ),
    "catches": TableSpec("scenario fleet year", catch_t=Column("Catch", "t")),
    "at_age": TableSpec("scenario sex age quantity fleet", _AT_AGE, value=Column("Value")),
    "risk": TableSpec("scenario strategy level event year", probability=_PROBABILITY),
    "kobe_matrix": TableSpec("scenario strategy event level"),
    "advice": TableSpec("scenario strategy event probability", level=_LEVEL),
    "risk_over_years": TableSpec(
        "scenario strategy level event measure first_year last_year", probability=_PROBABILITY
    ),
    "target_years": TableSpec(
        "scenario strategy level event probability", year=Column("Reached in", drawn=True)
    ),
    "percentiles": TableSpec(
        "scenario strategy level quantity year",
        _BIOMASS,
        **{f"p{p:02}": Column(f"{p}th percentile", drawn=True) for p in (5, 25, 50, 75, 95)},
    ),
    "performance": TableSpec(
        "scenario strategy level",
        mean_catch_t=Column("Mean catch", "t a year", drawn=True),
        mean_shortfall_t=Column("Mean catch not taken", "t a year", drawn=True),
        collapse_probability=Column("Probability of a shortfall", drawn=True),
        catch_variation=Column("Mean yearly change in catch", "share of the mean", drawn=True),
    ),
    "safe_catch": TableSpec(
        "scenario strategy",
        level=_LEVEL,
        lower=Column("Lower end of its Monte Carlo interval", _LEVEL.unit, drawn=True),
        upper=Column("Upper end", _LEVEL.unit, drawn=True),
        grid_level=Column("Highest safe level projected", _LEVEL.unit, drawn=True),
    ),
    "strategies": TableSpec("strategy", current_level=Column("Today's catch", _LEVEL.unit)),
    "events": TableSpec("event"),
    "constraints": TableSpec("constraint"),
    "years": TableSpec("year"),
}

_ENDED = {
    "r0": _FITTED["r0"],
    "productivity": Column("Steepness, or the other forms' parameter"),
    "initial_f": _FITTED["initial_f"],
}
DIAGNOSTICS = {
    "diagnostics": TableSpec("scenario diagnostic"),
    "runs_test": TableSpec(
        "scenario index first_year last_year",
        values=Column("Residuals"),
        above=Column("Above zero"),
        runs=Column("Runs"),
        expected_runs=Column("Expected"),
        p_value=Column("p"),
    ),
    "peels": TableSpec("scenario peel last_year", index_values=Column("Index values"), **_ENDED),
    "retrospective": TableSpec(
        "scenario quantity peel year", _HISTORY, estimate=Column("Estimate")
    ),
    "mohns_rho": TableSpec("scenario quantity", _HISTORY, peels=Column("Peels"), rho=Column("Rho")),
    "hindcast": TableSpec(
        "scenario index peel year years_ahead",
        observed=Column("Observed"),
        forecast=Column("Forecast"),
        naive=Column("Last value"),
    ),
    "hindcast_skill": TableSpec(
        "scenario index years_ahead",
        forecasts=Column("Forecasts"),
        mean_error=Column("Mean absolute log error"),
        mean_naive_error=Column("That of the last value"),
        mase=Column("MASE"),
    ),
    "profiles": TableSpec(
        "scenario parameter component index value", nll=_FITTED["nll"], change=Column("Change")
    ),
    "profile_intervals": TableSpec(
        "scenario parameter",
        estimate=Column("Estimate"),
        lower=Column("Lower end of its 95% interval"),
        upper=Column("Upper end"),
        indices_agree_p_value=Column("p that the indices agree"),
    ),
    "restarts": TableSpec(
        "scenario restart",
        **_ENDED,
        **{name: _HISTORY[name] for name in ("mature_biomass", "mature_depletion")},
        nll=_FITTED["nll"],
        nll_above_best=Column("Above the best"),
    ),
}

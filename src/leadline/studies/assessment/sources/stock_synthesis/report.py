"""What a Stock Synthesis report says of a stock."""

from dataclasses import dataclass

from leadline.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Report:
    """In the file's own units: thousands of fish, kilograms each, and so tonnes.

    A *morph* is one sex, growth pattern, settlement and platoon. A *class* is one age of a morph,
    numbered `morph * ages + age`. *Future* runs over the forecast years, and *year* over the
    years of data and then those of the forecast.
    """

    version: str
    """Such as 3.24U or 3.30.22.1."""
    fleets: tuple[str, ...]
    """Those that can catch fish, in the file's order. Surveys are left out."""
    morphs: int
    """How many there are."""
    ages: int
    """How many there are, from 0 to the plus group."""
    is_female: Flags
    """[morph] true of all in a model with one sex."""
    is_continuous: bool
    """Whether fishing lasts all season, or is a pulse in its middle."""
    durations: Floats
    """[season] in years."""
    spawning_season: int
    """From 0."""
    spawning_time: float
    """τ: years after the start of that season."""
    years: Ints
    """The years of data, consecutive."""
    forecast_years: Ints
    """At least one, following on from the years of data."""

    dead_t: Floats
    """[year, season, fleet] landings and dead discards."""
    retained_t: Floats
    """[year, season, fleet] landings."""
    rates: Floats
    """[year, season, fleet] the yearly rate F, or the harvest rate of a pulse."""
    total_biomass_t: Floats
    """[year] at its start."""
    spawning_output: Floats
    """[year] in the model's own unit: tonnes, eggs or pups."""
    recruits: Floats
    """[year] R₄, as realised."""
    unfished_total_biomass_t: float
    """At the start of a year."""
    s0: float
    """Unfished spawning output."""
    r0: float
    """Unfished recruits."""

    numbers: Floats
    """[future, class] at the start of the year, with any recruits of its first season."""
    natural_mortality: Floats
    """[future, season, class] a yearly rate."""
    selectivity: Floats
    """[future, season, fleet, class] v: fish killed for each unit of the fleet's rate."""
    dead_weight: Floats
    """[future, season, fleet, class] w: the same in kilograms, at that year's size."""
    retained_weight: Floats
    """[future, season, fleet, class] r: the part of w that is landed."""
    fecundity: Floats
    """[future, class] spawning output of one fish; 0 for males and at age 0."""
    weight_kg: Floats
    """[future, class] at the start of the year. It may be 0 in a class that is always empty."""

    entries: Ints
    """[morph, 2] the age and the season, from 0, at which its recruits enter."""
    entry_shares: Floats
    """[morph] d: fish that enter for each recruit. 0 for a morph that never has any."""

    curve: int
    """Stock Synthesis's number for the stock-recruitment curve."""
    steepness: float
    """h: the curve's first parameter after R₀, whatever it means in that curve."""
    shape: float
    """c: the next parameter. It has a meaning only in curves 7 and 9."""
    sigma_r: float
    """The SD of log recruitment."""
    expected: Floats
    """[future] R₁: recruits on the curve."""
    with_regime: Floats
    """[future] R₂: after any regime."""
    bias_adjusted: Floats
    """[future] R₃: after the adjustment for lognormal bias too."""
    forecast_deviation_sd: Floats
    """[future] the SD of the year's recruitment deviation; 0 if it has none."""
    deviations: Floats
    """[year of data] ln(R₄ / R₁); NaN outside the main era, or where it was left at 0."""

    cv_unfished: float
    """σ₀: of S₀. Every CV is 0 if the file has none, as after a run without a Hessian."""
    cv_ratio: float
    """σ_D: of spawning output over `ratio_basis`, in the first forecast year."""
    cv_spawning: Floats
    """[future] of spawning output. The first is σ₁."""
    cv_recruits: Floats
    """[age] σₐ: of the recruits that are this old in the first forecast year."""
    cv_catch: Floats
    """[future] of the forecast catch."""
    ratio_basis: str
    """What follows B_ratio_denominator, such as 100%*Virgin_Biomass; empty without that line."""
    msy_t: float
    """Dead catch; NaN if the file has none."""
    spawning_at_msy: float
    """NaN if the file has none."""
    msy_is_proxy: bool
    """Whether those two are at a rate that the assessors set, instead of at the maximum."""

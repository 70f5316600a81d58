"""The tables of a tagging study."""

from leadline.results.specs import DRAWN, INTERVAL, Column, TableSpec

_ERRORS = {
    "relative_bias": Column("Relative bias", error="relative_bias_mc_se"),
    "relative_se": Column("Relative standard error", error="relative_se_mc_se"),
}

TABLES = {
    "movement": TableSpec(
        "scenario origin destination", probability=Column("True probability in one step")
    ),
    "experiments": TableSpec(
        "scenario releases",
        replicates=Column("Fits"),
        failed=Column("Failed", drawn=True),
        at_bound=Column("On any bound", drawn=True),
        at_upper_bound=Column("On an upper bound", drawn=True),
        share_of_rates_at_zero=Column("Rates fitted as zero", drawn=True),
    ),
    "movement_precision": TableSpec(
        "scenario releases origin destination",
        probability=Column("True probability in one step"),
        **_ERRORS,
        asymptotic_relative_se=Column("Relative standard error from the Fisher information"),
    ),
    "precision": TableSpec(
        "scenario releases measure summary",
        value=Column("The measure, summarised over the probabilities", error="mc_se"),
        mc_se=Column("Monte Carlo standard error"),
        asymptotic=Column("The same from the Fisher information"),
    ),
    "power_curves": TableSpec(
        "scenario measure summary used_for_targets",
        from_releases=Column("Smallest size fitted", "fish", drawn=True),
        to_releases=Column("Largest size fitted", "fish", drawn=True),
        a=DRAWN,
        b=Column("b", error="b_mc_se"),
        r_squared=Column("R²", drawn=True),
    ),
    "releases_needed": TableSpec(
        "scenario target measure summary",
        releases=Column("Releases needed", "fish", drawn=True),
        **INTERVAL,
        smallest_size_met=Column("Smallest size that met it", "fish", drawn=True),
    ),
}

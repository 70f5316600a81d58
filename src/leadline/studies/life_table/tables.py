"""The tables of a life-table study."""

from leadline.results.specs import DRAWN, INTERVAL, Column, TableSpec

_GROWTH = {
    "net_reproductive_rate": Column("Daughters in a lifetime"),
    "generation_time": Column("Generation time", "years"),
    "rate_of_increase": Column("Rate of increase", "per year"),
    "doubling_time": Column("Doubling time", "years"),
    "share_maturing": Column(),
    "fishing_mortality_at_msy": Column("Half the unfished rate of increase", "per year"),
    "fertility_elasticity": Column("Elasticity to fertility"),
    "juvenile_survival_elasticity": Column("Elasticity to juvenile survival"),
    "adult_survival_elasticity": Column("Elasticity to adult survival"),
}
_FURTHER = "Further share that can be caught each year"

TABLES = {
    "demography": TableSpec("scenario fishing quantity", _GROWTH, **INTERVAL, median=DRAWN),
    "life_tables": TableSpec(
        "scenario fishing age",
        natural_mortality=Column("Natural mortality", "per year"),
        exploitation_rate=Column("Share caught in the year"),
        survivorship=Column("Share of newborns still alive"),
        daughters=Column("Daughters a year"),
        stable_age_share=Column("Share of the stable population"),
        fecundity_elasticity=Column("Elasticity to fecundity"),
        survival_elasticity=Column("Elasticity to survival"),
    ),
    "sustainable_rates": TableSpec(
        "scenario fishing ages",
        **INTERVAL,
        estimate=Column(_FURTHER),
        median=DRAWN,
        fishing_mortality=Column("The same as a fishing mortality", "per year"),
    ),
    "decline": TableSpec(
        "scenario fishing ages rate", probability=Column("Probability of decline", error="mc_se")
    ),
    "safe_rates": TableSpec("scenario fishing ages risk", rate=Column(_FURTHER, error="mc_se")),
    "tag_rates": TableSpec("scenario fishing age", se=Column("Standard error")),
}

"""The tables of a productivity study."""

from leadline.results.specs import Column, TableSpec

_STATE = {
    "yield_over_unfished": Column("Yield over unfished exploitable biomass"),
    "exploitable_depletion": Column("Exploitable biomass left"),
    "spawning_depletion": Column("Mature females left"),
}
_TONNES = {
    "unfished_exploitable_t": Column("Unfished", "t"),
    "unfished_spawning_t": Column("Unfished mature females", "t"),
    "msy_t": Column("Sum of own MSYs", "t"),
    "precautionary_msy_t": Column("Precautionary MSY", "t"),
}
_LIMIT, _LOWEST = Column("F at MSY", "per year"), Column("Fishing mortality", "per year")

TABLES = {
    "productivity": TableSpec(
        "scenario species",
        mortality_ratio=Column("Juvenile over adult mortality"),
        adult_mortality=Column("Adult mortality", "per year"),
        productive_juvenile_mortality=Column("Juvenile mortality", "per year"),
        compensation_limit=Column("Greatest recruits per parent over that unfished"),
        share_at_max_age=Column("Share of the greatest age or older"),
        fishing_mortality_at_msy=_LIMIT,
        harvest_rate_at_msy=Column("Harvest rate at MSY"),
        crash_fishing_mortality=Column("F at collapse", "per year"),
        **{f"{name}_at_msy": Column(f"{each.title} at MSY") for name, each in _STATE.items()},
        spawning_over_exploitable=Column("Unfished mature females over exploitable biomass"),
    ),
    "yield_curves": TableSpec("scenario species fishing_mortality", **_STATE),
    "yields": TableSpec(
        "scenario area region species",
        **_TONNES | {"msy_t": Column("Own MSY", "t")},
        fishing_mortality_at_msy=_LIMIT,
        precautionary_fishing_mortality=_LOWEST,
        **{name: _STATE[name] for name in ("exploitable_depletion", "spawning_depletion")},
    ),
    "regions": TableSpec(
        "scenario area region", precautionary_fishing_mortality=_LOWEST, **_TONNES
    ),
    "totals": TableSpec("scenario over name", **_TONNES),
}

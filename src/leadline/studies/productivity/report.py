"""The report of a productivity study."""

import pandas as pd

from leadline.report import common, theme
from leadline.report.charts import amount, category, colour, layer, layers, panels, tooltip
from leadline.report.common import left_out, named_rows
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Fold, Part, Section, Table
from leadline.report.ranking import ranking
from leadline.results.finished import Results
from leadline.studies.productivity.tables import TABLES

_SCENARIO = Picker("scenario", "Scenario")
_TONNES = "precautionary_msy_t msy_t"
_REGIONS = f"region limiting_species precautionary_fishing_mortality {_TONNES}"
_POPULATIONS = "region species unfished_exploitable_t precautionary_msy_t spawning_depletion msy_t"
_SPECIES = (
    "species adult_mortality productive_juvenile_mortality compensation_ratio steepness "
    "fishing_mortality_at_msy crash_fishing_mortality"
)


def sections(results: Results) -> list[Section]:
    tables = {name: _titled(results, rows) for name, rows in named_rows(results, TABLES).items()}
    parts = [("Findings", [*common.advice(results), *common.warnings(results), *left_out(results)])]
    if "yields" in tables:
        parts.append(("Yield of the mixed fishery", _fishery(tables)))
    if tables:
        parts.append(("Productivity of each species", _species(tables)))
    parts.append(("Scenarios", [*ranking(results, _describe), *common.scenarios_table(results)]))
    return [Section(title, its) for title, its in parts]


def _titled(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """With each species under its title, unless two have the same one."""
    species = results.tables["productivity"].drop_duplicates("species").set_index("species")
    titles = species["title"].mask(species["title"].duplicated(keep=False), species.index).to_dict()
    rows = rows.replace({"species": titles, "limiting_species": titles})
    if "over" in rows:
        rows["name"] = rows["name"].mask(rows["over"] == "species", rows["name"].map(titles))
    return rows


def _fishery(tables: dict[str, pd.DataFrame]) -> list[Part]:
    options: dict[str, list[Part]] = {}
    for scenario, regions in tables["regions"].groupby("scenario", sort=False):
        totals, yields = (
            t[t["scenario"] == scenario] for t in (tables["totals"], tables["yields"])
        )
        whole = totals[totals["over"] == "all"].assign(
            region="All", limiting_species="", precautionary_fishing_mortality=None
        )
        by_region = pd.concat([regions.astype(object), whole.astype(object)])
        by_region = TABLES["regions"].shown(by_region, _REGIONS)
        sums = [
            Table(
                f"By {over}",
                TABLES["totals"].shown(rows.rename(columns={"name": over}), f"{over} {_TONNES}"),
            )
            for over, rows in totals[totals["over"] != "all"].groupby("over", sort=False)
        ]
        caption = (
            "Each region is fished at the lowest rate that gives any of its species its MSY. "
            "The species' own MSYs could all be had only if each could be fished apart."
        )
        options[str(scenario)] = [
            Table("Precautionary MSY", by_region, caption, None, [len(regions)]),
            Fold("Totals", sums),
            Fold(
                "Each population",
                [Table("Populations", TABLES["yields"].shown(yields, _POPULATIONS))],
            ),
        ]
    return [Choice("Scenario", options), _yield_bars(tables["totals"]), *_region_curve(tables)]


def _yield_bars(totals: pd.DataFrame) -> Figure:
    labels = {"precautionary_msy_t": "Precautionary MSY", "msy_t": "Own MSY"}
    data = totals[totals["over"] == "species"].melt(["scenario", "name"], list(labels), "measure")
    data["measure"] = data["measure"].map(labels)
    bars = layer(
        "bar",
        x=amount("value", "Yield (t a year)") | {"axis": {"grid": True}, "stack": None},
        y=category("name"),
        yOffset=category("measure"),
        color=colour("measure", dict(zip(labels.values(), [theme.BLUE, theme.SKY], strict=True))),
        tooltip=tooltip(name="Species", measure="Yield", value=("Tonnes", ",.3~r")),
    )
    spec = layers(bars, height={"step": 28, "for": "position"})
    caption = "The gap is the yield given up so that no other species is overfished."
    return Figure("yield-by-species", "Yield of each species", spec, data, caption, [_SCENARIO])


def _region_curve(tables: dict[str, pd.DataFrame]) -> list[Part]:
    regions = tables["regions"].dropna(subset="precautionary_msy_t")
    if not len(regions):
        return []
    yields = tables["yields"].dropna(subset="precautionary_msy_t")
    yields = yields[["scenario", "region", "species", "unfished_exploitable_t"]]
    points = yields.merge(tables["yield_curves"], on=["scenario", "species"])
    points["yield_t"] = points["unfished_exploitable_t"] * points["yield_over_unfished"]
    points["collapsed"] = points["spawning_depletion"] == 0
    axes = ["scenario", "region", "fishing_mortality"]
    curves = points.groupby(axes, sort=False)[["yield_t", "collapsed"]].sum().reset_index()
    curves = curves[(curves["yield_t"] > 0) | (curves["fishing_mortality"] == 0)].copy()
    states = {"No species has collapsed": theme.BLUE, "Some have collapsed": theme.VERMILION}
    curves["state"] = [list(states)[bool(count)] for count in curves["collapsed"]]
    limits = regions[["scenario", "region", "limiting_species"]].assign(
        fishing_mortality=regions["precautionary_fishing_mortality"],
        yield_t=regions["precautionary_msy_t"],
    )
    x = amount("fishing_mortality", "Fishing mortality (per year)", nice=False)
    y = amount("yield_t", "Yield (t a year)")
    tips = tooltip(yield_t=("Yield (t)", ",.3~r"), collapsed=("Species collapsed", "d"))
    label = {"type": "text", "align": "left", "dx": 9, "dy": 9, "color": theme.INK}
    spec = layers(
        layer("line", x=x, y=y, color=colour("state", states), tooltip=tips),
        layer({"type": "point", "filled": True, "size": 90, "color": theme.INK}, "limit", x=x, y=y),
        layer(label, "limit", x=x, y=y, text={"field": "limiting_species"}),
    )
    caption = "The dot is the precautionary MSY, beside the species that sets it."
    data, pickers = {"curves": curves, "limit": limits}, [_SCENARIO, Picker("region", "Region")]
    return [Figure("yield-by-region", "A region's total yield", spec, data, caption, pickers)]


def _species(tables: dict[str, pd.DataFrame]) -> list[Part]:
    caption = (
        "F is fishing mortality where selectivity is 1. Juvenile mortality is "
        "that of the stock at its most productive. productivity.csv gives the reason for any blank."
    )
    options = {
        str(scenario): [
            Table("From life history", TABLES["productivity"].shown(rows, _SPECIES), caption)
        ]
        for scenario, rows in tables["productivity"].groupby("scenario", sort=False)
    }
    if (curves := tables.get("yield_curves")) is None:
        return [Choice("Scenario", options)]
    line = layer(
        {"type": "line", "color": theme.BLUE},
        x=amount("fishing_mortality", "Fishing mortality (per year)", nice=False),
        y=amount("yield_over_unfished", "Yield / unfished") | {"axis": {"format": "%"}},
        tooltip=tooltip(spawning_depletion=("Mature females left", ".0%")),
    )
    spec = panels(layers(line, height=110), "species", columns=4, share_y=False)
    spec["resolve"]["scale"]["x"] = "independent"
    before = curves.groupby(["scenario", "species"])["spawning_depletion"].shift()
    figure = Figure(
        "yield-curves",
        "Equilibrium yield of each species",
        spec,
        curves[before != 0].drop(columns="exploitable_depletion"),
        "As a share of unfished exploitable biomass. A drop to zero is the collapse of the stock. "
        "Each species has its own scales.",
        [_SCENARIO],
    )
    return [Choice("Scenario", options), figure]


def _describe(response: str) -> tuple[str, str]:
    if column := TABLES["totals"].columns.get(response):
        return column.title, "t a year"
    return f"Fishing mortality at MSY of {response.partition(':')[2] or response}", "per year"

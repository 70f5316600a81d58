"""The report of a life-table study."""

import pandas as pd

from leadline.core.formatting import exact, interval, number
from leadline.report import common, theme
from leadline.report.charts import (
    amount,
    category,
    colour,
    layer,
    layers,
    picked,
    probability,
    tooltip,
)
from leadline.report.common import left_out, named_rows
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Choice, Part, Section, Table
from leadline.report.ranking import ranking
from leadline.report.text import words
from leadline.results.finished import Results
from leadline.studies.life_table.tables import TABLES

_GROWTH = TABLES["demography"].headings(
    "net_reproductive_rate generation_time rate_of_increase doubling_time share_maturing"
)
_BY_AGE = TABLES["life_tables"].headings(
    "survivorship stable_age_share exploitation_rate daughters"
)
_STAGES = {
    "fertility_elasticity": "Fertility",
    "juvenile_survival_elasticity": "Juvenile survival",
    "adult_survival_elasticity": "Adult survival",
}
_SCENARIO, _FISHING = Picker("scenario", "Scenario"), Picker("fishing", "Fishing")


def sections(results: Results) -> list[Section]:
    tables = named_rows(results, TABLES)
    parts = [("Findings", [*common.advice(results), *common.warnings(results), *left_out(results)])]
    if tables:
        parts += [
            ("Growth or decline", _growth(tables["demography"])),
            ("Further fishing", [*_risk(tables), *_sustainable(tables["sustainable_rates"])]),
            ("Life tables", [_by_age(tables["life_tables"]), _elasticities(tables["demography"])]),
            ("Exploitation from tags", _tags(tables.get("tag_rates"))),
        ]
    parts.append(("Scenarios", [*ranking(results, _describe), *common.scenarios_table(results)]))
    return [Section(title, its) for title, its in parts]


def _growth(demography: pd.DataFrame) -> list[Part]:
    rates = demography[demography["quantity"] == "rate_of_increase"]
    levels = rates["fishing"].unique().tolist()
    x = amount("estimate", _GROWTH["rate_of_increase"]) | {"axis": {"grid": True}}
    place = {
        "y": category("scenario")
        | {
            "scale": {"domain": rates["scenario"].unique().tolist()},
            "axis": {"grid": True, "tickBand": "extent"},
        },
        "yOffset": category("fishing"),
        "color": colour("fishing", levels, "Fishing"),
    }
    tips = tooltip(scenario="Scenario", fishing="Fishing", estimate=("Rate of increase", ".4f"))
    spec = layers(
        layer({"type": "rule", "color": theme.INK}, "steady", x=x),
        layer("rule", None, x=x | {"field": "lower"}, x2={"field": "upper"}, **place),
        layer({"type": "point", "size": 50}, None, x=x, tooltip=tips, **place),
        height={"step": 14 + 4 * len(levels), "for": "position"},
    )
    data = {
        "rates": rates[["scenario", "fishing", "estimate", "lower", "upper"]],
        "steady": pd.DataFrame({"estimate": [0.0]}),
    }
    caption = "Left of zero the stock declines." + (
        " Lines hold 95% of the draws." if rates["upper"].notna().any() else ""
    )
    table_caption = (
        "A stock that does not grow has no doubling time. Brackets hold 95% of any draws."
    )
    options = {
        str(fishing): [
            Table("Growth of the stock", _wide(rows, "quantity", _GROWTH), table_caption)
        ]
        for fishing, rows in demography.groupby("fishing", sort=False)
    }
    figure = Figure("rate-of-increase", "Rate of increase", spec, data, caption)
    return [figure, Choice("Fishing", options)]


def _risk(tables: dict[str, pd.DataFrame]) -> list[Part]:
    decline = tables.get("decline")
    if decline is None:
        return []
    x = amount("rate", "Further share caught each year") | {"axis": {"format": "%"}}
    line = layer(
        "line",
        x=x,
        y=probability("probability", "Probability of decline"),
        color=colour("ages", decline["ages"].unique().tolist(), "Ages fished"),
        tooltip=tooltip(ages="Ages", rate=("Rate", ".1%"), probability=("Decline", ".1%")),
    )
    caption = (
        "The share of drawn life histories that decline when one range of ages is fished at this "
        "rate, on top of the fishing chosen."
    )
    data = decline[["scenario", "fishing", "ages", "rate", "probability"]]
    pickers = [_SCENARIO, _FISHING]
    figure = Figure("decline", "Probability of decline", layers(line), data, caption, pickers)
    options = {
        str(fishing): [_safe_rates(rows)]
        for fishing, rows in tables["safe_rates"].groupby("fishing", sort=False)
    }
    return [figure, Choice("Fishing", options)]


def _safe_rates(rows: pd.DataFrame) -> Table:
    cells = rows.assign(
        text=[f"{number(100 * rate, 2)}%" for rate in rows["rate"]],
        risk=[f"Risk of {exact(100 * risk)}%" for risk in rows["risk"]],
    )
    frame = cells.pivot_table("text", ["scenario", "ages"], "risk", "first", sort=False)
    return Table(
        "Greatest further share that can be caught, at each risk of decline",
        frame.reset_index().rename(columns={"scenario": "Scenario", "ages": "Ages fished"}),
        "0% means that the risk is greater than this already.",
    )


def _sustainable(rates: pd.DataFrame) -> list[Part]:
    in_percent = rates.assign(**{end: 100 * rates[end] for end in ("estimate", "lower", "upper")})
    caption = (
        "The further percentage of these ages that can be caught each year before the stock stops "
        "growing: 0 if it does not grow now, and 100 if younger females alone replace it. "
        "Brackets hold 95% of any draws. No allowance is made for density dependence."
    )
    options = {}
    for fishing, rows in in_percent.groupby("fishing", sort=False):
        frame = _wide(rows, "ages", {ages: f"Ages {ages}" for ages in rows["ages"]})
        options[str(fishing)] = [Table("Greatest sustainable rate (%)", frame, caption)]
    return [Choice("Fishing", options)]


def _by_age(life_tables: pd.DataFrame) -> Figure:
    data = life_tables.melt(["scenario", "fishing", "age"], list(_BY_AGE), "quantity")
    data["quantity"] = data["quantity"].map(_BY_AGE)
    line = layer(
        "line",
        x=amount("age", "Age (years)", nice=False),
        y=amount("value", picked("quantity")),
        color=colour("fishing", data["fishing"].unique().tolist(), "Fishing"),
        tooltip=tooltip(fishing="Fishing", age=("Age", "d"), value=("Value", ".3~g")),
    )
    caption = "Females only, with any distribution at its median."
    pickers = [_SCENARIO, Picker("quantity", "Show")]
    return Figure("life-table", "The life table", layers(line), data, caption, pickers)


def _elasticities(demography: pd.DataFrame) -> Figure:
    rows = demography[demography["quantity"].isin(list(_STAGES))]
    data = rows[["scenario", "fishing", "estimate", "lower", "upper"]].assign(
        stage=rows["quantity"].map(_STAGES)
    )
    x, y = amount("estimate", "Elasticity", domain=[0, 1]), category("stage")
    tips = tooltip(stage="Of", estimate=("Elasticity", ".3f"))
    spec = layers(
        layer({"type": "bar", "color": theme.BLUE}, x=x, y=y, tooltip=tips),
        layer(
            {"type": "rule", "color": theme.INK},
            x=x | {"field": "lower"},
            x2={"field": "upper"},
            y=y,
        ),
        height={"step": 28},
    )
    caption = (
        "The percentage by which yearly growth, exp(r), changes when each changes by 1%. Fertility "
        "includes survival through the first year. Lines hold 95% of any draws."
    )
    title = "What growth is most sensitive to"
    return Figure("elasticities", title, spec, data, caption, [_SCENARIO, _FISHING])


def _tags(rates: pd.DataFrame | None) -> list[Part]:
    if rates is None:
        return []
    caption = (
        "Recaptures are corrected for non-reporting and lost tags. The standard error is that of "
        "sampling alone: reporting, shedding and natural mortality are taken as known."
    )
    title, spec = "Exploitation rates from tag returns", TABLES["tag_rates"]
    options = {
        str(scenario): [Table(title, spec.shown(rows.drop(columns="scenario")), caption)]
        for scenario, rows in rates.groupby("scenario", sort=False)
    }
    return [Choice("Scenario", options)]


def _wide(rows: pd.DataFrame, key: str, headings: dict[str, str]) -> pd.DataFrame:
    """A row for each scenario, and a column of estimates with their intervals for each heading."""
    cells = rows.assign(text=list(map(interval, rows["estimate"], rows["lower"], rows["upper"])))
    frame = cells.pivot_table("text", "scenario", key, "first", sort=False)[list(headings)]
    return frame.fillna("").reset_index().rename(columns={"scenario": "Scenario", **headings})


def _describe(response: str) -> tuple[str, str]:
    """The title and unit of "quantity:fishing" or "sustainable_rate:fishing:ages"."""
    quantity, _, fishing = response.partition(":")
    if quantity == "sustainable_rate":
        fishing, _, ages = fishing.rpartition(":")
        return f"Sustainable rate at ages {ages}, fishing {fishing}", "share caught each year"
    return f"{words(quantity)}, fishing {fishing}", "per year" * (quantity == "rate_of_increase")

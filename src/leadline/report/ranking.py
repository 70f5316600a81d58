"""What moves the advice: the assumptions, ranked by their effect."""

import re
from collections.abc import Callable, Collection

import pandas as pd

from leadline.core.formatting import plus_minus
from leadline.report import theme
from leadline.report.charts import Spec, amount, category, colour, layer, layers, tooltip
from leadline.report.common import name_scenarios, scenario_labels
from leadline.report.figure import Figure
from leadline.report.parts import Choice, Heading, Part
from leadline.results.finished import Results

_MAX_BARS = 15
_UNSTACKED: Spec = {"stack": None}  # Vega's stacking trips over a name such as "constructor"
_SHARES = {"first_order": "Alone", "total": "With its interactions"}


def ranking(
    results: Results, describe: Callable[[str], tuple[str, str]], first: Collection[str] = ()
) -> list[Part]:
    """`describe` gives a response's title and unit. The `first` responses lead the picker."""
    table = results.tables.get("sensitivity")
    if table is None or not len(table):
        return []
    groups = {
        (str(response), str(design)): rows
        for (response, design), rows in table.groupby(["response", "design"], sort=False)
    }
    options: dict[str, list[Part]] = {}
    # A design's many factors come before the named scenarios.
    for response, design in sorted(groups, key=lambda key: (key[0] not in first, not key[1])):
        rows = groups[response, design]
        title, unit = describe(response.removesuffix(":missing"))
        if response.endswith(":missing"):
            title += ", whether it has a value"
        name = f"sensitivity-{design or 'named'}-{response}"
        is_share = rows["measure"] != "difference"
        subject = f"{title}, design “{design}”" if design else title
        parts = options.setdefault(title, [])
        parts += _shares(f"{name}-shares", subject, rows[is_share])
        parts += _differences(results, name, subject, unit, rows[~is_share])
    return [Heading("What moves the advice"), Choice("Effect on", options)]


def _differences(
    results: Results, name: str, title: str, unit: str, rows: pd.DataFrame
) -> list[Part]:
    top = rows.dropna(subset="value").sort_values("rank", kind="stable")[:_MAX_BARS]
    gaps = _gaps(rows)
    if not len(top):
        return [gaps] if gaps else []
    if top["rank"].isna().all():
        return [f"{title}: no change from the base case. {gaps}".strip()]
    scenarios = results.tables["scenarios"].set_index("scenario")
    changes = top["scenario"].map(scenarios["changes"])
    # A generated scenario's name says nothing, so what it changes stands for it.
    labels = _plain(changes).where(
        top["design"] != "", top["scenario"].map(scenario_labels(results))
    )
    frame = _bars(top).assign(
        label=labels.mask(labels.duplicated(), top["scenario"]), changes=changes
    )
    x = (
        amount("value", f"Change ({unit})" if unit else "Change")
        | _UNSTACKED
        | {"axis": {"grid": True}}
    )
    ink = {"expr": f"datum.value < 0 ? '{theme.VERMILION}' : '{theme.BLUE}'"}
    tips = tooltip(label="Scenario", changes="Changes", text="Difference")
    spec = layers(
        layer({"type": "bar", "color": ink}, x=x, y=category("label"), tooltip=tips),
        _whiskers(x),
        height={"step": 22},
    )
    lines = " Lines are 95% Monte Carlo intervals." * int((top["se"] > 0).any())
    caption = f"Largest first.{lines}{_cut(top, rows)} {gaps}"
    return [Figure(name, f"{title}: change from the base case", spec, frame, caption)]


def _shares(name: str, title: str, rows: pd.DataFrame) -> list[Part]:
    known = rows.dropna(subset="value")
    if not len(known):
        return [f"The variance cannot be shared out: {note}." for note in rows["note"][:1]]
    # "total" sorts after "first_order", and ranks the factors where it is known.
    ranked = known.sort_values(["measure", "rank"], ascending=[False, True])
    factors = ranked["factor"].unique().tolist()
    top = ranked[ranked["factor"].isin(factors[:_MAX_BARS])]
    frame = _bars(top).assign(label=_plain(top["factor"]), measure=top["measure"].map(_SHARES))
    measures = [label for key, label in _SHARES.items() if key in set(top["measure"])]
    x = amount("value", "Share of the variance") | _UNSTACKED
    x["axis"] = {"format": ".0%", "grid": True}
    offset = category("measure") | {"scale": {"domain": measures}}
    bars = layer(
        "bar",
        x=x,
        y=category("label"),
        yOffset=offset,
        color=colour("measure", dict(zip(measures, [theme.BLUE, theme.SKY], strict=False))),
        tooltip=tooltip(label="Assumption", measure="Effect", text="Share"),
    )
    spec = layers(bars, _whiskers(x, yOffset=offset), height={"step": 34, "for": "position"})
    caption = (
        "How much of the spread among the design's scenarios each assumption explains. "
        f"Lines are 95% intervals.{_cut(top, known)}"
    )
    return [Figure(name, f"{title}: which assumptions matter", spec, frame, caption)]


def _plain(keys: "pd.Series[str]") -> "pd.Series[str]":
    """`stock.maturity.age = 8` as "maturity age = 8", unless that would make two alike."""

    def plain(change: str) -> str:
        key, equals, value = change.partition(" = ")
        return re.sub("[._]", " ", key.split(".", 1)[-1]) + equals + value

    shorter = keys.map(plain)
    return shorter if shorter.nunique() == keys.nunique() else keys


def _bars(rows: pd.DataFrame) -> pd.DataFrame:
    value, error = rows["value"], rows["se"]
    return rows[["value"]].assign(
        lower=value - 1.96 * error,
        upper=value + 1.96 * error,
        text=list(map(plus_minus, value, error)),
    )


def _whiskers(x: Spec, **encoding: Spec) -> Spec:
    mark = {"type": "rule", "color": theme.INK}
    return layer(
        mark, None, x=x | {"field": "lower"}, x2={"field": "upper"}, y=category("label"), **encoding
    )


def _cut(top: pd.DataFrame, rows: pd.DataFrame) -> str:
    return " The smaller effects are in sensitivity.csv." * int(len(top) < rows["value"].count())


def _gaps(rows: pd.DataFrame) -> str:
    """A scenario without a value may be the one that matters most, so it must be told of."""
    return " ".join(
        f"Not compared: {name_scenarios(missing['scenario'].tolist())}, because {note}."
        for note, missing in rows[rows["value"].isna()].groupby("note", sort=False)
    )

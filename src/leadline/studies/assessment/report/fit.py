"""How the model fits the data, and what it estimates."""

import pandas as pd

from leadline.core.formatting import interval, number, percent
from leadline.report import common, theme
from leadline.report.charts import amount, colour, layer, layers, picked, tooltip
from leadline.report.figure import Figure, Picker
from leadline.report.parts import Fold, Heading, Part, Table
from leadline.report.text import words
from leadline.results.finished import MSY
from leadline.results.tidy import records
from leadline.studies.assessment.report.compositions import composition_parts
from leadline.studies.assessment.report.view import View
from leadline.studies.assessment.tables import TABLES

_PARAMETERS = TABLES["fits"].headings(TABLES["fits"].quantities)
del _PARAMETERS["unfished_mature_biomass"]
_REFERENCE_POINTS = TABLES["reference_points"].headings(
    "msy shifted_msy mature_biomass_at_msy shifted_mature_biomass_at_msy harvest_rate_at_msy "
    "shifted_harvest_rate_at_msy crash_harvest_rate spawning_potential_ratio"
)


def fit_parts(view: View) -> list[Part]:
    parts: list[Part] = [*_catches(view), *_shares(view), *_index_figures(view)]
    parts += [*composition_parts(view), Heading("Estimates")]
    key = f"The {view.estimate}{', with its 95% interval' * view.has_intervals}."
    caption = (
        f"{key} A star marks a best fit on a bound, which the data do not settle. Likelihoods "
        "are the best fit's, and can be compared only between scenarios with the same data."
    )
    if len(view.rows("convergence")) and not view.medians:
        caption += " With MCMC the interval is the posterior's, and need not hold the best fit."
    if len(view.rows("fits")):
        parts.append(Table("Parameters", _estimates(view, "fits", _PARAMETERS), caption))
    parts += _further(view)
    titles = _REFERENCE_POINTS | _proxies(view)
    if not view.has_mature_biomass(view.base):
        titles |= TABLES["reference_points"].headings("spawning_output_at_msy")
    if len(points := _estimates(view, "reference_points", titles)):
        caption = (
            f"{key} MSY is the maximum sustainable yield. The crash rate would empty the "
            "stock in time, and is missing where no allowed rate would."
        )
        if "continuous" in (
            view.settings(it).get("model", {}).get("catch_timing") for it in view.shown
        ):
            caption += " Under continuous fishing, every harvest rate in this report is an F."
        parts.append(Table("Reference points", points, caption))
        parts += common.warnings_on(view.results, MSY, view.shown)
    return [*parts, *_refits(view)]


def _further(view: View) -> list[Table]:
    """The numbers of curves and lists, which can be too many to stand side by side."""
    names = [
        name for name in view.rows("fits").get("quantity", pd.Series()).unique() if "." in name
    ]
    if not names:
        return []
    frame = _estimates(view, "fits", {name: name for name in names}).set_index("Scenario").T
    frame = frame.rename_axis(index="Parameter", columns=None).reset_index()
    return [Table("Parameters of selectivity and mortality", frame, "As in the table above.")]


def _proxies(view: View) -> dict[str, str]:
    """The headings of the rates at the spawning potential ratios that the study names."""
    names = view.rows("reference_points").get("quantity", pd.Series()).unique()
    split = (name.partition("harvest_rate_at_spr") for name in names)
    return {f"{a}{b}{ratio}": f"Harvest rate at SPR {ratio}%" for a, b, ratio in split if ratio}


def _catches(view: View) -> list[Figure]:
    if not len(rows := view.rows("catches")):
        return []
    frame = view.labelled(rows, "fleet", "year", "catch_t")
    frame = frame.assign(label=frame["year"].map(view.years))
    # Bars on a numeric axis need their own edges, and then their own stacking.
    top = frame.groupby(["scenario", "year"])["catch_t"].cumsum()
    frame = frame.assign(
        top=top, bottom=top - frame["catch_t"], left=frame["year"] - 0.4, right=frame["year"] + 0.4
    )
    bars = layer(
        "rect",
        x=view.year_axis() | {"field": "left"},
        x2={"field": "right"},
        y=amount("top", "Catch (t)"),
        y2={"field": "bottom"},
        color=colour("fleet", frame["fleet"].unique().tolist()),
        tooltip=tooltip(fleet="Fleet", label="Year", catch_t=("Catch (t)", ",.4~r")),
    )
    pickers = [view.scenario_picker()]
    return [Figure("catches", "Recorded catch", layers(bars, height=200), frame, "", pickers)]


def _shares(view: View) -> list[Table]:
    rows = view.rows("catches")
    if "future_share" not in rows:
        return []
    rows = rows.drop_duplicates(["scenario", "fleet"], keep="last")
    if not rows.duplicated("scenario").any():
        return []
    last = rows["catch_t"] / rows.groupby("scenario")["catch_t"].transform("sum")
    columns = {
        "Scenario": rows["scenario"].map(view.labels),
        "Fleet": rows["fleet"],
        "In the last year": last.map(percent),
        "In future": rows["future_share"].map(percent),
    }
    caption = "MSY and every projection split the catch as in the last column."
    return [Table("Each fleet's share of the catch", pd.DataFrame(columns), caption)]


def _index_figures(view: View) -> list[Figure]:
    rows = view.rows("index_fit")
    if not len(rows):
        return []
    frame = view.labelled(rows, "index", "year", "observed", "fitted", "standardised_residual")
    units = [_index_unit(view, *key) for key in zip(rows["scenario"], rows["index"], strict=True)]
    frame = frame.assign(label=frame["year"].map(view.years), unit=units)
    x, y = view.year_axis(), amount("fitted", picked("unit"), nice=5)
    x["scale"]["padding"] = 8
    tips = tooltip(label="Year", observed=("Observed", ",.3~r"), fitted=("Fitted", ",.3~r"))
    fit = layers(
        layer("line", x=x, y=y),
        layer(
            {"type": "point", "color": theme.INK}, x=x, y=y | {"field": "observed"}, tooltip=tips
        ),
        height=240,
    )
    residual = amount("standardised_residual", "Residual (standard deviations)")
    residuals = layers(
        layer({"type": "rule", "color": theme.GREY}, x=x, y=residual, y2={"datum": 0}),
        layer({"type": "rule"}, y={"datum": 0}),
        layer({"type": "point", "color": theme.INK}, x=x, y=residual, tooltip=tips),
        height=180,
    )
    pickers = [view.scenario_picker(), Picker("index", "Index")]
    return [
        Figure(
            "index-fit",
            "Fit to the index of abundance",
            fit,
            frame,
            f"Dots are the data. The line is the model's {view.estimate}, which steps wherever a "
            "new period of catchability begins.",
            [*pickers, Picker("unit", "")],
        ),
        Figure(
            "residuals",
            "Residuals",
            residuals,
            frame,
            "They should scatter about zero, mostly within ±2. A long run on one side means that "
            "the model misses a trend in the data.",
            pickers,
        ),
    ]


def _estimates(view: View, table: str, titles: dict[str, str]) -> pd.DataFrame:
    lines: dict[str, dict[str, str]] = {}
    for row in records(view.rows(table)):
        if title := titles.get(row["quantity"]):
            text = interval(row["estimate"], row["lower"], row["upper"])
            if row["quantity"] == "nll":  # only differences between fits mean anything
                text = f"{row['estimate']:.2f}".replace("-", "−")
            line = lines.setdefault(row["scenario"], {"Scenario": view.labels[row["scenario"]]})
            estimate, _, ends = text.partition(" ")
            line[title] = f"{estimate}{'*' if row.get('at_bound') is True else ''}\n{ends}".strip()
    frame = pd.DataFrame(lines.values())
    return frame[[t for t in dict.fromkeys(["Scenario", *titles.values()]) if t in frame]]


def _refits(view: View) -> list[Part]:
    tables = []
    if len(rows := view.rows("refits", method="bootstrap")):
        frame = TABLES["refits"].shown(view.labelled(rows, "replicates", "failed", "at_bound"))
        caption = "A refit that did not converge is kept, at the best parameters that it reached."
        tables.append(Table("Bootstrap", frame, caption))
    if len(rows := view.rows("convergence")):
        chains = {
            "Scenario": rows["scenario"].map(view.labels),
            "Quantity": [
                _PARAMETERS.get(name, name if "." in name else words(name))
                for name in rows["parameter"]
            ],
            "R-hat": [f"{value:.2f}" if value < 100 else number(value) for value in rows["r_hat"]],
            "Effective sample size": rows["effective_sample_size"].round(),
        }
        caption = "R-hat should be close to 1, and each effective sample size some hundreds."
        tables.append(Table("Convergence of the MCMC chains", pd.DataFrame(chains), caption))
    return [Fold("How the replicates went", tables)] if tables else []


def _index_unit(view: View, scenario: str, name: str) -> str:
    index = view.settings(scenario)["indices"].get(name, {})
    unit = "Index (in the data's units)" if "column" in index else "Catch (t) per unit of effort"
    return unit + ", corrected" * bool(
        index.get("efficiency_creep") or index.get("gear_competition")
    )

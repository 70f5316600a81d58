"""What the model takes each age to be."""

from dataclasses import replace

from leadline.report.charts import amount, category, colour, layer, layers, panels
from leadline.report.figure import Figure
from leadline.report.parts import Heading, Part
from leadline.studies.assessment.report.view import View
from leadline.studies.assessment.tables import TABLES

_AGE = amount("age", "Age (years)", nice=False) | {"axis": {"tickMinStep": 1}}
SEX_TITLES = {"female": "Female", "male": "Male", "both": "Both sexes"}


def biology_parts(view: View) -> list[Part]:
    rows = view.rows("at_age")
    if not len(rows):
        return []
    is_selectivity = rows["quantity"] == "selectivity"
    frame = view.labelled(rows, "age", "value").assign(sex=rows["sex"].map(SEX_TITLES))
    sexes = frame["sex"].unique().tolist()
    dashes = (
        category("sex")
        | {"scale": {"domain": sexes}}
        | ({} if len(sexes) > 1 else {"legend": None})
    )
    value = amount("value", nice=4) | {"title": None}

    titles = [_title(view, *row) for row in zip(rows["scenario"], rows["quantity"], strict=True)]
    line = layer("line", x=_AGE, y=value, color=colour("sex", sexes), strokeDash=dashes)
    biology = Figure(
        "biology",
        "Biology at age",
        panels(layers(line, height=140), "quantity", share_y=False),
        frame.assign(quantity=titles)[~is_selectivity],
        "The last age holds all older fish too.",
        [view.scenario_picker()],
    )
    gears = frame.assign(fleet=rows["fleet"])[is_selectivity]
    line = layer(
        "line",
        x=_AGE,
        y=amount("value", "Selectivity", domain=[0, max(1, gears["value"].max())]),
        color=colour("fleet", gears["fleet"].unique().tolist()),
        strokeDash=dashes,
    )
    selectivity = Figure(
        "selectivity",
        "Selectivity at age",
        layers(line, height=220),
        gears,
        "How readily each fleet catches fish of each age.",
        [view.scenario_picker()],
    )
    return [Heading("Biology and gear"), biology, selectivity]


def _title(view: View, scenario: str, quantity: str) -> str:
    """With its unit, which a scenario can change."""
    stock = view.settings(scenario).get("stock", {})
    column, output = TABLES["at_age"][quantity], "pups" if "litter_size" in stock else "kg"
    units = {"length": stock.get("length_unit", ""), "spawning_output": f"{output} a fish"}
    return replace(column, unit=units.get(quantity, column.unit)).heading

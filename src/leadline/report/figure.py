"""A figure: one Vega-Lite specification and its data, for the page, SVG, PNG and notebooks."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.errors import InputError, suggestion
from leadline.report.charts import Spec
from leadline.report.text import printable
from leadline.report.theme import CONFIG

FORMATS = ("svg", "png")
_WIDTH = 640
"""Of a figure outside the page, in pixels: about the text width of A4 paper."""


@dataclass(frozen=True)
class Picker:
    """Lets the reader keep the rows with one value of a text column, in each table that has it.

    Its options are the values left by the pickers before it.
    """

    column: str
    label: str
    """Pickers with the same label move together. One with none is hidden, and serves `picked`."""
    preferred: Sequence[str] = ()
    """The first of these that is on offer is shown at first; failing that, the first option."""


@dataclass(frozen=True, eq=False)
class Figure:
    name: str
    """Its key among the figures, and its file's name, once made safe and unique."""
    title: str
    spec: Spec = field(repr=False)
    """Without data, width or theme."""
    data: pd.DataFrame | Mapping[str, pd.DataFrame] = field(repr=False)
    """One table, or several by name. All of it goes into the page: pass only what is drawn."""
    caption: str = ""
    """How to read it."""
    pickers: Sequence[Picker] = ()

    def options(self) -> dict[str, list[str]]:
        """What `pick` can choose from, given the present choices."""
        return self._select()[0]

    def pick(self, **choices: object) -> "Figure":
        """The same figure for other choices: `pick(scenario="B", level=200)`.

        An option such as "B: Raw catch" or "200 t" can be given by its first part.
        """
        columns = [picker.column for picker in self.pickers]
        for column in choices.keys() - columns:
            raise InputError(self.name, column, f"no such picker. {suggestion(column, columns)}")
        figure = self
        for column in (column for column in columns if column in choices):
            option = _match(self.name, column, choices[column], figure.options()[column])
            pickers = [
                replace(picker, preferred=[option]) if picker.column == column else picker
                for picker in figure.pickers
            ]
            figure = replace(figure, pickers=pickers)
        return figure

    def to_vega_lite(self, width: int = _WIDTH) -> Spec:
        """A complete specification, with its title, theme and the chosen rows."""
        options, chosen, tables = self._select()
        subtitle = " · ".join(chosen[column] for column in chosen if len(options[column]) > 1)
        title = {"text": self.title, "subtitle": subtitle, "limit": width}
        datasets = {name: _records(table) for name, table in tables.items()}
        spec = _resolved({**self._base(), "title": title, "datasets": datasets}, chosen)
        return _fitted(spec, width)

    def to_svg(self) -> str:
        import vl_convert

        return vl_convert.vegalite_to_svg(self.to_vega_lite(), allowed_base_urls=[])

    def to_png(self, scale: float = 3) -> bytes:
        """At 288 dots to the inch unless told, which is enough for print."""
        import vl_convert

        spec = self.to_vega_lite()
        return vl_convert.vegalite_to_png(spec, scale=0.75, ppi=96 * scale, allowed_base_urls=[])

    def render(self, format: str) -> bytes:
        if format not in FORMATS:
            raise InputError(self.name, "", f"no format '{format}'. {suggestion(format, FORMATS)}")
        return self.to_svg().encode() if format == "svg" else self.to_png()

    def save(self, path: str | Path) -> None:
        """Write a .svg or .png file."""
        Path(path).write_bytes(self.render(Path(path).suffix.lower().removeprefix(".")))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def for_page(self) -> Spec:
        """What page.js needs to draw it for any choice."""
        return {
            "spec": _resolved(self._base(), None),
            "pickers": [{"column": p.column, "preferred": list(p.preferred)} for p in self.pickers],
            "tables": {
                name: {column: _packed(values) for column, values in table.items()}
                for name, table in self._tables().items()
            },
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"table": self.data} if isinstance(self.data, pd.DataFrame) else dict(self.data)

    def _base(self) -> Spec:
        return {"data": {"name": next(iter(self._tables()))}, **self.spec}

    def _select(self) -> tuple[dict[str, list[str]], dict[str, str], dict[str, pd.DataFrame]]:
        """Each picker's options and choice, and the rows left. page.js does the same."""
        options, chosen, tables = {}, {}, self._tables()
        for picker in self.pickers:
            column = picker.column
            holding = {name: table for name, table in tables.items() if column in table}
            offered = list(dict.fromkeys(v for t in holding.values() for v in t[column].unique()))
            options[column] = offered
            chosen[column] = next((v for v in [*picker.preferred, *offered] if v in offered), "")
            tables |= {name: t[t[column] == chosen[column]] for name, t in holding.items()}
        return options, chosen, tables


def _match(figure: str, column: str, choice: object, options: list[str]) -> str:
    wanted = f"{choice:,.10g}" if isinstance(choice, int | float) else str(choice)
    if wanted in options:
        return wanted
    for separator in (":", " "):
        if len(matches := [o for o in options if o.startswith(wanted + separator)]) == 1:
            return matches[0]
    raise InputError(figure, column, f"no option '{wanted}'. {suggestion(wanted, options)}")


def _resolved(node: Any, chosen: Mapping[str, str] | None, in_tooltip: bool = False) -> Any:
    """A copy in which text is safe and, given choices, `picked` placeholders are filled."""
    if isinstance(node, dict):
        if chosen is not None and node.keys() == {"picked"}:
            return printable(chosen[node["picked"]])
        return {k: _resolved(v, chosen, in_tooltip or k == "tooltip") for k, v in node.items()}
    if isinstance(node, list | tuple):
        return [_resolved(item, chosen, in_tooltip) for item in node]
    if isinstance(node, str):
        # Vega-Lite pastes a tooltip's titles into an expression, and escapes only their quotes.
        return printable(" ".join(node.replace("\\", "\\\\").split()) if in_tooltip else node)
    return node.item() if isinstance(node, np.generic) else node


def _fitted(spec: Spec, width: int) -> Spec:
    """Themed, and sized to a width. page.js does the same."""
    config: Spec = json.loads(json.dumps(CONFIG))
    config["axisY"]["labelLimit"] = 0.42 * width
    config["legend"]["columns"] = 1 if width < 480 else width // 180
    columns = max(1, min(spec.get("columns", 1), width // 210))
    config["axisXQuantitative"] = {"tickCount": max(4, width // columns // 110)}
    if "facet" not in spec:
        return spec | {"config": config, "width": width, "autosize": {"type": "fit-x"}}
    panel = spec["spec"] | {"width": width // columns - 65}
    return spec | {"config": config, "columns": columns, "spec": panel}


def _records(table: pd.DataFrame) -> list[Spec]:
    rows: list[Spec] = json.loads(table.to_json(orient="records", double_precision=15))
    return rows


def _packed(values: "pd.Series[Any]") -> Spec:
    """A column as base64, which is smaller than JSON numbers and takes no time to write."""
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        with np.errstate(over="ignore"):
            return {"type": "float32", "bytes": _base64(numbers.astype("<f4"))}
    codes, labels = pd.factorize(values)
    size = 1 if len(labels) < 2**7 else 4
    return {
        "type": f"int{8 * size}",
        "bytes": _base64(codes.astype(f"<i{size}")),
        "labels": _resolved(labels.tolist(), None),
    }


def _base64(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()

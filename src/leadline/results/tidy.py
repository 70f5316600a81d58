"""Arrays as tidy tables."""

from collections.abc import Iterable, Mapping
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def tidy(axes: Mapping[str, Any], **values: ArrayLike) -> pd.DataFrame:
    """One row for each combination of labels, the last axis changing fastest.

    An axis is a sequence of labels, or one label for every row. Each of `values` is
    broadcast over the sequences, in their order.
    """
    labels = {name: _labels(axis) for name, axis in axes.items()}
    shape = [len(axis) for axis in labels.values() if axis.ndim]
    rows = inner = prod(shape)
    columns = {}
    for name, axis in labels.items():
        if axis.ndim and rows:
            inner //= len(axis)
            columns[name] = np.tile(np.repeat(axis, inner), rows // (inner * len(axis)))
        else:
            columns[name] = np.repeat(axis, rows)
    columns |= {name: np.broadcast_to(array, shape).flatten() for name, array in values.items()}
    return pd.DataFrame(columns, copy=False)


def stack(parts: Iterable[Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Join the tables of the same name, in order."""
    named: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        for name, table in part.items():
            named.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in named.items()}


def _labels(axis: Any) -> np.ndarray[Any, Any]:
    labels = np.asarray(axis)
    # As objects, a million rows share a few strings.
    return labels.astype(object) if labels.dtype.kind == "U" else labels


def where(rows: pd.DataFrame, **equal: object) -> pd.DataFrame:
    for column, value in equal.items():
        if len(rows):
            rows = rows[rows[column].to_numpy() == value]
    return rows


def records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    columns = [values.tolist() for _, values in rows.items()]
    return [dict(zip(rows.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def year_labels(tables: Mapping[str, pd.DataFrame]) -> dict[int, str]:
    """Each year as the user wrote it; none, if there is no table of `years`."""
    years = tables.get("years")
    return {} if years is None else dict(zip(years["year"].tolist(), years["label"], strict=True))

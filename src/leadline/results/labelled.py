"""Tidy tables as labelled arrays."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from leadline.results.specs import TableSpec


def labelled(
    table: pd.DataFrame, spec: TableSpec, *columns: str, without: str = "", **renamed: str
) -> xr.Dataset:
    """These columns over the table's labels, `without` one that adds nothing to the others.

    Labels keep the table's order. A combination of them that has no row is NaN.
    """
    dimensions = [name for name in spec.labels if name != without]
    positions, labels = zip(*(pd.factorize(table[name]) for name in dimensions), strict=True)
    dataset = xr.Dataset(
        coords={n: its.tolist() for n, its in zip(dimensions, labels, strict=True)}
    )
    for name, column in (dict(zip(columns, columns, strict=True)) | renamed).items():
        values = np.full([len(its) for its in labels], np.nan)
        values[positions] = table[column]
        title = spec[name if name in spec.quantities else column].heading
        dataset[name] = (dimensions, values, {"long_name": title})
    return dataset


def joined(parts: Iterable[xr.Dataset]) -> xr.Dataset:
    dataset = xr.Dataset()
    for part in parts:
        dataset.update(part)  # lines each part up with the labels, and the order, so far
    return dataset

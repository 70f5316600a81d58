"""The main results as labelled arrays. A value is NaN where a scenario has no such label."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leadline.core.arrays import Floats

_RISK_AXES = ("scenario", "strategy", "level", "event", "year")
_STATISTICS = ["estimate", "lower", "upper"]

_MEANINGS = {
    "probability": "probability that the event holds",
    "mc_se": "Monte Carlo standard error of the probability",
    "history": "estimate and 95% interval by year; biomass in tonnes",
    "replicate_parameters": "each replicate's parameters",
}


def as_dataset(
    tables: dict[str, pd.DataFrame], parameters: dict[str, dict[str, Floats]]
) -> xr.Dataset:
    """`parameters` holds each scenario's values by replicate."""
    history = tables["history"].rename(columns={"year": "history_year"})
    axes, stacked = _gridded(history, ("scenario", "quantity", "history_year"), _STATISTICS)
    arrays = {"history": xr.DataArray(stacked, {"statistic": _STATISTICS, **axes})}
    names = list(dict.fromkeys(name for own in parameters.values() for name in own))
    most = max(len(values) for own in parameters.values() for values in own.values())
    padded = np.full((len(parameters), len(names), most), np.nan)
    for row, own in zip(padded, parameters.values(), strict=True):
        for name, values in own.items():
            row[names.index(name), : len(values)] = values
    arrays["replicate_parameters"] = xr.DataArray(
        padded,
        {"scenario": list(parameters), "parameter": names, "replicate": np.arange(most)},
    )
    scenarios = list(parameters)
    if "risk" in tables:
        axes, stacked = _gridded(tables["risk"], _RISK_AXES, ["probability", "mc_se"])
        arrays |= {"probability": xr.DataArray(stacked[0], axes)}
        arrays |= {"mc_se": xr.DataArray(stacked[1], axes)}
        scenarios = list(dict.fromkeys([*scenarios, *axes["scenario"]]))
    return xr.Dataset(
        {
            name: array.reindex(scenario=scenarios).assign_attrs(long_name=_MEANINGS[name])
            for name, array in arrays.items()
        }
    )


def _gridded(
    table: pd.DataFrame, columns: tuple[str, ...], values: list[str]
) -> tuple[dict[str, list[Any]], Floats]:
    """The labels in each column, numbers sorted, and [value, *columns]."""
    codes, axes = [], {}
    for column in columns:
        its_codes, labels = pd.factorize(table[column], sort=table[column].dtype.kind in "if")
        codes.append(its_codes)
        axes[column] = labels.tolist()
    stacked = np.full((len(values), *map(len, axes.values())), np.nan)
    for layer, value in zip(stacked, values, strict=True):
        layer[tuple(codes)] = table[value]
    return axes, stacked

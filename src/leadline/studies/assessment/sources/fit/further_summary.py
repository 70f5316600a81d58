"""Estimated selectivity with its interval, and warnings on unsettled further parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import listing, number
from leadline.results.intervals import estimates
from leadline.results.tidy import tidy
from leadline.scenarios.schema.curves import Fish
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.further import estimated_curves, parameter_name
from leadline.studies.assessment.sources.fit.parameters import CORE, Parameter
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.stock.length_bins import longest
from leadline.studies.assessment.stock.life_history import LifeHistory
from leadline.studies.assessment.stock.unknowns import is_of_length, with_numbers

VAGUE = 0.5
"""The data leave a number vague if its standard error is over this share of the bounds' own.
However wide those are, so does an error greater than its usual range."""
_LENGTHS = 61


def selectivity_table(
    scenario: AssessmentScenario,
    lives: list[LifeHistory],
    problem: Problem,
    best: Fits,
    sample: Fits | None,
    chains: int,
) -> pd.DataFrame:
    """Each curve against what it is of, and once if the sexes share it."""
    names = [parameter.name for parameter in problem.parameters]
    parts: dict[str, pd.DataFrame] = {}
    for fleet, group, key, source, unknowns in estimated_curves(scenario, lives):
        ages, of = lives[group].ages, "length" if is_of_length(source) else "age"
        x = np.linspace(0, 1.2 * longest(lives), _LENGTHS) if of == "length" else ages.age
        rows = {each.part: names.index(parameter_name(key, each.part)) for each in unknowns}
        fish = Fish(x, x, ages.length_unit)
        counted = lives[group].is_counted if of == "age" else 1
        drawn = _drawn(source, rows, sample.values, fish) * counted if sample else None
        found = estimates(_drawn(source, rows, best.values, fish) * counted, drawn, chains)
        labels = {
            "scenario": scenario.name,
            "fleet": problem.stock.gears.names[fleet],
            "sex": ages.sex if key.endswith(f".{ages.sex}") else "both",
            "of": of,
            "x": x,
        }
        parts.setdefault(key, tidy(labels, **found))
    return pd.concat(parts.values(), ignore_index=True)


def _drawn(source: Any, rows: dict[str | int, int], values: Floats, fish: Fish) -> Floats:
    """[replicate, point]"""
    curve = with_numbers(source, {part: values[:, [row]] for part, row in rows.items()})
    if not isinstance(curve, list):
        return np.asarray(curve.at(fish))
    by_age = np.hstack(np.broadcast_arrays(*curve))
    return by_age[:, np.minimum(fish.age, len(curve) - 1).astype(np.int64)]


def further_warnings(problem: Problem, best: Fits) -> Iterator[str]:
    """One for each curve, or for natural mortality."""
    faults: dict[int | None, list[str]] = {}
    for row, parameter in enumerate(problem.parameters[CORE:], CORE):
        value, error = best.values[0, row], best.standard_error[0, row - CORE]
        if fault := _fault(parameter, value, error, is_bounded=best.at_bound[0, row]):
            faults.setdefault(problem.traits.fleet_of.get(row), []).append(fault)
    for fleet, found in faults.items():
        what = "natural mortality"
        if fleet is not None:
            what = f"the selectivity of fleet {problem.stock.gears.names[fleet]}"
        yield (
            f"The data do not determine {what}: {listing(found)}. The advice may rest on the "
            "bounds. Fix that part and vary it in scenarios, or give it a prior."
        )


def _fault(parameter: Parameter, value: float, error: float, *, is_bounded: bool) -> str:
    lower, upper = parameter.lower, parameter.upper
    assert parameter.usual is not None
    if not parameter.prior and error > VAGUE * min(
        (upper - lower) / 12**0.5, 2 * np.ptp(parameter.usual)
    ):
        return f"{parameter.name} is {number(value)} with a standard error of {number(error, 2)}"
    nearest = lower if value - lower < upper - value else upper
    is_share = "selectivity" in parameter.key and parameter.key.endswith(("]", "limit", "maximum"))
    if is_bounded and not (is_share and nearest in (0, 1)):  # none and all are natural limits
        return f"{parameter.name} is on its bound, {number(nearest)}"
    return ""

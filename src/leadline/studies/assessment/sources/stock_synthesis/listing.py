"""A list of Stock Synthesis reports as one sample."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import ceil, lcm

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import InputError
from leadline.population.stock import Stock
from leadline.population.variation import over_years
from leadline.studies.assessment.sources.stock_synthesis.model_file import ModelFile
from leadline.studies.assessment.sources.stock_synthesis.report import Report

_FEWEST_SHARED_OUT, _MOST_SHARED_OUT = 200, 1000
"""Replicates of a weighted list: enough for a 95% interval, and to match any weight to 0.1%."""


def median_file(files: list[ModelFile], weights: Floats) -> int:
    """The one whose depletion is the weighted median."""
    reports = [each.report for each in files]
    order = np.argsort([r.spawning_output[len(r.years)] / r.s0 for r in reports], kind="stable")
    return int(order[np.searchsorted(np.cumsum(weights[order]), 0.5 - 1e-9)])


def shared_out(weights: Floats, count: int | None) -> Ints:
    """[replicate] its file, by the largest remainders. By default, as many as match exactly."""
    if count is None:
        least = lcm(*(Fraction(each).limit_denominator(10**6).denominator for each in weights))
        count = min(least * ceil(_FEWEST_SHARED_OUT / least), _MOST_SHARED_OUT)
    due = (weights * count).round(6)
    counts = np.floor(due).astype(np.int64)
    counts[np.argsort(counts - due, kind="stable")[: count - counts.sum()]] += 1
    return np.repeat(np.arange(len(counts)), counts)


def check_alike(first: ModelFile, other: ModelFile) -> None:
    aspects: dict[str, Callable[[Report], object]] = {
        "years of data": lambda r: r.years.tolist(),
        "fleets": lambda r: r.fleets,
        "ages or morphs": lambda r: (r.ages, r.morphs),
        "seasons": lambda r: (r.durations.tolist(), r.spawning_season),
        "kind of fishing": lambda r: r.is_continuous,
        "recruitment curve": lambda r: r.curve,
    }
    for name, aspect in aspects.items():
        if aspect(first.report) != aspect(other.report):
            cause = (
                f"it differs from {first.file} in its {name}, so they cannot share a list. Make "
                "each a scenario, with its own source.file and an ensemble_weight."
            )
            raise InputError(other.file, "", cause)


def of_one_shape(stocks: list[Stock]) -> list[Stock]:
    """With the same traits, over as many years."""
    names = dict.fromkeys(name for stock in stocks for name in stock.traits)
    years = {name: max(len(stock.traits.get(name, ())) for stock in stocks) for name in names}
    levels = max(len(stock.recruitment.level) for stock in stocks if stock.recruitment)
    shaped = []
    for stock in stocks:
        assert stock.calendar and stock.recruitment
        none = np.zeros(stock.traits["selectivity"].shape)
        traits = {name: over_years(stock.traits.get(name, none), years[name]) for name in names}
        recruitment = replace(stock.recruitment, level=over_years(stock.recruitment.level, levels))
        calendar = replace(stock.calendar, traits=traits, recruitment=recruitment)
        shaped.append(replace(stock, calendar=calendar))
    return shaped

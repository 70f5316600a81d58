"""Turns a design into scenarios, each a name and the study keys it overrides.

Neither the design's name nor the size of its sample enters the random streams, so that
renaming or enlarging a design reuses the work already done.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.scenarios.schema.designs import (
    Design,
    Factorial,
    LatinHypercube,
    OneAtATime,
    Range,
    Sobol,
)

Generated = tuple[str, dict[str, Any]]


def generate(name: str, design: Design, seed: int) -> list[Generated]:
    """The design's scenarios, in the order that the analysis of its results relies on."""
    match design:
        case Factorial():
            points = _factorial(design)
        case OneAtATime():
            points = _one_at_a_time(design)
        case LatinHypercube():
            points = _latin_hypercube(design, seed)
        case Sobol():
            points = _sobol(design, seed)
    return [(f"{name}-{label}", design.fixed | changes) for label, changes in points]


def _factorial(design: Factorial) -> Iterator[Generated]:
    """The base case, then each combination, with the last factor changing fastest."""
    yield "base", {}
    for cell in itertools.product(*(enumerate(values, 1) for values in design.values.values())):
        positions, values = zip(*cell, strict=True)
        yield "-".join(map(str, positions)), dict(zip(design.factors, values, strict=True))


def _one_at_a_time(design: OneAtATime) -> Iterator[Generated]:
    yield "base", {}
    for key, values in design.values.items():
        for position, value in enumerate(values, 1):
            yield f"{key}-{position}", {key: value}


def _latin_hypercube(design: LatinHypercube, seed: int) -> Iterator[Generated]:
    strata = [_strata(design.samples, stream(seed, f"hypercube {key}")) for key in design.factors]
    for number, point in enumerate(_points(design, np.column_stack(strata)), 1):
        yield f"{number:04}", point


def _strata(samples: int, random: np.random.Generator) -> Floats:
    """One point in each of `samples` equal strata, in random order.

    An even sample is the sample of half its size, plus points in the half-strata which
    that one left empty. So a doubled sample begins with the same points.
    """
    if samples % 2:
        kept, empty = np.empty(0), np.arange(samples)
    else:
        kept = _strata(samples // 2, random)
        empty = (kept * samples).astype(np.int64) ^ 1
    return np.concatenate([kept, (random.permutation(empty) + random.random(len(empty))) / samples])


def _sobol(design: Sobol, seed: int) -> Iterator[Generated]:
    """For each sample: points a and b, then a with each factor in turn taken from b."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(2 * len(design.factors), rng=stream(seed, "sobol"))
    first, second = (
        _points(design, half) for half in np.hsplit(sequence.random(design.samples), 2)
    )
    for number, (a, b) in enumerate(zip(first, second, strict=True), 1):
        yield f"{number:04}-a", a
        yield f"{number:04}-b", b
        for position, key in enumerate(design.factors, 1):
            yield f"{number:04}-{position}", a | {key: b[key]}


def _points(design: LatinHypercube | Sobol, quantiles: Floats) -> list[dict[str, Any]]:
    columns = map(_values_at, design.factors.values(), quantiles.T)
    return [dict(zip(design.factors, row, strict=True)) for row in zip(*columns, strict=True)]


def _values_at(factor: list[Any] | Range, quantiles: Floats) -> list[Any]:
    if isinstance(factor, list):
        return [factor[int(quantile * len(factor))] for quantile in quantiles]
    low, high = factor.start, factor.to
    if factor.whole_numbers:  # so that the ends get as wide a share as the numbers between
        low, high = low - 0.5, high + 0.5
    if factor.scale == "log":
        values = low * (high / low) ** quantiles
    else:
        values = low + (high - low) * quantiles
    if factor.whole_numbers:
        return [int(value) for value in np.clip(np.rint(values), factor.start, factor.to)]
    # Six digits can be read, and typed into a named scenario to get the same result.
    return [min(max(float(f"{value:.6g}"), low), high) for value in values]

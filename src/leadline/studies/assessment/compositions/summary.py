"""How well a fit matches its compositions: tables, and warnings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats, Ints
from leadline.core.formatting import exact, number
from leadline.studies.assessment.compositions.samples import (
    MOST_REWEIGHTINGS,
    Compositions,
    SampleSet,
)

MOST_DEVIANCE = 2.0
"""For each degree of freedom. Multinomial samples have about 1."""
OFFSET_ERRORS, OFFSET_SHARE = 4.0, 0.03
"""A set's means are off if that much on average: in standard errors, and as a share."""
TAIL, TAIL_ERRORS = 0.02, 3.0
"""The largest or oldest fish are this share of those expected, and are missed by that much."""


def composition_tables(
    scenario: str, samples: Compositions, fitted: Floats, years: Ints
) -> dict[str, pd.DataFrame]:
    """`samples` have the fit's weights."""
    cells, means, weights = [], [], []
    for each, shares in samples.split(fitted):
        if not each.samples:
            continue
        labels = {"scenario": scenario, "fleet": each.fleet_name, "data": each.kind}
        cells.append(pd.DataFrame(labels | _cells(each, shares, years)))
        observed, expected, error = each.means(shares)
        by_sample = {
            "year": years[[sample.year for sample in each.samples]],
            "sex": ["both" if "both" in sample.sexes else "by sex" for sample in each.samples],
            "sample_size": [sample.size for sample in each.samples],
            "observed": observed,
            "fitted": expected,
            "se": error / np.sqrt(each.weight),
        }
        means.append(pd.DataFrame(labels | by_sample))
        of_set = {"samples": len(each.samples), "weight": each.weight, "nll": each.nll(shares)}
        weights.append(labels | of_set | {"francis_weight": each.francis_weight(shares)})
    return {
        "composition_fit": pd.concat(cells, ignore_index=True),
        "composition_means": pd.concat(means, ignore_index=True),
        "composition_weights": pd.DataFrame(weights),
    }


def _cells(each: SampleSet, shares: list[Floats], years: Ints) -> dict[str, object]:
    samples, counts = each.samples, [*map(len, shares)]
    observed, fitted = np.concatenate([s.observed for s in samples]), np.concatenate(shares)
    size = np.repeat([sample.size for sample in samples], counts)
    variance = np.maximum(fitted * (1 - fitted), 1e-12) / (each.weight * size)
    return {
        "year": np.repeat(years[[sample.year for sample in samples]], counts),
        "sex": [sex for sample in samples for sex in sample.sexes],
        "bin": each.edges[np.concatenate([sample.bins for sample in samples])],
        "sample_size": size,
        "observed": observed,
        "fitted": fitted,
        "pearson_residual": (observed - fitted) / np.sqrt(variance),
    }


def composition_warnings(
    stated: Compositions, samples: Compositions, fitted: Floats
) -> Iterator[str]:
    """`samples` are the `stated` ones, with the fit's weights."""
    reweighted = stated.is_reweighted
    if reweighted and not samples.has_weights(stated.francis_weights(fitted)):
        yield (
            f"The Francis weights had not settled after {MOST_REWEIGHTINGS} rounds, so the fit "
            "rests on the last of them. Look for a conflict with `leadline diagnose`, or state "
            "compositions.weights."
        )
    for each, shares in samples.split(fitted):
        if each.samples:
            yield from _of_set(each, shares, reweighted=reweighted)


def _of_set(each: SampleSet, shares: list[Floats], *, reweighted: bool) -> Iterator[str]:
    mean = f"mean {each.kind[:-1]}"
    suspects = (
        "growth, and the unit of length" if each.kind == "lengths" else "and the ageing error"
    )
    check = f"Check the shape of the fleet's selectivity, natural mortality, {suspects}."
    if (francis := each.francis_weight(shares)) < each.weight / 2 and not reweighted:
        yield (
            f"Fleet {each.fleet_name}'s {mean} scatters as if the samples were worth "
            f"{number(francis, 2)} of their stated size, and their weight is "
            f"{number(each.weight, 2)}. They outweigh the other data, and the intervals are too "
            "narrow. Write compositions.francis_weights = true."
        )
    observed, expected, error = each.means(shares)
    worth = np.fmin(francis, each.weight) / np.maximum(error, 1e-12) ** 2
    offset, typical = np.average(observed - expected, weights=worth), np.mean(expected)
    freedom = sum(map(len, shares)) - len(shares)
    if abs(offset) > max(OFFSET_ERRORS / np.sqrt(worth.sum()), OFFSET_SHARE * typical):
        yield (
            f"Fleet {each.fleet_name}'s {mean} is {abs(offset) / typical:.0%} "
            f"{'above' if offset > 0 else 'below'} the model's, taking all years together. The "
            f"fit may have bent the stock's size to suit. {check}"
        )
    elif (deviance := 2 * each.nll(shares)) > MOST_DEVIANCE * freedom + 30:
        yield (
            f"The model misses {each} by {number(deviance / max(freedom, 1), 2)} times what "
            f"sampling would explain. Either the sample sizes are overstated, or the model is "
            f"wrong and may have bent the stock's size to suit. {check}"
        )
    edge, seen, wanted = _tail(each, shares, np.fmin(francis, each.weight))
    if abs(np.sqrt(seen) - np.sqrt(wanted)) > TAIL_ERRORS / 2:  # a count's root errs by a half
        size = "large" if each.kind == "lengths" else "old"
        yield (
            f"Fleet {each.fleet_name}'s samples hold {number(seen / wanted, 2)} times as many "
            f"{size} fish, from {exact(edge)} on, as the model expects. The fit may have made the "
            f"stock {'larger' if seen > wanted else 'smaller'} to suit, and the safe catch with "
            f"it. {check}"
        )


def _tail(each: SampleSet, shares: list[Floats], weight: float) -> tuple[float, float, float]:
    """Where it starts, and the independent fish seen and expected in it, over all the samples."""
    seen, wanted = np.zeros((2, len(each.edges)))
    first = len(each.edges) - 1
    for sample, fitted in zip(each.samples, shares, strict=True):
        np.add.at(seen, sample.bins, weight * sample.size * sample.observed)
        np.add.at(wanted, sample.bins, weight * sample.size * fitted)
        ends = dict(zip(sample.sexes, sample.bins.tolist(), strict=True))
        first = min(first, *ends.values())  # every sample must tell these fish from the rest
    first = min(first, int(np.searchsorted(np.cumsum(wanted), (1 - TAIL) * wanted.sum())) + 1)
    return float(each.edges[first]), float(seen[first:].sum()), float(wanted[first:].sum())

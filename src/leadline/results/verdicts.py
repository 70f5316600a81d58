"""Differences between two runs' estimates, and whether Monte Carlo error explains them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leadline.core.arrays import Floats
from leadline.core.chain_error import Variance
from leadline.results.estimate import Estimate

SAME, WITHIN, BEYOND = "same", "within error", "beyond error"
EXACT, UNTESTED, NOT_COMPARABLE = "exact", "untested", "not comparable"
COLUMNS = ["before", "after", "difference", "mc_se", "paired", "margin", "verdict", "clear"]

CHANCE = 0.05
"""Of calling one difference beyond error, or any in a whole comparison clear, by chance alone."""


@dataclass(frozen=True)
class Sampling:
    """How an estimate was drawn."""

    replicates: int
    """1 for the best fit alone."""
    trials: int
    by_replicate: bool
    """Whether its deviations are each replicate's own, and not just a standard error."""
    chains: int = 0
    """The Markov chains that its replicates came from; 0 if they are independent."""

    @property
    def size(self) -> int:
        """The independent draws behind it."""
        return self.replicates if self.replicates > 1 else self.trials


def difference(
    before: Estimate, after: Estimate, samplings: tuple[Sampling, Sampling], slope: float = 1.0
) -> dict[str, ArrayLike]:
    """The columns that `judge` needs. Draws that the runs share cancel in the error.

    For levels read off two curves, `slope` is the probability that a unit of level is worth.
    """
    paired = all(sampling.by_replicate for sampling in samplings)
    variances = before.variance, after.variance
    errors = np.sqrt(variances[0].value), np.sqrt(variances[1].value)
    joint = (after + before * -1).variance if paired else None
    error = np.sqrt(joint.value) if joint else np.hypot(*errors)
    least = np.zeros_like(error)
    few, many = sorted(samplings, key=lambda sampling: sampling.size)
    if few.size < many.size and (few.replicates > 1) == (many.replicates > 1):
        # A small sample may have missed the rare replicates that matter, and then shows too
        # little spread. If the runs agree, the larger one tells how much it should have shown.
        larger = replace((before, after)[samplings.index(many)], chains=frozenset())
        least = larger.standard_error * math.sqrt(many.size / few.size + (-1) ** paired)
        if few.replicates > 1:  # and tells it more surely than the margin of the smaller assumes
            least = least * student(many.size - 1, CHANCE) / student(few.size - 1, CHANCE)
    sampled = [sampling for sampling in samplings if sampling.replicates > 1]
    if sampled:
        # Replicates can happen to agree, yet a difference of k trials is uncertain by √k of them.
        one_trial = 1 / (slope * min(s.replicates * s.trials for s in sampled))
        counted = np.maximum(abs(after.value - before.value), one_trial)
        least = np.maximum(least, np.sqrt(counted * one_trial))
    freedom: Any = min((sampling.replicates - 1 for sampling in sampled), default=math.inf)
    if any(sampling.chains for sampling in sampled):
        own = [_freedom(*side) for side in zip((before, after), variances, samplings, strict=True)]
        chained = joint.freedom if joint else _welch(variances, own)
        freedom = np.minimum(chained, freedom * (1 + (few.size == many.size))).round(1)
    elif not paired and len(sampled) == 2 and few.size == many.size:
        # Welch's degrees of freedom.
        fourth_powers = np.maximum(errors[0] ** 4 + errors[1] ** 4, np.finfo(float).tiny)
        freedom = freedom * np.maximum(error**4 / fourth_powers, 1).round(1)
    return {
        "before": before.value,
        "after": after.value,
        "mc_se": error,
        "paired": paired,
        "spread": np.maximum(error, least),
        "freedom": freedom,
    }


def _freedom(estimate: Estimate, variance: Variance, sampling: Sampling) -> Floats | float:
    if estimate.chains:
        return variance.freedom
    if sampling.replicates == 1:
        return math.inf
    # Of chains known by their standard error alone, only the chains themselves are independent.
    return max(min(sampling.chains or sampling.replicates, sampling.replicates) - 1, 1)


def _welch(variances: tuple[Variance, Variance], freedoms: list[Floats | float]) -> Floats:
    """The degrees of freedom of the sum of two independent variances."""
    first, second = (variance.value for variance in variances)
    doubt = first**2 / freedoms[0] + second**2 / freedoms[1]
    sure = np.full(np.shape(doubt), np.inf)
    return np.asarray(np.divide((first + second) ** 2, doubt, out=sure, where=doubt > 0))


def judge(rows: pd.DataFrame, share: float = 1.0, tolerance: float = 1e-9) -> pd.DataFrame:
    """Add each row's difference, margin and verdict to its `before`, `after` and `mc_se`.

    Optional columns: `spread`, the error to test against; `freedom`, its degrees of freedom;
    `slack`, what interpolation may add; `comparable`. A difference is `clear` if it passes
    Bonferroni's test among these rows, which may spend this `share` of the comparison's chance.
    """
    defaults = {"spread": rows["mc_se"], "freedom": math.inf, "slack": 0.0, "comparable": True}
    before, after = (rows[side].to_numpy(float) for side in ("before", "after"))
    spread, freedom, slack, comparable = (
        np.broadcast_to(np.asarray(rows.get(name, default), float), len(rows))
        for name, default in defaults.items()
    )
    with np.errstate(invalid="ignore"):
        same = np.isclose(before, after, rtol=tolerance, atol=1e-12)
        change = np.where(same, 0, after - before)
    known = ~np.isnan(change) & (comparable == 1)
    tests = max(int((known & ~same & (spread > 0)).sum()), 1)
    degrees, of_row = np.unique(np.nan_to_num(freedom, nan=1e9, posinf=1e9), return_inverse=True)
    margin, strict = (
        student(degrees, chance)[of_row] * spread + slack
        for chance in (CHANCE, CHANCE * share / tests)
    )
    verdict = np.select(
        [~known, same, np.isnan(margin), margin == 0, abs(change) > margin],
        [NOT_COMPARABLE, SAME, UNTESTED, EXACT, BEYOND],
        WITHIN,
    )
    judged = rows.assign(
        difference=np.where(known, change, np.nan),
        mc_se=rows["mc_se"].astype(float).where(known),
        paired=rows.get("paired", False),
        margin=np.where(known, margin, np.nan),
        verdict=verdict.astype(object),
        clear=known & ~same & (abs(change) > strict),
    )
    labels = [name for name in rows.columns if name not in (*COLUMNS, *defaults)]
    return judged[[*labels, *COLUMNS]]


def student(freedom: ArrayLike, chance: float) -> Floats:
    """How many standard errors from zero a difference lies with this chance, on either side."""
    from scipy.special import stdtrit  # slow to import, and a plain run has no use for it

    return np.asarray(stdtrit(freedom, 1 - chance / 2))

"""Histograms whose bins are runs of neighbouring floats, so that any two merge exactly.

A positive float's bits, read as an integer, rise with its logarithm. A bin holds the floats that
agree in all but their last `shift` bits, `shift` being the least at which the range fits.
"""

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats, Ints, Singles
from leadline.kernels.compiling import inlined, lean_kernel
from leadline.kernels.lanes import at

Codes = NDArray[np.int32]
LEAST, GREATEST = range(2)
NONE = 2**31 - 1


@lean_kernel
def count_bins(
    values: Singles,
    rows: Ints,
    scales: Singles,
    floors: Singles,
    scratch: Singles,
    codes: Codes,
    ranges: Codes,
    ties: NDArray[np.uint32],
    counts: NDArray[np.uint32],
    extremes: Codes | None,
    moments: Floats | None,
) -> None:
    """Add to the counts: `rows` of `values` [replicate, cell, row, trial], times their `scales`.

    A row of −1 counts as all zeros.
    `counts` is [cell, quantity, bin], its last bin for values under `floors`, which like `scales`
    are [quantity, replicate]. `ranges` has the least and greatest code of the rest, at first
    `NONE` and 0, and `ties` how often each occurs. `codes` is `scratch` seen as integers.

    `extremes` [cell, quantity, bin, 2] takes each bin's least code, subtracted from `NONE`, and
    its greatest. `moments` [cell, quantity, replicate, 2] takes a mean and a variance.
    """
    cells, quantities, bins = counts.shape
    trials = len(scratch) // len(values)
    for cell, quantity in np.ndindex(cells, quantities):
        ends, tied, tally = ranges[cell, quantity], ties[cell, quantity], counts[cell, quantity]
        if rows[quantity] < 0:
            tally[bins - 1] += len(codes)
            continue
        for replicate in range(len(values)):
            scale, floor = scales[quantity, replicate], floors[quantity, replicate]
            given, into = values[replicate, cell, rows[quantity]], scratch[replicate * trials :]
            for trial in range(trials):
                into[trial] = given[trial] * scale if given[trial] >= floor else 0
        least, greatest = ends[LEAST], ends[GREATEST]
        for sample in range(len(codes)):
            least = min(least, codes[sample] if codes[sample] else np.int32(NONE))
            greatest = max(greatest, codes[sample])
        at_least = at_greatest = np.uint32(0)
        for sample in range(len(codes)):
            at_least += np.uint32(codes[sample] == least)
            at_greatest += np.uint32(codes[sample] == greatest)
        tied[LEAST] = tied[LEAST] * (least == ends[LEAST]) + at_least
        tied[GREATEST] = tied[GREATEST] * (greatest == ends[GREATEST]) + at_greatest
        shift = _shift(least, greatest, bins)
        first, last = least >> shift, np.uint64(bins - 1)
        if ends[GREATEST]:
            _widen(counts, extremes, cell, quantity, ends, shift, first)
        ends[LEAST], ends[GREATEST] = least, greatest
        is_constant = at_greatest == len(codes)  # as a constant catch is
        tally[min(np.uint64((greatest >> shift) - first), last)] += (len(codes) - 1) * is_constant
        counted = codes[: 1 if is_constant else len(codes)]
        _count(counted, shift, first, last, tally, extremes, cell, quantity)
        if moments is not None:
            for replicate in range(len(values)):
                its = scratch[replicate * trials :][: 1 if is_constant else trials]
                _measure(its, moments[cell, quantity, replicate])


@inlined
def _shift(least: np.int32, greatest: np.int32, bins: int) -> int:
    shift = 0
    while (greatest >> shift) - (least >> shift) >= bins - 1:
        shift += 1
    return shift


@inlined
def _widen(
    counts: NDArray[np.uint32],
    extremes: Codes | None,
    cell: int,
    quantity: int,
    ends: Codes,
    shift: int,
    first: np.int32,
) -> None:
    """Move what is counted between the `ends` to the bins of a wider range, in place.

    Those that move down go first, lowest first; then those that move up, highest first.
    """
    tally, was = counts[cell, quantity], _shift(ends[LEAST], ends[GREATEST], counts.shape[2])
    start = ends[LEAST] >> was
    used = (ends[GREATEST] >> was) - start + 1
    for turn in range(2 * used if was != shift or start != first else 0):
        old = turn if turn < used else 2 * used - 1 - turn
        new = ((start + old) >> (shift - was)) - first
        if new < old if turn < used else new > old:
            tally[new], tally[old] = tally[new] + tally[old], 0
            if extremes is not None:
                for end in range(2):
                    its = extremes[cell, quantity, :, end]
                    its[new], its[old] = max(its[new], its[old]), 0


@inlined
def _count(
    codes: Codes,
    shift: int,
    first: np.int32,
    last: np.uint64,
    tally: NDArray[np.uint32],
    extremes: Codes | None,
    cell: int,
    quantity: int,
) -> None:
    if extremes is not None:
        ends = extremes[cell, quantity]
    for sample in range(len(codes)):
        code = at(codes, sample)
        # Zero falls before the first bin, and so wraps round to beyond the last.
        its = min(np.uint64((code >> shift) - first), last)
        tally[its] += 1
        if extremes is not None:
            ends[its, LEAST] = max(ends[its, LEAST], np.int32(NONE - code))
            ends[its, GREATEST] = max(ends[its, GREATEST], code)


@inlined
def _measure(values: Singles, moments: Floats) -> None:
    """About the first value, so that a constant has no variance at all.

    Four sums of each kind are kept, so that none waits for the last.
    """
    first, whole = np.float64(values[0]), len(values) // 4 * 4
    summed = squared = (0.0, 0.0, 0.0, 0.0)
    for start in range(0, whole, 4):
        a, b = at(values, start) - first, at(values, start + 1) - first
        c, d = at(values, start + 2) - first, at(values, start + 3) - first
        summed = summed[0] + a, summed[1] + b, summed[2] + c, summed[3] + d
        squared = squared[0] + a * a, squared[1] + b * b, squared[2] + c * c, squared[3] + d * d
    total, total_squared = sum(summed), sum(squared)
    for value in values[whole:]:
        total, total_squared = total + (value - first), total_squared + (value - first) ** 2
    mean = total / len(values)
    moments[0], moments[1] = first + mean, max(total_squared / len(values) - mean**2, 0.0)

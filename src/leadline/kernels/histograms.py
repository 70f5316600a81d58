"""Histograms whose bins are runs of neighbouring floats, so that any two merge exactly.

A positive float's bits, read as an integer, rise with its logarithm. A bin holds the floats that
agree in all but their last `shift` bits, `shift` being the least at which the range fits.
"""

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Floats, Ints, Singles
from leadline.kernels.compiling import inlined, lean_kernel

Codes = NDArray[np.int32]
LEAST, GREATEST = range(2)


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
    """Count quantities: `rows` of `values` [replicate, cell, row, trial], times their `scales`.

    `counts` is [cell, quantity, bin], its last bin for values under `floors`, which like `scales`
    are [quantity, replicate]. `ranges` takes the least and greatest code of the rest, and `ties`
    how often each occurs. `codes` is `scratch` seen as integers.

    `extremes` [cell, quantity, bin, 2] takes each bin's least code, subtracted from 2³¹ − 1, and
    its greatest. `moments` [cell, quantity, replicate, 2] takes a mean and a variance.
    """
    cells, quantities, bins = counts.shape
    trials = len(scratch) // len(values)
    for cell in range(cells):
        for quantity in range(quantities):
            for replicate in range(len(values)):
                scale, floor = scales[quantity, replicate], floors[quantity, replicate]
                given, into = values[replicate, cell, rows[quantity]], scratch[replicate * trials :]
                for trial in range(trials):
                    into[trial] = given[trial] * scale if given[trial] >= floor else 0
                if moments is not None:
                    _measure(into[:trials], moments[cell, quantity, replicate])
            least, greatest = np.int32(2**31 - 1), np.int32(0)
            for sample in range(len(codes)):
                least = min(least, codes[sample] if codes[sample] else np.int32(2**31 - 1))
                greatest = max(greatest, codes[sample])
            at_least = at_greatest = np.uint32(0)
            for sample in range(len(codes)):
                at_least += np.uint32(codes[sample] == least)
                at_greatest += np.uint32(codes[sample] == greatest)
            ends, tied, tally = ranges[cell, quantity], ties[cell, quantity], counts[cell, quantity]
            ends[LEAST], ends[GREATEST] = least, greatest
            tied[LEAST], tied[GREATEST] = at_least, at_greatest
            if at_least == len(codes):  # as a constant catch is
                tally[0] = at_least
                if extremes is not None:
                    bounds = extremes[cell, quantity, 0]
                    bounds[LEAST], bounds[GREATEST] = 2**31 - 1 - least, greatest
                continue
            if not greatest:
                tally[bins - 1] = len(codes)
                continue
            shift = 0
            while (greatest >> shift) - (least >> shift) >= bins - 1:
                shift += 1
            first, last = least >> shift, np.uint64(bins - 1)
            for code in codes:
                # Zero falls before the first bin, and so wraps round to beyond the last.
                its = min(np.uint64((code >> shift) - first), last)
                tally[its] += 1
                if extremes is not None:
                    bounds = extremes[cell, quantity, its]
                    bounds[LEAST] = max(bounds[LEAST], 2**31 - 1 - code)
                    bounds[GREATEST] = max(bounds[GREATEST], code)


@inlined
def _measure(values: Singles, moments: Floats) -> None:
    """About the first value, so that a constant has no variance at all."""
    first, summed, squared = np.float64(values[0]), 0.0, 0.0
    for value in values:
        summed += value - first
        squared += (value - first) ** 2
    mean = summed / len(values)
    moments[0], moments[1] = first + mean, max(squared / len(values) - mean**2, 0.0)

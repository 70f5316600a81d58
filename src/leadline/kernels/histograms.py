"""Histograms whose bins are runs of neighbouring floats, so that any two merge exactly.

A positive float's bits, read as an integer, rise with its logarithm. A bin holds the floats that
agree in all but their last `shift` bits, `shift` being the least at which the range fits.
"""

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Singles
from leadline.kernels.compiling import lean_kernel

Codes = NDArray[np.int32]
LEAST, GREATEST = range(2)


@lean_kernel
def count_bins(
    values: Singles,
    scales: Singles,
    floors: Singles,
    scratch: Singles,
    codes: Codes,
    ranges: Codes,
    counts: NDArray[np.uint32],
) -> None:
    """Count `values` [replicate, cell, row, trial] times `scales` [scaling, row, replicate].

    `counts` is [cell, scaling, row, bin], its last bin for values under `floors` [row, replicate];
    `ranges` takes the least and greatest code of the rest. `codes` is `scratch` seen as integers.
    """
    cells, scalings, rows, bins = counts.shape
    trials = len(scratch) // len(values)
    for cell in range(cells):
        for row in range(rows):
            for scaling in range(scalings):
                for replicate in range(len(values)):
                    scale, floor = scales[scaling, row, replicate], floors[row, replicate]
                    given, into = values[replicate, cell, row], scratch[replicate * trials :]
                    for trial in range(trials):
                        into[trial] = given[trial] * scale if given[trial] >= floor else 0
                least, greatest = np.int32(2**31 - 1), np.int32(0)
                for sample in range(len(codes)):
                    least = min(least, codes[sample] if codes[sample] else np.int32(2**31 - 1))
                    greatest = max(greatest, codes[sample])
                ends = ranges[cell, scaling, row]
                ends[LEAST], ends[GREATEST] = least, greatest
                shift = 0
                while (greatest >> shift) - (least >> shift) >= bins - 1:
                    shift += 1
                first, last, tally = least >> shift, np.uint64(bins - 1), counts[cell, scaling, row]
                for code in codes:
                    # Zero falls before the first bin, and so wraps round to beyond the last.
                    tally[min(np.uint64((code >> shift) - first), last)] += 1

"""What is kept of a block of trials. Trials are counted as bits."""

import numpy as np
from numpy.typing import NDArray

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Mask, at, bits, count, rows, total, where
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import WIDTH, Reals, Tallies, Tests, Workspace


@inlined
def judge(
    work: Workspace, tests: Tests, cuts: Reals, year: int, live: int, counts: NDArray[np.uint32]
) -> None:
    """Add to `counts` the `live` trials in which each test holds."""
    measured, table = rows(work.measured, WIDTH), tests.table
    at_risk = live if tests.first_risk_year <= year <= tests.last_risk_year else 0
    every, some = -1, 0
    for test in range(len(table)):
        line = at(table, test)
        row, when = line.row, line.when
        if line.begins_event:
            every, some = -1, 0
        if row >= 0:
            holds = bits(measured[row] >= at(cuts, test)) ^ line.negation
        else:
            holds = every if row == layout.ALL else some
        if year and when == layout.EVER:
            holds |= work.holds[test]
        elif year and when == layout.ALWAYS:
            holds &= work.holds[test]
        work.holds[test] = holds
        work.has_held[test] |= holds & at_risk
        work.has_failed[test] |= ~holds & at_risk
        counts[test] += count(holds & live)
        every, some = every & holds, some | holds


@inlined
def sum_up(
    work: Workspace, tallies: Tallies, replicate: int, column: int, live: Mask, collapsed: int
) -> None:
    """Add what spans the years."""
    for test in range(len(work.has_held)):
        tallies.once[replicate, column, test] += count(work.has_held[test])
        tallies.throughout[replicate, column, test] += count(bits(live) & ~work.has_failed[test])
        work.has_held[test] = work.has_failed[test] = 0
    tallies.collapses[replicate, column] += count(collapsed & bits(live))
    for kept in range(layout.SUMS):
        sums = rows(work.measured, WIDTH)[layout.SUMMED_CATCH + kept]
        tallies.sums[replicate, column, kept] += total(where(live, sums, 0))


@inlined
def trace(work: Workspace, into: NDArray[np.float32], first_trial: int) -> None:
    """Copy this block's part of [row, trial]."""
    for row in range(len(into)):
        kept = into[row, first_trial : first_trial + WIDTH]
        for lane in range(len(kept)):
            kept[lane] = at(work.measured, row * WIDTH + lane)

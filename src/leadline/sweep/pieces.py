"""Covering a grid of work with the pieces already stored, plus as few new ones as will do."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

from leadline.core.identity import digest
from leadline.sweep.unit import TARGET_SECONDS

Holdings = Callable[[str], dict[str, tuple[float, ...]]]
"""Given a series, the keys of its sound stored pieces, each with the levels that it holds."""


def nothing_held(series: str) -> dict[str, tuple[float, ...]]:
    return {}


@dataclass(frozen=True)
class Piece:
    """A block of replicates × levels. Its result holds its levels in an array named `level`."""

    key: str
    replicates: range
    levels: tuple[float, ...]
    used: tuple[float, ...]
    """The levels for which the grid counts on this piece: it may hold more."""


def cover(
    series: str,
    replicates: int,
    levels: Sequence[float] = (),
    *,
    seconds_each: float,
    held: Holdings,
    most_cells: int = 1_000_000,
) -> list[Piece]:
    """Pieces that hold each replicate at each level exactly once.

    `series` is the `purpose/digest` of everything but the replicate and the level, and
    `seconds_each` the time for one of each. Without `levels`, the grid is of replicates alone.
    """
    stored = sorted(
        ((_replicates_of(key), key, its_levels) for key, its_levels in held(series).items()),
        key=lambda piece: (piece[0].start, -len(piece[0]), piece[1]),
    )
    reused: dict[tuple[str, range, tuple[float, ...]], list[float]] = defaultdict(list)
    gaps: dict[range, list[float]] = defaultdict(list)
    for level in levels or [0.0]:
        reached = 0
        for block, key, its_levels in stored:
            fits = block.start >= reached and block.stop <= replicates
            if fits and (not levels or level in its_levels):
                gaps[range(reached, block.start)].append(level)
                reused[key, block, its_levels].append(level)
                reached = block.stop
        gaps[range(reached, replicates)].append(level)

    pieces = [Piece(*piece, tuple(used) if levels else ()) for piece, used in reused.items()]
    cells = max(1, min(most_cells, int(TARGET_SECONDS / max(seconds_each, 1e-9))))
    for gap, missing in gaps.items():
        # Split replicates first: levels of one replicate share their random draws.
        for columns in _split(range(len(missing)), cells):
            some = tuple(missing[column] for column in columns) if levels else ()
            suffix = f"-{digest(some)[:12]}" if levels else ""
            for block in _split(gap, cells // len(columns)):
                key = f"{series}/{block.start}-{block.stop}{suffix}"
                pieces.append(Piece(key, block, some, some))
    return sorted(pieces, key=lambda piece: (piece.replicates.start, piece.key))


def _replicates_of(key: str) -> range:
    start, stop = key.rpartition("/")[2].split("-")[:2]
    return range(int(start), int(stop))


def _split(whole: range, most: int) -> Iterator[range]:
    """Even parts of at most `most`."""
    if whole:
        parts = ceil(len(whole) / most)
        edges = (whole.start + len(whole) * part // parts for part in range(parts + 1))
        yield from (range(start, stop) for start, stop in pairwise(edges))

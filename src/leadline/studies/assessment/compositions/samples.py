"""Compositions as a fit takes them.

A *set* is one fleet's lengths, or its ages. A *cell* is a bin of a sample, of one sex or of both,
with any bins that are pooled in it. Arrays over cells run through the sets and samples in turn.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.studies.assessment.keys.compositions import Kind

SMALLEST_SHARE = 1e-7
"""Added to every cell, so that a fish where none is expected has a finite likelihood."""
AMPLE_FISH = 1000
MOST_REWEIGHTINGS = 10
LEAST_SAMPLES = 5
"""With fewer, a set's scatter says too little to weigh it by."""


@dataclass(frozen=True)
class Sample:
    year: int
    """Counted from the first year of data."""
    size: float
    """The number of independent fish that it is worth."""
    cell_of: Ints
    """[group, bin] negative for a sex that it leaves out."""
    bins: Ints
    """[cell] the one that is filled."""
    observed: Floats
    """[cell] shares, `floored`."""
    sexes: tuple[str, ...] = field(compare=False)
    """[cell]"""


@dataclass(frozen=True)
class Sorting:
    """How one group's ages fall into a set's bins, by way of *points*: bins, or finer lengths."""

    share: Floats
    """[age, point]"""
    bins: Ints
    """[point]"""
    selected_by: Literal["age", "point", "share"]
    """Where the fleet's selectivity acts. A fixed one is in the `share` already."""


@dataclass(frozen=True)
class SampleSet:
    fleet: int
    kind: Kind
    time: float | None
    """As for a `Survey`."""
    edges: Floats
    """[bin] the lower ones."""
    sortings: tuple[Sorting, ...]
    samples: tuple[Sample, ...]
    weight: float
    fleet_name: str = field(compare=False)

    def __str__(self) -> str:
        return f"the {self.kind} of fleet {self.fleet_name}"

    @property
    def midpoints(self) -> Floats:
        """The last bin counts as being as wide as the one before."""
        widths = np.diff(self.edges)
        return np.asarray(self.edges + np.append(widths, widths[-1]) / 2)

    def means(self, fitted: list[Floats]) -> Floats:
        """[3, sample] the mean length or age observed and fitted, and its error at the stated n."""
        rows = []
        for sample, shares in zip(self.samples, fitted, strict=True):
            x = self.midpoints[sample.bins]
            mean = (shares * x).sum()
            variance = (shares * (x - mean) ** 2).sum()
            rows.append([(sample.observed * x).sum(), mean, np.sqrt(variance / sample.size)])
        return np.reshape(rows, (-1, 3)).T

    def francis_weight(self, fitted: list[Floats]) -> float:
        """Method TA1.8 of Francis (2011), uncapped; NaN for too few samples."""
        if len(self.samples) < LEAST_SAMPLES:
            return np.nan
        observed, expected, error = self.means(fitted)
        scatter = np.var((observed - expected) / np.maximum(error, 1e-12), ddof=1)
        return float(1 / max(scatter, 1e-12))

    def nll(self, fitted: list[Floats]) -> float:
        pairs = zip(self.samples, fitted, strict=True)
        terms = (s.size * (s.observed * np.log(s.observed / p)).sum() for s, p in pairs)
        return float(self.weight * sum(terms))


@dataclass(frozen=True)
class Compositions:
    sets: tuple[SampleSet, ...] = ()
    is_reweighted: bool = False
    """Whether the best fit is to lower the weights to Francis's."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """On how the tables were read."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Of what looks like a slip."""
    unused: tuple[str, ...] = field(default=(), compare=False)
    """Warnings of samples that wait for their year's catch."""

    def __bool__(self) -> bool:
        return any(each.samples for each in self.sets)

    def samples(self) -> Iterator[tuple[SampleSet, Sample]]:
        return ((each, sample) for each in self.sets for sample in each.samples)

    def by_label(self) -> dict[Hashable, Sample]:
        """Samples of two scenarios have one label if they are of the same fish, binned alike."""
        return {
            (each.fleet_name, each.kind, s.year, s.sexes, each.edges[s.bins].tobytes()): s
            for each, s in self.samples()
        }

    @property
    def cells(self) -> int:
        return sum(len(sample.bins) for _, sample in self.samples())

    @property
    def are_ample(self) -> bool:
        """Whether they leave the objective one deep valley, which a few searches will find."""
        return sum(each.weight * sample.size for each, sample in self.samples()) >= AMPLE_FISH

    @property
    def weights(self) -> Floats:
        return np.array([each.weight for each in self.sets], np.float64)

    def split(self, by_cell: Floats) -> Iterator[tuple[SampleSet, list[Floats]]]:
        """Each set, with the values of each of its samples."""
        ends = np.cumsum([len(sample.bins) for _, sample in self.samples()], dtype=np.int64)
        parts = iter(np.split(by_cell, ends))
        return ((each, [next(parts) for _ in each.samples]) for each in self.sets)

    def francis_weights(self, fitted: Floats) -> Floats:
        """[set] capped at each set's own, which one of too few samples keeps."""
        found = [each.francis_weight(shares) for each, shares in self.split(fitted)]
        return np.fmin(found, self.weights)

    def has_weights(self, weights: Floats) -> bool:
        """Whether these differ too little from its own to matter."""
        return bool((np.abs(weights / self.weights - 1) < 0.01).all())

    def weighted(self, weights: Floats) -> Self:
        """With these weights for good."""
        pairs = zip(self.sets, weights.tolist(), strict=True)
        sets = tuple(replace(each, weight=weight) for each, weight in pairs)
        return replace(self, sets=sets, is_reweighted=False)

    def before(self, year: int) -> Self:
        """A set stays, though it may be left with no samples."""
        kept = (tuple(s for s in each.samples if s.year < year) for each in self.sets)
        pairs = zip(self.sets, kept, strict=True)
        return replace(self, sets=tuple(replace(each, samples=its) for each, its in pairs))

    def observing(self, by_cell: Floats) -> Self:
        """With other observed shares."""
        sets = []
        for each, parts in self.split(by_cell):
            pairs = zip(each.samples, parts, strict=True)
            sets.append(replace(each, samples=tuple(replace(s, observed=o) for s, o in pairs)))
        return replace(self, sets=tuple(sets))

    def redrawn(self, fitted: Floats, random: np.random.Generator) -> Floats:
        """[cell] new samples from these shares, each of as many fish as it is worth."""
        drawn = [np.empty(0)]
        for each, parts in self.split(fitted):
            for sample, shares in zip(each.samples, parts, strict=True):
                fish = max(1, round(each.weight * sample.size))
                drawn.append(floored(random.multinomial(fish, shares / shares.sum()) / fish))
        return np.concatenate(drawn)


def floored(shares: Floats) -> Floats:
    return (shares + SMALLEST_SHARE) / (1 + len(shares) * SMALLEST_SHARE)

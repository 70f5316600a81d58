"""One strategy in one scenario, as two runs projected it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats, Ints
from leadline.core.formatting import number
from leadline.results.estimate import Estimate
from leadline.results.pair import Pair
from leadline.results.reading import basis
from leadline.results.tidy import tidy
from leadline.results.verdicts import difference
from leadline.studies.assessment.advice.safe_catch import margin_of, safe_catch
from leadline.studies.assessment.advice.tables import first_crossing
from leadline.studies.assessment.comparing import meanings
from leadline.studies.assessment.comparing.curves import Curves
from leadline.studies.assessment.keys.advice import Constraint

_YEARS = ("year_before", "year_after")
RISK = ("scenario", "strategy", "level", "event", "when", *_YEARS, "unit", "interpolated", "moved")
ADVICE = ("scenario", "strategy", "event", "probability", *_YEARS, "unit")
SAFE_CATCH = ("scenario", "strategy", *_YEARS, "unit", "outcome_before", "outcome_after")

_ABSENT = Estimate(np.array(np.nan), np.full(1, np.nan))


class Reading(NamedTuple):
    """A level read off a curve."""

    level: Estimate = _ABSENT
    slope: float = math.inf
    slack: float = 0.0
    """How far it may be from where a finer grid would put it."""


class Match:
    def __init__(self, pair: Pair, before: Curves, after: Curves) -> None:
        self.pair, self.before, self.after = pair, before, after
        self._redefined = meanings.redefined_events(pair, before, after)
        self._moved = meanings.moved_events(before, after)
        self._sides = before, after
        self._samplings = before.sampling, after.sampling
        self._labels = {"scenario": after.scenario, "strategy": after.strategy}
        self._events = [e for e in after.risk.grid.events if e in before.risk.grid.events]
        self._unit, self._scales = _common_unit(before, after)
        old, new = (
            np.array([float(f"{level * scale:.12g}") for level in side.risk.grid.levels])
            for side, scale in zip(self._sides, self._scales, strict=True)
        )
        self._levels = old, new
        self._common = common_levels(*self._levels) if self._unit else np.empty(0)
        self._between = ~np.isin(self._common, np.intersect1d(*self._levels))
        self._final = {
            column: side.risk.grid.years.stop - 1
            for column, side in zip(_YEARS, self._sides, strict=True)
        }

    def cautions(self) -> Iterator[str]:
        yield from (self._moved | self._redefined).values()
        yield from meanings.shifted_meanings(self.before, self.after)
        name = self.after.strategy
        if not self._unit:
            first, second = (f"{side.unit} in {side.run.label}" for side in self._sides)
            yield f"The levels of '{name}' are {first} and {second}, so they are not compared."
        elif not len(self._common):
            yield f"The levels of '{name}' do not overlap, so its risk curves are not compared."
        if self._events and len(set(self._final.values())) > 1:
            first, second = map(self.pair.year, self._final.values())
            yield (
                f"The projection ends in {first} in {self.before.run.label}, and in {second} in "
                f"{self.after.run.label}. Each run's advice is for its own years."
            )

    def notes(self) -> Iterator[str]:
        name = self.after.strategy
        if self._scales != (1, 1):
            yield f"Levels of '{name}' that are multiples of the current catch are shown in tonnes."
        if len(self._common) and not np.array_equal(*self._levels):
            text = f"The levels of '{name}' differ. Risk is compared only where the grids overlap"
            if self._scales == (1, 1):  # else each scenario would have a sentence of its own
                text += (
                    f", from {number(self._common[0])} to {number(self._common[-1])} {self._unit}"
                )
            between = ", and is interpolated at levels that one run lacks" * any(self._between)
            yield f"{text}{between}."

    def risks(self) -> Iterator[pd.DataFrame]:
        """In each shared year, and in the final years if they differ.

        Generated scenarios may be thousands, and get the final years alone.
        """
        if not (self._events and len(self._common)):
            return
        old, new = (side.risk.grid.years for side in self._sides)
        shared = [year for year in new if year in old]
        if self.after.run.is_generated(self.after.scenario):
            shared = shared[-1:] if old[-1] == new[-1] else []
        if shared:
            yield self._risk("same year", shared, shared)
        if old[-1] != new[-1]:
            yield self._risk("final", [old[-1]], [new[-1]])

    def advice_levels(self) -> Iterator[dict[str, Any]]:
        old, new = (
            side.run.settings(side.scenario)["advice"]["probabilities"] for side in self._sides
        )
        for event in self._events:
            curves = [s.risk.annual[:, s.risk.grid.events.index(event), -1] for s in self._sides]
            for probability in dict.fromkeys([*new, *old]):
                readings = [
                    self._reading(levels, curve, first_crossing(levels, curve, probability))
                    for levels, curve in zip(self._levels, curves, strict=True)
                ]
                if any(reading.level is not _ABSENT for reading in readings):
                    labels = {"event": event, "probability": probability}
                    yield self._row(readings, event not in self._redefined) | labels

    def safe_catches(self) -> Iterator[dict[str, Any]]:
        """One row, or none unless both runs have constraints."""
        old, new = (
            side.run.rows("safe_catch", scenario=side.scenario, strategy=side.strategy)
            for side in self._sides
        )
        if len(old) and len(new):
            rows = old.iloc[0], new.iloc[0]
            readings = [self._safe_reading(at, row) for at, row in enumerate(rows)]
            outcomes = {"outcome_before": rows[0]["outcome"], "outcome_after": rows[1]["outcome"]}
            yield self._row(readings, comparable=True) | outcomes

    def _risk(self, when: str, *years: list[int]) -> pd.DataFrame:
        estimates, slacks = [], []
        for side, levels, its_years in zip(self._sides, self._levels, years, strict=True):
            grid = side.risk.grid
            curve = side.risk.annual[:, :, [grid.years.index(year) for year in its_years]]
            curve = curve[:, [grid.events.index(event) for event in self._events]]
            estimates.append(interpolate(levels, curve, self._common))
            slacks.append(slack(levels, curve.value, self._common))
        axes = {"level": self._common, "event": self._events, "when": when, "year_before": years[0]}
        return tidy(
            {**self._labels, **axes},
            year_after=years[1],
            unit=np.array(self._unit, object),
            interpolated=self._between[:, None, None],
            moved=np.array([event in self._moved for event in self._events])[:, None],
            slack=slacks[0] + slacks[1],
            comparable=np.array([event not in self._redefined for event in self._events])[:, None],
            **difference(estimates[0], estimates[1], self._samplings),
        )

    def _safe_reading(self, at: int, row: "pd.Series[Any]") -> Reading:
        if row["outcome"] != "found":
            return Reading()
        side, scale = self._sides[at], self._scales[at]
        written = side.run.settings(side.scenario)["constraints"]
        constraints = {name: Constraint.model_validate(keys) for name, keys in written.items()}
        estimate = Estimate(np.array(row["level"]), np.array([row["mc_se"]]))
        if side.sampling.by_replicate or side.risk.annual.chains:
            found = safe_catch(side.risk, constraints)
            is_same = found and math.isclose(found.level, row["level"], rel_tol=1e-6)
            # Should another Leadline have read the curves differently, the error is unknown.
            again = found.estimate if found and is_same else None
            estimate = replace(again or _ABSENT, value=estimate.value)
        margin = margin_of(side.risk, constraints[row["binding"]])
        return self._reading(self._levels[at], margin, estimate * scale)

    def _reading(self, levels: Floats, curve: Estimate | None, level: Estimate | None) -> Reading:
        if level is None or curve is None:
            return Reading(level or _ABSENT)
        slope = slope_at(levels, curve.value, float(level.value)) or math.inf
        if not self._between.any():  # on one grid, both runs cut the same corners
            return Reading(level, slope)
        at = np.clip([level.value], levels[0], levels[-1])
        below = int(_bracket(levels, at * (1 + 1e-9), 1)[0][0])
        # A step is read at the level below it, and may lie anywhere up to the next.
        unseen = (1 - basis(levels, curve.value, below)) * (levels[below + 1] - levels[below])
        return Reading(level, slope, max(slack(levels, curve.value, at)[0] / slope, unseen))

    def _row(self, readings: list[Reading], comparable: bool) -> dict[str, Any]:
        before, after = readings
        slope = min(before.slope, after.slope)
        columns = difference(before.level, after.level, self._samplings, slope)
        return {
            **self._labels,
            **self._final,
            **{name: np.asarray(value).item() for name, value in columns.items()},
            "unit": self._unit or f"{self.before.unit}, then {self.after.unit}",
            "slack": before.slack + after.slack,
            "comparable": comparable and bool(self._unit),
        }


def _common_unit(before: Curves, after: Curves) -> tuple[str, tuple[float, float]]:
    """Blank if there is none. The same multiple of two current catches is not the same catch."""
    units, old, new = {before.unit, after.unit}, before.unit_t, after.unit_t
    if old and new and (len(units) > 1 or not math.isclose(old, new)):
        return "t", (old, new)
    return after.unit if len(units) == 1 else "", (1.0, 1.0)


def common_levels(first: Floats, second: Floats) -> Floats:
    """The levels of either grid that lie within both."""
    levels: Floats = np.union1d(first, second)
    within = (levels >= max(first[0], second[0])) & (levels <= min(first[-1], second[-1]))
    return np.compress(within, levels)


def interpolate(levels: Floats, curve: Estimate, at: Floats) -> Estimate:
    """`curve` is [level, ...], and `at` lies within its levels."""
    if np.isin(at, levels).all():
        return curve[np.searchsorted(levels, at)]
    below, share = _bracket(levels, at, curve.value.ndim)
    low, high = curve[below], curve[below + 1]
    return Estimate(
        low.value * (1 - share) + high.value * share,
        low.deviations * (1 - share) + high.deviations * share,
        curve.chains,
    )


def slack(levels: Floats, values: Floats, at: Floats) -> Floats:
    """[at, ...] how far the curve may be from the line between its [level, ...] values.

    It is taken to bend no more within a step than at the step's two ends together, and to
    stay between the values there.
    """
    if np.isin(at, levels).all():
        return np.zeros((len(at), *values.shape[1:]))
    below, share = _bracket(levels, at, values.ndim)
    steps, rises = _along_levels(np.diff(levels), values.ndim), np.diff(values, axis=0)
    most = np.maximum(share, 1 - share) * abs(rises[below])
    if len(levels) > 2:
        ends = [(1, 1)] + [(0, 0)] * (values.ndim - 1)
        bends = np.pad(abs(np.diff(rises / steps, axis=0)), ends, mode="edge")
        bend = share * (1 - share) * (bends[below] + bends[below + 1])
        most = np.minimum(most, steps[below] * bend)
    return np.where((share == 0) | (share == 1), 0, most)


def slope_at(levels: Floats, values: Floats, level: float) -> float:
    """The size of the curve's slope. At one of its levels, that of the steeper side."""
    touching = (levels[:-1] <= level * (1 + 1e-9)) & (level * (1 - 1e-9) <= levels[1:])
    return float(abs(np.diff(values) / np.diff(levels))[touching].max(initial=0))


def _bracket(levels: Floats, at: Floats, dimensions: int) -> tuple[Ints, Floats]:
    """The position of the level below each of `at`, and the share of the way to the next."""
    below = (np.searchsorted(levels, at, side="right") - 1).clip(0, len(levels) - 2)
    return below, _along_levels((at - levels[below]) / np.diff(levels)[below], dimensions)


def _along_levels(values: Floats, dimensions: int) -> Floats:
    return values.reshape(-1, *[1] * (dimensions - 1))

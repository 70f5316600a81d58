"""A projection as units of work."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Arrays, Floats
from leadline.core.identity import digest, model_version
from leadline.population.calendar import Calendar
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Stock
from leadline.studies.assessment.projection.census import Census
from leadline.studies.assessment.projection.design import STEPS_EFFORT, Outcomes, Projection
from leadline.studies.assessment.projection.histograms import Histograms
from leadline.studies.assessment.projection.solving import solve_aim, with_solution
from leadline.studies.assessment.projection.watching import WatchedStock
from leadline.studies.assessment.units import ModelUnits
from leadline.sweep.pieces import Holdings, Piece, cover
from leadline.sweep.unit import Unit

if TYPE_CHECKING:
    from leadline.kernels.projection.layout import Tallies

_SAMPLED = ("total_biomass_t", "mature_biomass_t", "catch_set_t", "harvest_rate_set")
KEPT = (*_SAMPLED, "spawning_output", "catch_t", "harvest_rate")
"""What is kept of each trial on request, in the kernel's order."""
_COUNTED = (*KEPT, "recruits", "mean_biomass", "landings", "discards")

SAMPLED_OF_EACH, SAMPLED_OF_ONE = 16, 8192
"""The trials behind the percentiles: of each of several replicates, or of a single one."""

_MOST_VALUES = 16_000_000
"""In one unit's kept trials and counts."""
_TRACED_AT_ONCE = 4_000_000
"""Few enough that their memory is used again, which is faster than asking for more."""
_SECONDS_PER_CLASS_YEAR = 1.4e-10


def solving_unit(projection: Projection, source: ModelUnits, seed: int) -> Unit | None:
    """For a rule that has an aim, which is judged on all the replicates together."""
    if (aim := projection.rule.aim) is None:
        return None
    identity = digest(projection, source.identity, source.count, seed, model_version("assessment"))
    seconds = 20 * len(aim.chances) * source.count * seconds_each(projection, source.shared)
    arguments, inputs = (projection, source.shared, source.count, seed), source.keys
    return Unit(f"solution/{identity}", solve_aim, arguments, inputs, seconds)


def projection_work(
    projection: Projection, source: ModelUnits, seed: int, held: Holdings
) -> list[tuple[Piece, Unit]]:
    """Each unit's result loads with `Outcomes.from_arrays`."""
    sampled = min(projection.trials, SAMPLED_OF_ONE if source.count == 1 else SAMPLED_OF_EACH)
    sampled = projection.trials if projection.census else sampled * projection.has_percentiles
    solved = tuple(unit.key for unit in [solving_unit(projection, source, seed)] if unit)
    version = model_version("assessment")
    identity = digest(projection, source.identity, solved, seed, sampled, version)
    years, seconds = len(projection.years), seconds_each(projection, source.shared)
    traced_trials, traced_rows = _traced(projection, sampled)
    kept = traced_trials * traced_rows * projection.keep_trials
    moments = 4 * len(Census.QUANTITIES) * bool(projection.census)
    values = years * (kept + moments + len(projection.criteria.tests))
    pieces = cover(
        f"projection/{identity}",
        source.count,
        projection.levels,
        seconds_each=seconds,
        held=held,
        most_cells=_MOST_VALUES // values,
    )
    work = []
    for piece in pieces:
        cells = len(piece.replicates) * len(piece.levels)
        arguments = (projection, source.shared, piece.replicates, piece.levels, seed, sampled)
        inputs, size = source.keys_for(piece.replicates) + solved, _size(projection, piece)
        work.append(
            (piece, Unit(piece.key, project_piece, arguments, inputs, cells * seconds, size))
        )
    return work


def project_piece(
    projection: Projection,
    shared: Stock,
    wanted: range,
    levels: tuple[float, ...],
    seed: int,
    sampled: int,
    stored: list[Arrays],
) -> Arrays:
    if projection.rule.aim:
        projection, stored = with_solution(projection, stored[-1]), stored[:-1]
    level, models = np.array(levels), partial(OperatingModels.gather, shared, stored)
    tallies, histograms = _tallied(projection, models, wanted, level, seed, sampled)
    events, years = list(projection.criteria.events), len(projection.years)
    smallest = np.min_scalar_type(projection.trials)
    catch_t, shortfall_t, change_t, first_t, rises, cuts = tallies.sums.T / projection.trials
    reviews = max(len(projection.rule.reviews), 1)
    once, throughout = (
        counts.transpose(1, 0, 2)[:, :, events].astype(smallest, "C")
        for counts in (tallies.once, tallies.throughout)
    )
    arrays = Outcomes(
        level=level,
        replicate=np.array(wanted),
        event_counts=tallies.annual.transpose(1, 0, 3, 2)[:, :, events].astype(smallest, "C"),
        once_counts=once,
        throughout_counts=throughout,
        collapse_counts=tallies.collapses.T.astype(smallest, "C"),
        mean_catch_t=catch_t / years,
        mean_shortfall_t=shortfall_t / years,
        mean_change_t=change_t / max(years - 1, 1),
        mean_change_from_today_t=(first_t + change_t) / years,
        rises_capped=rises / reviews,
        cuts_capped=cuts / reviews,
    ).arrays()
    return arrays | histograms | ({"trials": tallies.traces} if projection.keep_trials else {})


def _tallied(
    projection: Projection,
    models: Callable[[range], OperatingModels],
    wanted: range,
    levels: Floats,
    seed: int,
    sampled: int,
) -> "tuple[Tallies, Arrays]":
    """With the traces that are kept, and the histograms of the `sampled` trials."""
    from leadline.kernels.projection.layout import Tallies
    from leadline.studies.assessment.projection.binning import Binning
    from leadline.studies.assessment.projection.simulate import simulate

    (trials, rows), binning, parts = (
        _traced(projection, sampled),
        Binning(projection, len(levels)),
        [],
    )
    together = max(
        _TRACED_AT_ONCE // max(len(levels) * len(projection.years) * trials * rows, 1), 1
    )
    for start in range(0, len(wanted), together):
        some = models(wanted[start : start + together])
        part = simulate(projection, some, levels, seed, trials, rows)
        if sampled:
            binning.add(
                _as_assessed(projection, some, levels, seed, part.traces, sampled), sampled, some
            )
        parts.append(
            part._replace(traces=part.traces[..., : len(KEPT) * projection.keep_trials, :].copy())
        )
    return Tallies._make(
        map(np.concatenate, zip(*parts, strict=True))
    ), binning.arrays() if sampled else {}


def _as_assessed(
    projection: Projection,
    replicates: OperatingModels,
    levels: Floats,
    seed: int,
    traces: NDArray[np.float32],
    sampled: int,
) -> NDArray[np.float32]:
    """Traces whose first review is free of observation error.

    That review is made on this assessment. An error drawn on top of the replicates' own spread
    would move the catch to set away from what the rule gives for the assessed stock.
    """
    from leadline.kernels.projection.layout import QUOTA, QUOTA_RATE
    from leadline.studies.assessment.projection.simulate import simulate

    rule, year = projection.rule, projection.rule.first_response
    if not (isinstance(rule.watches, WatchedStock) and rule.watches.sigma):
        return traces
    short = replace(
        projection.until(year),
        rule=replace(rule, watches=replace(rule.watches, sigma=0.0)),
        trials=sampled,
    )
    exact = simulate(short, replicates, levels, seed, sampled, len(_SAMPLED)).traces
    sample, rows = traces[..., :sampled], slice(QUOTA, QUOTA_RATE + 1)
    sample = sample.copy() if projection.keep_trials else sample
    sample[:, :, year, rows] = exact[:, :, year, rows]
    return sample


def _traced(projection: Projection, sampled: int) -> tuple[int, int]:
    """How many trials and quantities the kernel traces."""
    if projection.census:
        return projection.trials, len(_COUNTED)
    return (projection.trials, len(KEPT)) if projection.keep_trials else (sampled, len(_SAMPLED))


def seconds_each(projection: Projection, stock: Stock) -> float:
    """For one replicate at one level."""
    fleets, classes = stock.gears.selectivity.shape
    effort = (classes * fleets + 5) * (1 if projection.precision == "single" else 2)
    effort *= STEPS_EFFORT * len((stock.calendar or Calendar()).durations) if stock.has_steps else 1
    trial_years = ceil(projection.trials / 64) * 64 * len(projection.years)
    return float(trial_years * effort * _SECONDS_PER_CLASS_YEAR)


def _size(projection: Projection, piece: Piece) -> int:
    """Bytes in the store. Counts shrink to about one each; kept trials are stored twice."""
    years = len(projection.years)
    kept = 2 * 4 * len(KEPT) * projection.trials * projection.keep_trials
    each = years * (len(projection.criteria.names) + kept) + 32
    kind = Census if projection.census else Histograms
    each += 12 * years * len(kind.QUANTITIES) * bool(projection.census)
    histograms = len(kind.QUANTITIES) * years * kind.BINS * projection.has_percentiles
    histograms = histograms * 4 if projection.census else histograms // 2
    return len(piece.levels) * (len(piece.replicates) * each + histograms)

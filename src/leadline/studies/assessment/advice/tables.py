"""One strategy's risk as tidy tables."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.results.estimate import Estimate, crossing
from leadline.results.tidy import tidy
from leadline.studies.assessment.advice.curves import PERFORMANCE, Risk
from leadline.studies.assessment.advice.safe_catch import SafeCatch

Labels = Mapping[str, str]
"""The scenario and the strategy."""


def risk_table(labels: Labels, risk: Risk) -> pd.DataFrame:
    grid = risk.grid
    return tidy(
        {**labels, "level": grid.levels, "event": grid.events, "year": grid.years},
        probability=risk.annual.value,
        mc_se=risk.annual.standard_error,
    )


def advice_table(labels: Labels, risk: Risk, probabilities: Sequence[float]) -> pd.DataFrame:
    """The lowest level at which the last year's curve crosses each probability."""
    levels = np.array(risk.grid.levels)
    level, error = np.full((2, len(risk.grid.events), len(probabilities)), np.nan)
    for event in range(len(risk.grid.events)):
        curve = risk.annual[:, event, -1]
        for column, probability in enumerate(probabilities):
            if found := first_crossing(levels, curve, probability):
                level[event, column], error[event, column] = found.value, found.standard_error
    axes = {**labels, "event": risk.grid.events, "probability": probabilities}
    return tidy(axes, level=level, mc_se=error)


def over_years_table(labels: Labels, risk: Risk) -> pd.DataFrame:
    grid, measures = risk.grid, risk.over_years()
    shape = (len(measures), len(grid.levels), len(grid.events))
    values = np.reshape([estimate.value for estimate in measures.values()], shape)
    errors = np.reshape([estimate.standard_error for estimate in measures.values()], shape)
    return tidy(
        {**labels, "level": grid.levels, "event": grid.events, "measure": list(measures)},
        first_year=grid.risk_years.start,
        last_year=grid.risk_years.stop - 1,
        probability=np.moveaxis(values, 0, -1),
        mc_se=np.moveaxis(errors, 0, -1),
    )


def target_years_table(
    labels: Labels, risk: Risk, targets: Collection[str], probabilities: Sequence[float]
) -> pd.DataFrame:
    """The year from which a target holds with each probability, to the end of the projection.

    A stock that starts above its target and falls below it has not reached it.
    """
    grid = risk.grid
    events = [event for event in grid.events if event in targets]
    annual = risk.annual.value[:, [grid.events.index(event) for event in events]]
    lowest_from = np.minimum.accumulate(annual[..., ::-1], axis=-1).round(12)
    years_held = (lowest_from[..., np.newaxis] >= np.array(probabilities)).sum(axis=2)
    table = tidy(
        {**labels, "level": grid.levels, "event": events, "probability": probabilities},
        year=np.where(years_held > 0, grid.years.stop - years_held, np.nan),
    )
    table["year"] = table["year"].astype("Int64")
    return table


def performance_table(
    labels: Labels, risk: Risk, level_unit: str, unit_t: float | None
) -> pd.DataFrame:
    measures = dict(zip(PERFORMANCE, risk.performance.T, strict=True))
    catch_t = np.where(measures["mean_catch_t"] > 0, measures["mean_catch_t"], np.inf)
    from_today_t = measures["mean_change_from_today_t"]
    return tidy(
        {**labels, "level": risk.grid.levels},
        **{m: measures[m] for m in ("mean_catch_t", "mean_shortfall_t", "collapse_probability")},
        catch_variation=measures["mean_change_t"] / catch_t,
        level_unit=level_unit,
        # A closure is a change, but there is no catch to measure it against.
        catch_variation_from_today=np.where(
            np.isinf(catch_t) & (from_today_t > 0), np.nan, from_today_t / catch_t
        ),
        rises_capped=measures["rises_capped"],
        cuts_capped=measures["cuts_capped"],
        level_unit_t=unit_t or np.nan,
    )


def safe_catch_table(labels: Labels, safe: SafeCatch) -> pd.DataFrame:
    return tidy(
        labels,
        level=safe.level,
        lower=safe.lower,
        upper=safe.upper,
        binding=safe.binding,
        outcome=safe.outcome,
        grid_level=safe.grid_level,
        mc_se=safe.estimate.standard_error if safe.estimate else np.nan,
        set_by=safe.set_by,
    )


def kobe_matrix(risk: pd.DataFrame) -> pd.DataFrame:
    """The risk table with a row for each level and a column for each year."""
    rows = ["scenario", "strategy", "event", "level"]
    wide = risk.set_index([*rows, "year"])["probability"].unstack("year")
    order = risk[rows[:-1]].drop_duplicates()
    return order.merge(wide.rename(columns=str).reset_index(), on=rows[:-1])


def first_crossing(levels: Floats, curve: Estimate, probability: float) -> Estimate | None:
    side = np.sign((curve.value - probability).round(12))
    changes = np.flatnonzero(side[:-1] != side[1:])
    return crossing(levels, curve, probability, int(changes[0])) if len(changes) else None

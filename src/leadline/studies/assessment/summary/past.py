"""One scenario's past and present: its history, its reference points and its status."""

from dataclasses import replace

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.population.intensity import equivalent_multiple, fleet_rates
from leadline.population.operating_models import OperatingModels
from leadline.population.reference_points import ReferencePoints
from leadline.results.intervals import estimates
from leadline.results.tidy import tidy
from leadline.scenarios.sensitivity import Response
from leadline.studies.assessment.case import Case, Work
from leadline.studies.assessment.source import Source, SourceSummary
from leadline.studies.assessment.summary.msy import msy_on_the_cap, msy_per_recruit
from leadline.studies.assessment.summary.points import (
    further_points,
    reference_table,
    unsound_points,
    usual_points,
)
from leadline.studies.plan import Read


def summarise_past(work: Work, read: Read) -> tuple[SourceSummary, Response]:
    """The source's summary with these tables added, and the latest mature depletion."""
    source, name = work.case.source, work.case.scenario.name
    own = source.summarise(work.best, work.replicates, read)
    stored = [read(unit.key) for unit in work.best_references]
    best = ReferencePoints.gather(stored, range(1))
    of_best = usual_points(best) | further_points(work.case, stored, 1)
    points = sampled = of_sample = None
    if own.sample:
        stored = [read(unit.key) for unit in work.references]
        points = ReferencePoints.gather(stored, range(work.replicates.count))
        of_sample = usual_points(points) | further_points(work.case, stored, len(points))
        sampled = _series(source, own.sample, points)
    series = _series(source, own.best, best)
    tables = {
        "history": _history(name, source.fishery.years[0], series, sampled, source.chains),
        "reference_points": reference_table(name, of_best, of_sample, source.chains),
    }
    tables = {name: _without_unknowns(work.case, table) for name, table in tables.items()}
    if source.fishery.is_known and not work.case.scenario.design:
        axes = {"scenario": name, "fleet": source.stock.gears.names, "year": source.fishery.years}
        tables["catches"] = tidy(
            axes, catch_t=source.fishery.catch_t, future_share=source.shares[:, None]
        )
    measure = "mature_depletion" if source.stock.has_depletion else "mature_biomass"
    status = Response.mean_of((sampled or series)[measure][:, -1].copy(), source.chains)
    findings = [*own.findings, *msy_on_the_cap(work.case, best, points)]
    findings += msy_per_recruit(work.case, own.best, best)
    findings += unsound_points(work.case, of_sample or of_best)
    return replace(own, tables=own.tables | tables, findings=findings), status


def _without_unknowns(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    source = case.source
    lacking = [quantity for quantity in table["quantity"].unique() if case.lacks(quantity)]
    if "year" in table and not source.fishery.is_known:
        table = table[table["year"] > source.fishery.years[-1]]
    return table[~table["quantity"].isin(lacking)] if lacking else table


def _series(source: Source, models: OperatingModels, points: ReferencePoints) -> dict[str, Floats]:
    """[replicate, year] by quantity. Each replicate has its own MSY."""
    # A stock with no compensation has an MSY rate of zero, and any fishing is far above that.
    at_msy = np.maximum([points.mature_biomass_at_msy_t, points.harvest_rate_at_msy], 1e-9)
    return {
        "total_biomass": models.total_biomass_t,
        "mature_biomass": models.mature_biomass_t,
        "total_depletion": models.total_biomass_t / models.unfished_total_biomass_t[:, None],
        "mature_depletion": models.mature_biomass_t / models.unfished_mature_biomass_t[:, None],
        "harvest_rate": models.harvest_rate,
        "spawning_output": models.spawning_output,
        "spawning_depletion": models.spawning_output / models.unfished_spawning_output[:, None],
        "recruits": models.recruits,
        **({"recruitment_residual": models.recruitment_residuals} if source.residual_years else {}),
        "biomass_over_msy": models.mature_biomass_t / at_msy[0, :, None],
        "harvest_rate_over_msy": _like_for_like(
            source, models, points, models.harvest_rate / at_msy[1, :, None]
        ),
    }


def _like_for_like(
    source: Source, models: OperatingModels, points: ReferencePoints, summed: Floats
) -> Floats:
    """Each year's fishing over that at MSY. The `summed` rates will do for a lone fleet."""
    catch_t = source.fishery.catch_t
    if (
        np.count_nonzero(catch_t.any(axis=1) | (source.shares > 0)) < 2
        or not source.fishery.is_known
    ):
        return summed
    rates = fleet_rates(catch_t, models.exploitable_biomass_t[..., :-1]).swapaxes(1, 2)
    multiples = np.concatenate(
        [
            equivalent_multiple(alike.shared, rates[rows], points.fleet_rates_at_msy[rows])
            for rows, alike in models.by_stock()
        ]
    )
    return np.where(np.isnan(multiples), summed, multiples)


def _history(
    name: str,
    first_year: int,
    best: dict[str, Floats],
    sample: dict[str, Floats] | None,
    chains: int,
) -> pd.DataFrame:
    lengths = [series.shape[1] for series in best.values()]
    sampled = np.hstack(list(sample.values())) if sample else None
    return pd.DataFrame(
        {
            "scenario": name,
            "quantity": np.repeat(np.array(list(best), object), lengths),
            "year": first_year + np.concatenate([*map(np.arange, lengths)]),
            **estimates(np.hstack(list(best.values())), sampled, chains),
        }
    )

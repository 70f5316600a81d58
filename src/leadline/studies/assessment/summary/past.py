"""One scenario's past and present: its history, its reference points and its status."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.population.operating_models import OperatingModels
from leadline.population.reference_points import ReferencePoints
from leadline.results.tidy import estimates, tidy
from leadline.scenarios.sensitivity import Response
from leadline.studies.assessment.case import Work
from leadline.studies.assessment.source import Source, SourceSummary
from leadline.studies.plan import Read


def summarise_past(work: Work, read: Read) -> tuple[SourceSummary, Response]:
    """The source's summary with these tables added, and the latest mature depletion."""
    source, name = work.case.source, work.case.scenario.name
    own = source.summarise(work.best, work.replicates, read)
    best = ReferencePoints.gather((read(unit.key) for unit in work.best_references), range(1))
    points = sampled = None
    if own.sample:
        stored = (read(unit.key) for unit in work.references)
        points = ReferencePoints.gather(stored, range(work.replicates.count))
        sampled = _series(source, own.sample, points)
    series = _series(source, own.best, best)
    tables = {
        "history": _history(name, source.fishery.years[0], series, sampled),
        "reference_points": reference_table(name, best, points),
    }
    if not work.case.scenario.design:
        axes = {"scenario": name, "fleet": source.stock.gears.names, "year": source.fishery.years}
        tables["catches"] = tidy(axes, catch_t=source.fishery.catch_t)
    status = Response.mean_of((sampled or series)["mature_depletion"][:, -1].copy())
    return replace(own, tables=own.tables | tables), status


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
        "harvest_rate_over_msy": models.harvest_rate / at_msy[1, :, None],
    }


def _history(
    name: str, first_year: int, best: dict[str, Floats], sample: dict[str, Floats] | None
) -> pd.DataFrame:
    lengths = [series.shape[1] for series in best.values()]
    sampled = np.hstack(list(sample.values())) if sample else None
    return pd.DataFrame(
        {
            "scenario": name,
            "quantity": np.repeat(np.array(list(best), object), lengths),
            "year": first_year + np.concatenate([*map(np.arange, lengths)]),
            **estimates(np.hstack(list(best.values())), sampled),
        }
    )


def reference_table(
    name: str, best: ReferencePoints, replicates: ReferencePoints | None
) -> pd.DataFrame:
    """One scenario's rows: the best fit's values, with 95% intervals if there are replicates."""
    keys = [f.name for f in fields(best) if f.name != "replicate"]
    if np.isnan(best.msyr).all():
        keys.remove("msyr")

    def columns(points: ReferencePoints) -> Floats:
        # Interpolating towards infinity would give NaN; towards a huge rate it stays huge.
        return np.column_stack([getattr(points, key) for key in keys]).clip(max=1e300)

    found = estimates(columns(best), columns(replicates) if replicates else None)
    values = np.array(list(found.values()))
    unbounded = values > 1e200
    reason = "blank where the stock withstands the greatest harvest rate"
    return pd.DataFrame(
        {
            "scenario": name,
            "quantity": [key.removesuffix("_t") for key in keys],
            **dict(zip(found, np.where(unbounded, np.nan, values), strict=True)),
            "note": np.where(unbounded.any(axis=0), reason, ""),
        }
    )

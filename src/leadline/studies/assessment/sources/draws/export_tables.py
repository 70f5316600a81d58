"""A fit's operating models as the tables that `DrawsSource` reads."""

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.population.intensity import fleet_rates
from leadline.population.operating_models import OperatingModels, arrays_of
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.sources.fit.parameters import PRODUCTIVITY

NUMBERS, AT_AGE, RECRUITMENT, HISTORY = "draws.csv", "at_age.csv", "recruitment.csv", "history.csv"


def tables_of(
    models: OperatingModels, fishery: Fishery, residual_years: tuple[int, ...]
) -> dict[str, pd.DataFrame]:
    """By file name. What the replicates share is written once."""
    counts, biology = models.shared.classes_by_group, _biology(models)
    classes: Arrays = {"sex": np.repeat(["F", "M"], counts)} if len(counts) > 1 else {}
    classes["age"] = np.concatenate([*map(np.arange, counts)])
    shared = {name: each[0] for name, each in biology.items() if (each == each[0]).all()}
    own = {name: each for name, each in biology.items() if name not in shared}
    year = {"year": np.array([fishery.years[-1] + 1])}
    recruitment = {
        "r0": models.r0,
        PRODUCTIVITY[models.shared.density_dependence]: models.productivity,
        "last_deviation": models.last_deviation,
    }
    history = _history(models, fishery, residual_years, _has_own_output(models))
    return {
        NUMBERS: _by_draw(models, year | classes | {"numbers": models.numbers} | own),
        AT_AGE: pd.DataFrame(classes | shared),
        RECRUITMENT: _by_draw(models, {name: it[:, None] for name, it in recruitment.items()}),
        HISTORY: _by_draw(models, history),
    }


def _by_draw(models: OperatingModels, columns: Arrays) -> pd.DataFrame:
    """A long table of arrays that broadcast to [draw, row]."""
    columns = {"draw": models.replicate[:, None] + 1} | columns
    spread = np.broadcast_arrays(*columns.values())
    return pd.DataFrame({name: each.ravel() for name, each in zip(columns, spread, strict=True)})


def _traits(models: OperatingModels) -> Arrays:
    return {name: each[None] for name, each in arrays_of(models.shared).items()} | models.own


def _has_own_output(models: OperatingModels) -> bool:
    traits = _traits(models)
    differs = (traits["spawning_output"] != traits["mature_weight_kg"]).any()
    return models.shared.counts_pups or bool(differs)


def _biology(models: OperatingModels) -> Arrays:
    """[draw, class] by column."""
    traits, stock = _traits(models), models.shared
    weight_kg, mature_kg = traits["weight_kg"], traits["mature_weight_kg"]
    spawner_kg = np.maximum(weight_kg, mature_kg)  # total biomass may leave out ages that spawn
    columns = {name: traits[name] for name in ("natural_mortality", "weight_kg")}
    columns["maturity"] = _ratio(mature_kg, spawner_kg)
    if (spawner_kg != weight_kg).any():
        columns["spawning_weight_kg"] = spawner_kg
    if _has_own_output(models):
        columns["pups" if stock.counts_pups else "spawning_output"] = traits["spawning_output"]
    for at, fleet in enumerate(stock.gears.names):
        columns[f"selectivity_{fleet}"] = selectivity = traits["selectivity"][:, at]
        columns[f"catch_weight_kg_{fleet}"] = _ratio(traits["catch_weight_kg"][:, at], selectivity)
    return columns


def _history(
    models: OperatingModels, fishery: Fishery, residual_years: tuple[int, ...], has_output: bool
) -> Arrays:
    series = ["total_biomass_t", "mature_biomass_t", *["spawning_output"] * has_output, "recruits"]
    columns: Arrays = {"year": np.array(fishery.year_labels, object)}
    columns |= {name: getattr(models, name)[:, :-1] for name in series}
    rates = fleet_rates(fishery.catch_t, models.exploitable_biomass_t[..., :-1])
    for at, fleet in enumerate(models.shared.gears.names):
        columns[f"catch_t_{fleet}"] = fishery.catch_t[at]
        columns[f"harvest_rate_{fleet}"] = rates[:, at]
    if residual_years:
        is_fitted = np.isin(np.arange(len(fishery.years)), residual_years)
        columns["recruitment_residual"] = np.where(is_fitted, models.recruitment_residuals, np.nan)
    return columns


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, np.inf))

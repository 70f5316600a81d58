"""From a scenario's `[stock]`, `[model]` and `[fleets]` to the arrays that the model runs on."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from leadline.biology.mortality import survivorship
from leadline.core.arrays import Floats
from leadline.core.errors import InputError
from leadline.core.formatting import listing
from leadline.population.stock import Gears, Stock
from leadline.scenarios.overrides import merge
from leadline.scenarios.schema.curves import Fish, Lacking, Selectivity
from leadline.scenarios.validation import validate
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.stock.at_age import ByAge
from leadline.studies.assessment.stock.life_history import LifeHistory, life_histories
from leadline.studies.assessment.stock.unknowns import (
    Unknown,
    bounded,
    of_selectivity,
    places_of,
    typical,
)
from leadline.tables import Tables

LEAST_SELECTIVITY = 1e-4
"""A fleet that selects no age this much has its curve in the wrong unit."""

_recent: WeakKeyDictionary[Tables, tuple[object, list[LifeHistory]]] = WeakKeyDictionary()


def lives_of(scenario: AssessmentScenario, tables: Tables) -> list[LifeHistory]:
    """`life_histories`, remembered from one scenario to the next while its inputs are the same."""
    inputs = (scenario.settings.stock, scenario.settings.model.recruitment_lag)
    if tables not in _recent or _recent[tables][0] != inputs:
        _recent[tables] = inputs, life_histories(scenario, tables)
    return [life.within(scenario) for life in _recent[tables][1]]


def build_stock(scenario: AssessmentScenario, tables: Tables) -> Stock:
    stock = _stock(scenario, lives_of(scenario, tables))
    if _has_idle_growth(scenario, tables):
        cause = "nothing uses it: weights come from stock.at_age, and no curve is of length"
        raise scenario.error("stock.growth", cause)
    return stock


def _has_idle_growth(scenario: AssessmentScenario, tables: Tables) -> bool:
    """Whether the stock builds as well without its growth curve, which could then mislead."""
    settings = scenario.settings
    if settings.stock.at_age is None or settings.stock.growth is None:
        return False
    if settings.compositions and settings.compositions.lengths:
        return False
    if any(strategy.selectivity for strategy in settings.strategies.values()):
        return False
    stock = settings.stock.model_copy(update={"growth": None, "length_spread": None})
    without = replace(scenario, settings=settings.model_copy(update={"stock": stock}))
    try:
        _stock(without, life_histories(without, tables))
    except InputError:
        return False
    return True


def _stock(scenario: AssessmentScenario, lives: list[LifeHistory]) -> Stock:
    settings, model = scenario.settings.stock, scenario.settings.model
    age = np.concatenate([life.ages.age for life in lives])
    weight_kg = np.concatenate([life.weight_kg for life in lives])
    if settings.total_biomass_from_age > age.max():
        raise scenario.error("stock.total_biomass_from_age", "is beyond the plus group")
    oldest = age.max() if model.oldest_compensating_age is None else model.oldest_compensating_age
    selectivity = {name: fleet.selectivity for name, fleet in scenario.settings.fleets.items()}
    analysis = lives[0].productivity
    return Stock(
        classes_by_group=np.array([len(life.ages.age) for life in lives], dtype=np.int64),
        natural_mortality=np.concatenate([life.natural_mortality for life in lives]),
        weight_kg=np.where(age >= settings.total_biomass_from_age, weight_kg, 0.0),
        mature_weight_kg=weight_kg * np.concatenate([life.maturity for life in lives]),
        spawning_output=np.concatenate([life.spawning_output for life in lives]),
        counts_pups=lives[0].counts_pups,
        gears=_gears(lives, selectivity, "fleets.{}.selectivity".format),
        density_dependence=model.density_dependence,
        compensating=(age <= oldest) & (model.density_dependence == "natural_mortality"),
        catch_timing=model.catch_timing,
        recruitment_lag=model.recruitment_lag,
        harvest_rate_of=model.harvest_rate_of,
        max_harvest_rate=model.max_harvest_rate,
        msyr_gear=_msyr_gear(scenario, lives),
        productivity_steepness=None if analysis is None else analysis.steepness,
    )


def changed_gear(
    scenario: AssessmentScenario, tables: Tables, fleet: str, change: dict[str, Any], key: str
) -> Gears:
    """A fleet's gear after a change of its selectivity, which merges as a scenario's does."""

    def blame(place: str, cause: str) -> InputError:
        return scenario.error(key + place.removeprefix("selectivity"), cause)

    settings = scenario.settings.fleets[fleet]
    merged = merge(settings.model_dump(by_alias=True, exclude_unset=True), {"selectivity": change})
    curve = validate(type(settings), merged, blame).selectivity
    lives = lives_of(scenario, tables)
    if left := {str(part): 0 for life in lives for part in bounded(own_curve(life, key, curve)[1])}:
        cause = "the new gear needs a number for each part that the fit estimates"
        raise scenario.error(key, f"{cause}: give {listing(list(left))} too")
    return _gears(lives, {fleet: curve}, lambda _: key)


def _gears(
    lives: list[LifeHistory], selectivity: Mapping[str, Selectivity], key: Callable[[str], str]
) -> Gears:
    gears = [_gear(lives, key(name), curve) for name, curve in selectivity.items()]
    selected, catch_weight_kg = zip(*gears, strict=True)
    return Gears(np.array(selected), np.array(catch_weight_kg), tuple(selectivity))


def _gear(lives: list[LifeHistory], key: str, selectivity: Selectivity) -> tuple[Floats, Floats]:
    selected, weights = [], []
    for life in lives:
        points = None if life.caught_lengths is None else life.caught_lengths.length
        own_key, curve = own_curve(life, key, selectivity)
        curve = typical(curve, unknowns_of(lives, own_key, curve))
        values = life.ages.values_over(own_key, curve, points, at_most=1) * life.is_counted[:, None]
        selected.append(life.mean_caught(values))
        weights.append(life.mean_caught(values * life.caught_weight_kg))
    # Averaging ones can give a hair more than one.
    joined, weight_kg = np.minimum(np.concatenate(selected), 1.0), np.concatenate(weights)
    if joined.max() < LEAST_SELECTIVITY or not weight_kg.any():
        raise lives[0].ages.scenario.error(
            key, "selects no fish of any age. Check its values, and stock.length_unit"
        )
    return joined, weight_kg


def own_curve(life: LifeHistory, key: str, selectivity: Selectivity) -> tuple[str, ByAge]:
    """One sex's selectivity, and its key."""
    return life.ages.own(key, selectivity)


def unknowns_of(lives: list[LifeHistory], key: str, curve: ByAge) -> list[Unknown]:
    if not bounded(curve):
        return []
    places = []
    for life in lives:
        fish = Fish(life.ages.age, life.ages.length(0.5), life.ages.length_unit)
        try:
            places.append(places_of(curve, fish))
        except Lacking as lack:
            raise life.ages.scenario.error(key, str(lack)) from None
    biomass = [survivorship(life.natural_mortality) * life.weight_kg for life in lives]
    return of_selectivity(curve, np.concatenate(places), np.concatenate(biomass))


def _msyr_gear(scenario: AssessmentScenario, lives: list[LifeHistory]) -> Gears | None:
    if (edge := scenario.settings.model.msyr) is None:
        return None
    fished = np.concatenate(
        [life.ages.values("model.msyr", edge, life.ages.length(0.5)) for life in lives]
    )
    if not fished.any():
        raise scenario.error("model.msyr", "no fish is that old or that long")
    weight_kg = np.concatenate([life.mean_caught(life.caught_weight_kg) for life in lives])
    return Gears(fished[None], (fished * weight_kg)[None], ("msyr",))


def at_age_table(scenario: AssessmentScenario, tables: Tables, stock: Stock) -> pd.DataFrame:
    """What the model takes each age to be, as the `at_age` table's rows for one scenario."""
    series = list(_series(lives_of(scenario, tables), stock))
    counts = [len(values) for *_, values in series]
    sex, quantity, fleet, values = zip(*series, strict=True)
    columns: dict[str, Any] = {
        "scenario": scenario.name,
        "sex": np.repeat(sex, counts),
        "age": np.concatenate([np.arange(count) for count in counts]),
        "quantity": np.repeat(quantity, counts),
        "fleet": np.repeat(fleet, counts),
        "value": np.concatenate(values),
    }
    return pd.DataFrame(columns)


def _series(lives: list[LifeHistory], stock: Stock) -> Iterator[tuple[str, str, str, Floats]]:
    for life, classes in zip(lives, stock.groups(), strict=True):
        sex = life.ages.sex
        if life.length is not None:
            yield sex, "length", "", life.length
        yield sex, "weight_kg", "", life.weight_kg
        yield sex, "natural_mortality", "", stock.natural_mortality[classes]
        if sex != "male":
            yield sex, "maturity", "", life.maturity
            yield sex, "spawning_output", "", life.spawning_output
        for fleet, selectivity in zip(stock.gears.names, stock.gears.selectivity, strict=True):
            yield sex, "selectivity", fleet, selectivity[classes]

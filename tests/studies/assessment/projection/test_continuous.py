"""Continuous fishing in the projection and the equilibrium, against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.population.equilibrium import equilibrium, msy_and_crash_rates
from leadline.population.intensity import equivalent_multiple
from leadline.studies.assessment.projection.prediction import predict_indices
from tests.studies.assessment.projection.test_simulate import assert_agree
from tests.support.equilibrium import PRODUCTIVITY, random_stock
from tests.support.projection import ONE_FLEET, case_of, form, settled
from tests.support.trial import Trial

CONTINUOUS = {"model.catch_timing": "continuous", "projection.trials": 9}
RATE = {"rule": "constant_harvest_rate", "levels": [0, 0.2, 1.4]}
ERRING = {"projection.implementation_error": {"cv": 0.2}}
TREND = {"rule": "index_trend", "levels": [0, 150], "index": "cpue"}
STICK = {"rule": "hockey_stick", "levels": [0.3, 1.2], "trigger": 0.6, "limit": 0.2}
STICK |= {"observation_cv": 0.3, "max_change": 0.3, "review_interval": 2}
BY_AGE = {"model.harvest_rate_of": "most_fished_age"}
CASES = {
    "catches": {},
    "catches of one fleet": ONE_FLEET | {"model.recruitment_lag": 1},
    "catches, by the most fished age": BY_AGE | {"model.max_harvest_rate": 0.8},
    "F": {"strategies.plan": RATE},
    "F, missed": ONE_FLEET | ERRING | {"strategies.plan": RATE},
    "F of the most fished age": BY_AGE | {"strategies.plan": RATE},
    "F at MSY": {"strategies.plan": RATE | {"of": "msy", "levels": [1]}},
    "trend of the year's mean": {"strategies.plan": TREND},
    "trend of a count in spring": {
        "strategies.plan": TREND,
        "fleets.net.survey_time": 0.3,
        "indices.cpue.measures": "numbers",
    },
    **{
        f"stick beside a fixed {name}": form("natural_mortality")
        | {"strategies.plan": STICK | {"fixed_fleets": {"line": {name: amount}}}}
        for name, amount in (("catch", 40), ("harvest_rate", 0.3))
    },
}


@pytest.mark.parametrize("name", CASES)
def test_the_projection_is_baranovs(name):
    assert_agree(Trial(CONTINUOUS | CASES[name]))


def test_a_pulse_can_follow_an_index_of_numbers():
    counted = {"indices.cpue.measures": "numbers", "model.catch_timing": "mid"}
    assert_agree(Trial(counted | {"strategies.plan": TREND}))


@pytest.mark.parametrize("fleets", [ONE_FLEET, {}], ids=["one fleet", "two"])
def test_single_precision_is_close(fleets):
    changes = {"projection.precision": "single", "strategies.plan.levels": [0, 50, 150]}
    trial = Trial(CONTINUOUS | fleets | changes)
    for name in ("total_biomass", "catch", "harvest_rate"):
        np.testing.assert_allclose(trial.kept[name], trial.plain[name], rtol=2e-4)


def test_the_next_surveys_are_predicted_at_their_time_of_year():
    steady = {"projection.recruitment_cv": 0, "fleets.net.survey_time": 0.75}
    changes = CONTINUOUS | steady | {"indices.cpue.measures": "numbers"}
    trial = Trial(changes, count=1)
    source, fish = trial.case.source, trial.replicates
    predicted = predict_indices(
        trial.case.scenario, source, fish, np.array([[200.0], [0.0]]), np.zeros((1, 1))
    )
    stock, f = source.stock, 0
    for _ in range(200):
        total = stock.natural_mortality + f * stock.gears.selectivity[0]
        f = 2e5 / (fish.numbers[0] * -np.expm1(-total) / total @ stock.gears.catch_weight_kg[0])
    counted = fish.numbers[0] * np.exp(-0.75 * total) @ stock.gears.selectivity[0]
    assert predicted == pytest.approx(fish.catchability.item() * counted, rel=1e-5)


@pytest.mark.parametrize("name", PRODUCTIVITY)
def test_the_equilibrium_is_where_the_years_lead(name):
    random = np.random.default_rng(len(name))
    stock = replace(random_stock(random, name, 2), catch_timing="continuous", max_harvest_rate=3)
    shares, productivity = np.array([0.3, 0.7]), np.array(PRODUCTIVITY[name][1:]) * 0.9
    rate = msy_and_crash_rates(stock, shares, productivity)[0] * 0.7
    found = equilibrium(stock, shares, productivity, rate)
    fish = settled(stock, np.ones(1), productivity, shares, rate[0])
    assert found.total_biomass_kg == pytest.approx(1000 * fish.state()["total_biomass"][0], 1e-7)
    assert found.exploitable_biomass_kg == pytest.approx(1000 * fish.exploitable_t()[0], 1e-7)


def test_yield_per_recruit_has_its_closed_form():
    """Fish of one weight, all selected, are caught with the chance F / Z."""
    stock = case_of(CONTINUOUS | ONE_FLEET | {"stock.natural_mortality": 0.2}).source.stock
    ones = np.ones_like(stock.gears.selectivity)
    stock = replace(stock, gears=replace(stock.gears, selectivity=ones, catch_weight_kg=ones))
    rates = np.array([0.01, 0.4, 2.5])
    assert equilibrium(stock, [1], 1, rates).yield_kg == pytest.approx(rates / (rates + 0.2))
    multiples = equivalent_multiple(stock, rates[None, :, None], np.array([[0.5]]))
    assert multiples[0] == pytest.approx(rates / 0.5, rel=2e-3)


def test_levels_are_values_of_f_only_under_continuous_fishing():
    assert case_of(CONTINUOUS | CASES["F"]).projections["plan"].level_unit == "F"
    with pytest.raises(InputError, match=r'1.4 is too high.*catch_timing = "continuous"'):
        case_of(CASES["F"])
    with pytest.raises(InputError, match="F is at most 5, so 6 is too high"):
        case_of(CONTINUOUS | {"strategies.plan": RATE | {"levels": [6]}})
    with pytest.raises(InputError, match=r"max_harvest_rate.*at most 1"):
        case_of({"model.max_harvest_rate": 2})

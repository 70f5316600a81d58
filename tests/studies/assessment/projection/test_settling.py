"""The rates that take a catch, on random and awkward fisheries, checked by Baranov's equation."""

from dataclasses import replace

import numpy as np
import pytest

from leadline.kernels.projection import layout
from leadline.population.calendar import Calendar
from leadline.population.stock import Gears
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.simulate import simulate
from leadline.studies.assessment.sources.imported import without_indices
from tests.support.equilibrium import random_stock

STOCKS, MOST = 40, 5.0


def fished(seed, cap_on, steps):
    """Rates and catches [stock, step, fleet], and the catches asked for, from easy to hopeless."""
    random = np.random.default_rng(seed)
    stock, fleets = random_stock(random, "beverton_holt", 1), random.integers(1, 6)
    classes = len(stock.weight_kg)
    peaks, widths = random.uniform(0, classes, (2, fleets, 1))
    selectivity = np.exp(-(((np.arange(classes) - peaks) / (1 + widths / 2)) ** 2))
    gears = Gears(selectivity, selectivity * (0.1 + stock.weight_kg), tuple("abcde"[:fleets]))
    durations, by_step = random.dirichlet([3] * steps), random.dirichlet([1] * steps, fleets).T
    calendar = Calendar(durations=durations, by_step=by_step[None], cap_on=cap_on)
    rules = {"catch_timing": "continuous", "harvest_rate_of": "exploitable_biomass"}
    stock = replace(stock, gears=gears, calendar=calendar, max_harvest_rate=MOST, **rules)
    numbers = stock.unfished_per_recruit * np.geomspace(1e5, 3e6, STOCKS)[:, None]
    numbers *= random.lognormal(0, 0.5, numbers.shape)
    quotas = 1e2 * gears.catch_weight_kg @ stock.unfished_per_recruit * random.uniform(0, 2, fleets)
    ones = dict.fromkeys(("r0", "unfished_spawning_output"), 1.0)
    ones |= dict.fromkeys(("unfished_total_biomass_t", "unfished_mature_biomass_t"), 1.0)
    models = without_indices(stock, range(STOCKS), 1, {}, numbers=numbers, **ones)
    rows = layout.FLEETS + 1 + steps * fleets
    tallies = simulate(Projection.taking(quotas[:, None], 1, 1), models, np.zeros(1), 1, 1, rows)
    rates = tallies.traces[:, 0, 0, layout.FLEETS + 1 :, 0].astype(float).reshape(STOCKS, steps, -1)
    catches = np.empty(rates.shape)
    for step, duration in enumerate(durations):
        total = stock.natural_mortality * duration + rates[:, step] @ selectivity
        mean = numbers * -np.expm1(-total) / total
        catches[:, step] = rates[:, step] * (mean @ gears.catch_weight_kg.T) / 1000
        numbers = numbers * np.exp(-total)
    return rates, catches / (by_step * quotas), selectivity


@pytest.mark.parametrize("seed", range(30))
def test_a_fleet_takes_its_quota_or_fishes_at_the_limit(seed):
    rates, taken, _ = fished(seed, "each_fleet", 1)
    assert rates.max() <= MOST
    np.testing.assert_allclose(np.where(rates == MOST, np.maximum(taken, 1), taken), 1, 5e-6)


@pytest.mark.parametrize("seed", range(30))
def test_a_season_is_cut_in_proportion_only_when_an_age_is_at_the_limit(seed):
    rates, taken, selectivity = fished(seed, "each_age", 1 + seed % 4)
    hardest = (rates @ selectivity).max(axis=2, keepdims=True)
    assert hardest.max() <= MOST * (1 + 1e-5)
    cut = np.where(hardest > MOST * (1 - 1e-5), np.minimum(taken[..., :1], 1), 1)
    np.testing.assert_allclose(taken, np.broadcast_to(cut, taken.shape), 2e-5)

from dataclasses import replace

import numpy as np
import pytest

from leadline.population.equilibrium import (
    equilibrium,
    msy_and_crash_rates,
    spawning_potential_ratio,
)
from leadline.population.stock import Gears, Stock
from tests.support.equilibrium import PRODUCTIVITY, msy_equilibrium, random_stock, run_years

SURVIVAL = np.exp(-0.2)
ADULT = np.array([0.0, 1.0])


def two_ages(form):
    """Pups, then adults of 1 kg that all breed and are all fished: everything has a closed form."""
    return Stock(
        classes_by_group=np.array([2]),
        natural_mortality=np.full(2, 0.2),
        weight_kg=ADULT,
        mature_weight_kg=ADULT,
        spawning_output=ADULT,
        counts_pups=False,
        gears=Gears(ADULT[None], ADULT[None], ("net",)),
        density_dependence=form,
        compensating=np.array([False, form == "natural_mortality"]),
        catch_timing="start",
        recruitment_lag=1,
        harvest_rate_of="exploitable_biomass",
        max_harvest_rate=1.0,
    )


def rate_at(spawning_potential):
    return (1 / spawning_potential - 1) * (1 - SURVIVAL) / SURVIVAL


def test_spawning_potential_ratio_in_closed_form():
    ratios = np.array([1, 0.6, 0.25])
    for form in PRODUCTIVITY:
        found = spawning_potential_ratio(two_ages(form), [1], rate_at(ratios))
        np.testing.assert_allclose(found, ratios, rtol=1e-12)


def test_beverton_holt_limits_in_closed_form():
    steepness = np.array([0.201, 0.3, 0.5])
    slope = 4 * steepness / (1 - steepness)
    msy_rate, crash_rate = msy_and_crash_rates(two_ages("beverton_holt"), [1], steepness)
    np.testing.assert_allclose(msy_rate, rate_at(slope**-0.5), rtol=1e-6)
    np.testing.assert_allclose(crash_rate, rate_at(1 / slope), rtol=1e-6)


def test_the_capped_curve_falls_off_a_cliff_at_a_fifth_of_unfished():
    stock, steepness = two_ages("capped_beverton_holt"), np.array([0.3, 0.6, 0.99])
    msy_rate, crash_rate = msy_and_crash_rates(stock, [1], steepness)
    np.testing.assert_allclose(crash_rate, rate_at(1 / (5 * steepness)), rtol=1e-6)
    assert msy_rate[-1] == pytest.approx(crash_rate[-1], rel=1e-6)
    on_the_edge = msy_equilibrium(stock, [1], steepness).spawning_output[-1]
    assert on_the_edge == pytest.approx(0.2 * stock.unfished_per_recruit[1], rel=1e-5)


def test_pup_survival_gives_a_schaefer_curve():
    stock = two_ages("pup_survival")
    msy_rate, crash_rate = msy_and_crash_rates(stock, [1], 3.0)
    assert crash_rate == pytest.approx(rate_at(1 / 3), rel=1e-6)
    assert msy_rate == pytest.approx(crash_rate / 2, rel=1e-6)
    biomass = msy_equilibrium(stock, [1], 3.0).total_biomass_kg
    assert biomass == pytest.approx(stock.unfished_per_recruit[1] / 2, rel=1e-6)


def test_compensating_mortality_makes_room_for_exactly_the_catch():
    stock, strength, rate = two_ages("natural_mortality"), 0.8, 0.05
    depletion = 1 + np.log(1 - rate) / (0.2 * strength)
    biomass = equilibrium(stock, [1], strength, rate).total_biomass_kg
    assert biomass == pytest.approx(depletion * stock.unfished_per_recruit[1], rel=1e-10)
    _, crash_rate = msy_and_crash_rates(stock, [1], [strength, 1.0])
    assert crash_rate == pytest.approx(1 - np.exp(-0.2 * np.array([strength, 1.0])), rel=1e-6)


@pytest.mark.parametrize(
    ("form", "none"),
    [
        ("beverton_holt", 0.2),
        ("capped_beverton_holt", 0.2),
        ("natural_mortality", 0),
        ("pup_survival", 1),
    ],
)
def test_without_compensation_no_catch_is_sustainable(form, none):
    stock = two_ages(form)
    assert np.concatenate(msy_and_crash_rates(stock, [1], none)).tolist() == [0, 0]
    assert equilibrium(stock, [1], none, [0, 1e-6]).recruits.tolist() == [1, 0]


def test_a_stock_that_withstands_the_greatest_rate_has_no_crash_rate():
    stock = replace(two_ages("beverton_holt"), max_harvest_rate=0.85)
    assert np.concatenate(msy_and_crash_rates(stock, [1], 1.0)).tolist() == [0.85, np.inf]
    assert equilibrium(stock, [1], 1.0, 7.0).harvest_rate == 0.85


@pytest.mark.parametrize("fleets", [1, 2, 5])
@pytest.mark.parametrize("form", PRODUCTIVITY)
def test_running_the_years_settles_at_the_equilibrium(form, fleets):
    rng = np.random.default_rng([fleets, len(form)])
    stock, shares = random_stock(rng, form, fleets), rng.dirichlet(np.ones(fleets))
    productivity = np.mean(PRODUCTIVITY[form]) * 0.8
    (msy_rate,), (crash_rate,) = msy_and_crash_rates(stock, shares, productivity)
    rates = np.array([0, 0.5, 0.97, 1, 1.03]) * msy_rate
    rates = rates[rates < min(crash_rate, stock.max_harvest_rate)]
    numbers, catch = run_years(stock, shares, productivity, rates, years=1500)
    expected = equilibrium(stock, shares, productivity, rates)
    np.testing.assert_allclose(catch, expected.yield_kg, rtol=1e-6)
    np.testing.assert_allclose(numbers @ stock.weight_kg, expected.total_biomass_kg, rtol=1e-6)
    np.testing.assert_allclose(numbers @ stock.spawning_output, expected.spawning_output, rtol=1e-6)
    assert catch.argmax() == 3
    if 1.2 * crash_rate < stock.max_harvest_rate:
        numbers, _ = run_years(stock, shares, productivity, [1.2 * crash_rate], years=1500)
        assert numbers.sum() < 1e-3


@pytest.mark.parametrize("form", PRODUCTIVITY)
def test_no_rate_yields_more_than_msy_nor_survives_the_crash(form):
    rng = np.random.default_rng(len(form))
    for _ in range(60):
        fleets = rng.integers(1, 8)
        stock = random_stock(rng, form, fleets, oldest=rng.choice([25, 160]))
        shares, productivity = rng.dirichlet(np.ones(fleets)), rng.uniform(*PRODUCTIVITY[form])
        curve = equilibrium(stock, shares, productivity, np.linspace(0, 1, 101) ** 2)
        _, crash_rate = msy_and_crash_rates(stock, shares, productivity)
        msy = msy_equilibrium(stock, shares, productivity).yield_kg
        assert curve.yield_kg.max() <= msy * (1 + 1e-9)
        assert ((curve.recruits > 0) == (curve.harvest_rate < crash_rate)).all()


def test_a_fleet_without_a_share_changes_nothing():
    stock = random_stock(np.random.default_rng(3), "beverton_holt", 2)
    gears = Gears(stock.gears.selectivity[:1], stock.gears.catch_weight_kg[:1], ("0",))
    alone = msy_equilibrium(replace(stock, gears=gears), [1], 0.5)
    assert msy_equilibrium(stock, [1, 0], 0.5).yield_kg == alone.yield_kg


@pytest.mark.parametrize("form", PRODUCTIVITY)
def test_no_bit_depends_on_the_other_cases(form):
    rng = np.random.default_rng(5)
    stock, shares = random_stock(rng, form, 3), [0.5, 0.3, 0.2]
    productivity = rng.uniform(*PRODUCTIVITY[form], 7)
    together = msy_equilibrium(stock, shares, productivity)
    for case, value in enumerate(productivity):
        for name, values in vars(msy_equilibrium(stock, shares, value)).items():
            np.testing.assert_array_equal(values[0], getattr(together, name)[case])

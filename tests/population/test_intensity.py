import numpy as np
import pytest

from leadline.population.equilibrium import equilibrium, spawning_potential_ratio
from leadline.population.intensity import equivalent_multiple, fleet_rates
from tests.support.small_stock import LINE, small_stock


def test_the_multiple_leaves_the_spawning_potential_that_the_equilibrium_gives(tmp_path):
    stock, shares = small_stock(tmp_path, LINE.replace("age = 2", "age = 7")), [0.3, 0.7]
    mixed = equilibrium(stock, shares, 1.0, [0.02, 0.3])
    rates = fleet_rates(np.outer(mixed.yield_kg, shares), mixed.exploitable_biomass_kg)
    (multiples,) = equivalent_multiple(stock, rates[None], np.array([[0.1, 0]]))
    assert spawning_potential_ratio(stock, [1, 0], 0.1 * multiples) == pytest.approx(
        spawning_potential_ratio(stock, shares, [0.02, 0.3]), rel=1e-3
    )


def test_no_multiple_of_no_fishing_is_as_hard(tmp_path):
    stock = small_stock(tmp_path, LINE)
    assert np.isnan(equivalent_multiple(stock, np.full((1, 3, 2), 0.1), np.zeros((1, 2)))).all()

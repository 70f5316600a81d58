from dataclasses import replace

import numpy as np
import pytest

from leadline.population.operating_models import OperatingModels
from leadline.population.reference_points import reference_points
from leadline.studies.assessment.projection.simulate import simulate
from tests.support.equilibrium import run_years
from tests.support.projection import case_of, invent_replicates, stocks_that_differ, together

CASE = case_of({"model.recruitment_lag": 1})
STOCK = CASE.source.stock


def test_what_the_replicates_share_is_stored_once():
    models = invent_replicates(CASE, 5)
    mortality = np.tile(1.1 * STOCK.natural_mortality, (5, 1))
    weight = STOCK.weight_kg * np.linspace(1, 2, 5)[:, None]
    own = {"natural_mortality": mortality, "mature_weight_kg": weight}
    models = replace(models, own=own, productivity=np.full(5, 0.5))
    stored = models.arrays()
    assert {name: len(rows) for name, rows in stored.items() if name.startswith("own")} == {
        "own natural_mortality": 1,
        "own mature_weight_kg": 5,
    }
    assert (len(stored["productivity"]), len(stored["r0"])) == (1, 5)
    some = OperatingModels.gather(STOCK, [stored], range(1, 4))
    assert (some.own["natural_mortality"] == mortality[1:4]).all()
    assert (some.own["mature_weight_kg"] == weight[1:4]).all()
    assert some.productivity.tolist() == [0.5] * 3


def test_a_part_with_no_biology_of_its_own_has_the_shared_one():
    usual = invent_replicates(CASE, 2)
    mortality = np.outer([2, 2], STOCK.natural_mortality)
    frail = replace(usual, replicate=np.array([2, 3]), own={"natural_mortality": mortality})
    models = OperatingModels.gather(STOCK, [frail.arrays(), usual.arrays()], range(4))
    (first, these), (second, those) = models.by_stock()
    assert (first, second) == (slice(0, 2), slice(2, 4))
    assert (these.shared.natural_mortality == STOCK.natural_mortality).all()
    assert (those.shared.natural_mortality == mortality[0]).all()
    assert those.replicate.tolist() == [2, 3]


def test_a_rule_of_the_year_cannot_differ_between_replicates():
    models = replace(invent_replicates(CASE, 2), own={"max_harvest_rate": np.array([0.5, 1])})
    with pytest.raises(ValueError, match="max_harvest_rate cannot differ"):
        models.arrays()


@pytest.mark.parametrize("name", ["weight_kg", "selectivity"])
def test_half_of_a_catch_weight_cannot_differ_alone(name):
    usual = (vars(STOCK) | vars(STOCK.gears))[name]
    models = replace(invent_replicates(CASE, 2), own={name: np.array([usual, usual / 2])})
    with pytest.raises(ValueError, match="catch_weight_kg must differ"):
        models.arrays()


def test_a_gear_made_from_the_shared_weights_is_not_used_on_others():
    stocks = [change(STOCK) for change in stocks_that_differ(2)]
    models = together(STOCK, [invent_replicates(CASE, 2, stock=stock) for stock in stocks])
    with pytest.raises(ValueError, match="MSYR needs weights"):
        replace(models, shared=replace(STOCK, msyr_gear=STOCK.gears)).arrays()
    changed = replace(next(iter(CASE.projections.values())), gears={0: STOCK.gears})
    with pytest.raises(ValueError, match="a change of gear needs weights"):
        simulate(changed, models, np.array([100.0]), seed=1)


def test_each_replicate_has_the_msy_of_its_own_biology_and_gears():
    stocks, shares = [change(STOCK) for change in stocks_that_differ(3)], CASE.source.shares
    models = together(STOCK, [invent_replicates(CASE, 3, stock=stock) for stock in stocks])
    points = reference_points(models, shares)
    for number, stock in enumerate(stocks):
        rates = points.harvest_rate_at_msy[number] * np.array([0.95, 1, 1.05])
        _, yield_kg = run_years(stock, shares, models.productivity[number], rates, 1500)
        assert yield_kg.argmax() == 1
        assert points.msy_t[number] == pytest.approx(yield_kg[1] * models.r0[number] / 1000)

import pickle

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.core.identity import digest
from leadline.studies.assessment.stock.build import at_age_table, build_stock
from leadline.studies.loading import load_study
from tests.support.small_stock import AGES, FROM_TABLE, small_stock, small_study

AGE = np.r_[0:16, 0:14]
FEMALE = np.arange(30) < 16
GILLNET = '{ curve = "gillnet", mesh_inches = 7, theta1 = 173.7, theta2 = 26415 }'
TWO_SEXES = """sex,age,length,weight_kg,maturity,litter_size,natural_mortality
M,1,80,2,,,0.4
Female,2,120,9,1,6,0.1
f,0,40,0.4,0,0,0.5
male,0,41,0.5,,,0.6
F,1,90,4,0.5,4,0.2
"""


def length(age):
    return 120 * (1 - np.exp(-0.4 * (age + 0.5)))


def test_curves_are_read_in_the_middle_of_the_year(tmp_path):
    stock = small_stock(tmp_path, selectivity=GILLNET, breeding_fraction="0.5")
    weight, mature = 1e-5 * length(AGE + 0.5) ** 3, FEMALE & (AGE >= 6)
    mm, peak = 10 * length(AGE + 0.5), 7 * 173.7
    beta = (np.sqrt(peak**2 + 4 * 26415) - peak) / 2
    selectivity = (mm / peak) ** (peak / beta) * np.exp((peak - mm) / beta)
    assert stock.classes_by_group.tolist() == [16, 14]
    np.testing.assert_allclose(stock.weight_kg, weight)
    np.testing.assert_allclose(stock.mature_weight_kg, mature * weight)
    np.testing.assert_allclose(stock.spawning_output, mature * 5)
    np.testing.assert_allclose(stock.gears.selectivity, [selectivity])
    np.testing.assert_allclose(stock.gears.catch_weight_kg, [selectivity * weight])
    pups = 0.5 * 5 * np.exp(-0.27 * 6) / (1 - np.exp(-0.27))
    assert stock.biological_steepness() == pytest.approx(pups / (4 + pups))


def test_start_of_year_sizes_leave_the_catch_at_mid_year(tmp_path):
    stock = small_stock(
        tmp_path,
        size_timing='"start"',
        total_biomass_from_age="1",
        maternity="{ length = 110, maximum = 0.8 }",
        litter_size="{ intercept = -50, slope = 0.5 }",
    )
    np.testing.assert_allclose(stock.weight_kg, (AGE >= 1) * 1e-5 * length(AGE) ** 3)
    np.testing.assert_allclose(
        stock.gears.catch_weight_kg[0], (AGE >= 1) * 1e-5 * length(AGE + 0.5) ** 3
    )
    mothers = 0.8 * FEMALE * (length(AGE) >= 110)
    np.testing.assert_allclose(stock.spawning_output, mothers * (0.5 * length(AGE) - 50))


def test_a_spread_of_lengths_matches_simulated_fish(tmp_path):
    stock = small_stock(
        tmp_path,
        selectivity='{ curve = "logistic", length50 = 100, length95 = 110 }',
        length_spread='{ distribution = "normal", cv = 0.15, cv_oldest = 0.05 }',
    )
    cv = 0.15 - 0.1 * 3 / 15
    fish = np.random.default_rng(1).normal(length(3.5), cv * length(3.5), 400_000)
    selected, weight = 1 / (1 + 19 ** (-(fish - 100) / 10)), 1e-5 * fish**3
    assert stock.weight_kg[3] == pytest.approx(weight.mean(), rel=0.002)
    assert stock.gears.selectivity[0, 3] == pytest.approx(selected.mean(), rel=0.005)
    assert stock.gears.catch_weight_kg[0, 3] == pytest.approx((selected * weight).mean(), rel=0.005)


def test_one_sex_is_two_equal_sexes(tmp_path):
    one, two = (small_stock(tmp_path, max_age="200", sexes=sexes) for sexes in "12")
    assert (len(one.weight_kg), len(two.weight_kg)) == (201, 402)
    assert one.biological_steepness() == pytest.approx(two.biological_steepness())
    biomass = [stock.unfished_per_recruit @ stock.weight_kg for stock in (one, two)]
    assert biomass[0] == pytest.approx(biomass[1])


@pytest.mark.parametrize(
    ("mortality", "expected"),
    [
        ("[0.54, 0.27]", np.where(AGE == 0, 0.54, 0.27)),
        ("{ female = 0.2, male = [1, 0.3] }", np.where(FEMALE, 0.2, np.where(AGE, 0.3, 1))),
        ('{ estimator = "hoenig", max_age = 50 }', 0.0828),
        ('{ estimator = "jensen_maturity" }', 1.65 / 6),
        ('{ estimator = "jensen_growth", ratio = 1.6 }', 1.6 * 0.4),
        ('{ estimator = "pauly", temperature_c = 20 }', 0.5700),
    ],
)
def test_natural_mortality(tmp_path, mortality, expected):
    stock = small_stock(tmp_path, natural_mortality=mortality)
    np.testing.assert_allclose(stock.natural_mortality, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("selectivity", "expected"),
    [
        ('{ curve = "flat" }', np.ones(30)),
        ("[0, 0.5, 1]", np.minimum(AGE / 2, 1)),
        ("{ length_at_age = 2 }", AGE >= 2),
        ("{ female = { age = 3 }, male = [0] }", FEMALE & (AGE >= 3)),
        ('{ curve = "logistic", age50 = 3, age95 = 4 }', 1 / (1 + 19.0 ** (3 - AGE))),
        ('{ curve = "dome", peak_age = 4, width = 2 }', np.cosh(np.log(19) * (AGE - 4) / 4) ** -2),
    ],
)
def test_selectivity(tmp_path, selectivity, expected):
    np.testing.assert_allclose(
        small_stock(tmp_path, selectivity=selectivity).gears.selectivity[0], expected
    )


def test_a_table_of_one_sex(tmp_path):
    stock = small_stock(tmp_path, selectivity='{ column = "fished" }', **FROM_TABLE)
    assert stock.spawning_output.tolist() == stock.mature_weight_kg.tolist() == [0, 0.5, 3]
    assert stock.gears.catch_weight_kg.tolist() == [[0, 0.5, 3]]
    assert not stock.counts_pups


def test_a_table_of_two_sexes_in_any_order(tmp_path):
    keys = FROM_TABLE | {"natural_mortality": None}
    stock = small_stock(tmp_path, selectivity="{ length = 85 }", ages=TWO_SEXES, **keys)
    assert stock.classes_by_group.tolist() == [3, 2]
    assert stock.natural_mortality.tolist() == [0.5, 0.2, 0.1, 0.6, 0.4]
    assert stock.spawning_output.tolist() == [0, 2, 6, 0, 0]
    assert stock.gears.catch_weight_kg.tolist() == [[0, 4, 9, 0, 0]]


def test_pink_ling_has_the_unfished_biomass_of_datalowsa(shared):
    study = load_study(shared / "cases" / "pink_ling")
    stock = build_stock(study.scenarios[0], study.tables)
    biomass_t = np.exp(13.691375) * stock.unfished_per_recruit @ stock.mature_weight_kg / 1000
    assert biomass_t == pytest.approx(5643.5, abs=0.1)


@pytest.mark.parametrize(
    ("example", "independent"),
    [("common-sawshark", 1.1463), ("southern-sawshark", 1.7514), ("elephant-fish", 2.8913)],
)
def test_balanced_juveniles_replace_the_stock(example, independent):
    study = load_study(example, scenarios=["base"])
    stock = build_stock(study.scenarios[0], study.tables)
    assert stock.unfished_per_recruit @ stock.spawning_output == pytest.approx(1, rel=1e-12)
    for sex in stock.groups():
        expected = [independent, np.sqrt(0.2 * independent), 0.2, 0.2]
        assert stock.natural_mortality[sex][:4] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("ages", "oldest", "litter", "published"),
    [((2, 2), 8, 3, (0.261, 1.505, 2.298)), ((10, 12), 31, 16.5, (0.080, 5.428, 2.506))],
    ids=["milk shark", "scalloped hammerhead"],
)
def test_mortality_and_steepness_from_the_productivity_analysis(
    tmp_path, ages, oldest, litter, published
):
    """Leigh (2015), Table 14: M, M_prod / M and r_lim."""
    keys = {
        "max_age": "30",
        "maturity": f'{{ curve = "logistic", age50 = {ages[0]}, age95 = {ages[1]} }}',
    }
    estimator = f'estimator = "productivity", max_age = {oldest}'
    for pups, more in ((str(litter), ""), (None, f", pups_per_year = {litter}")):
        mortality = f"{{ {estimator}{more} }}"
        stock = small_stock(tmp_path, natural_mortality=mortality, litter_size=pups, **keys)
        juvenile, adult = stock.natural_mortality[[0, -1]]
        found = adult, juvenile / adult, 5 * stock.productivity_steepness
        assert (np.abs(np.subtract(found, published)) < [0.0006, 0.005, 0.002]).all()


def test_age_zero_spawns_only_with_a_lag(tmp_path):
    maturity = '{ curve = "logistic", age50 = 6, age95 = 9 }'
    assert small_stock(tmp_path, maturity=maturity).spawning_output[0] == 0
    lagged = small_stock(tmp_path, "[model]\nrecruitment_lag = 1", maturity=maturity)
    assert lagged.spawning_output[0] == pytest.approx(10 / (1 + 19**2))


def test_only_the_chosen_ages_compensate(tmp_path):
    model = '[model]\ndensity_dependence = "natural_mortality"\noldest_compensating_age = 5'
    assert (small_stock(tmp_path, model).compensating == (AGE <= 5)).all()
    assert not small_stock(tmp_path).compensating.any()


def test_a_scenario_never_gets_the_stock_of_the_one_before():
    study = load_study("whiskery")
    in_turn = [digest(build_stock(scenario, study.tables)) for scenario in study.scenarios]
    alone = [digest(build_stock(s, load_study("whiskery").tables)) for s in study.scenarios[::3]]
    assert in_turn[::3] == alone
    assert len(set(in_turn)) == 10
    assert pickle.loads(pickle.dumps(study.settings)) == study.settings


def test_the_at_age_table_shows_what_the_model_uses(tmp_path):
    study = small_study(tmp_path)
    table = at_age_table(*study, build_stock(*study)).set_index(["quantity", "sex", "fleet", "age"])
    assert table.index.is_unique
    assert table.value["length", "male", "", 13] == pytest.approx(length(13.5))
    assert table.value["selectivity", "male", "net", 0] == 0
    assert table.value["spawning_output", "female", "", 6] == 10


def table(old="", new="", **keys):
    return FROM_TABLE | {"ages": AGES.replace(old, new)} | keys


BALANCED = '{ method = "balanced" }'
GROWTH = '{ curve = "von_bertalanffy", linf = 120, k = 0.4, %s }'
PRODUCTIVITY = '{ estimator = "productivity", max_age = 4 }'


@pytest.mark.parametrize(
    ("keys", "place", "cause"),
    [
        ({"max_age": "100000"}, "stock.max_age", "500"),
        ({"max_age": "{ female = 15 }"}, "stock.max_age.male", "needed"),
        ({"natural_mortality": "-0.1"}, "stock.natural_mortality", "greater than 0"),
        ({"natural_mortality": "27"}, "stock.natural_mortality", "10"),
        ({"natural_mortality": "[]"}, "stock.natural_mortality", "at least 1"),
        ({"natural_mortality": '"high"'}, "stock.natural_mortality", "number"),
        ({"natural_mortality": '{ estimator = "honig" }'}, "mortality.estimator", "'hoenig'"),
        ({"natural_mortality": '{ estimator = "hoenig" }'}, "natural_mortality", "max_age"),
        ({"natural_mortality": '{ estimator = "pauly" }'}, "mortality.temperature_c", "needed"),
        ({"natural_mortality": '{ column = "m" }'}, "natural_mortality.column", "stock.at_age"),
        ({"natural_mortality": PRODUCTIVITY}, "stock.natural_mortality", "not breeding"),
        ({"growth": GROWTH % "t0 = 0.544"}, "stock.growth.t0", "sign"),
        ({"growth": GROWTH % "birth_length = 300"}, "stock.growth.birth_length", "linf"),
        ({"growth": GROWTH % "birth_length = 30, t0 = -1"}, "stock.growth.t0", "either"),
        ({"growth": GROWTH % "t_0 = -1"}, "stock.growth.t_0", "'t0'"),
        ({"length_unit": None}, "stock.length_unit", "needed"),
        ({"maturity": "{ age = 16 }"}, "stock.maturity", "oldest females"),
        ({"maturity": "{ length = 950 }"}, "stock.maturity", "length 119.8"),
        ({"maturity": "{ age = 0 }"}, "stock.maturity", "recruitment_lag = 1"),
        ({"maturity": "{ agee = 6 }"}, "stock.maturity.agee", "'age'"),
        ({"maturity": "6"}, "stock.maturity", "table"),
        ({"maturity": '{ curve = "logistic", age50 = 6, age95 = 5 }'}, "maturity.age95", "age50"),
        ({"litter_size": "{ intercept = -90, slope = 0.1 }"}, "stock.litter_size", "zero"),
        ({"litter_size": None, "breeding_fraction": "0.5"}, "breeding_fraction", "no effect"),
        ({"litter_size": None, "juvenile_mortality": BALANCED}, "juvenile_mortality", "litter"),
        ({"litter_size": "1", "juvenile_mortality": BALANCED}, "juvenile_mortality", "daughter"),
        ({"sexes": "1"}, "stock.max_age", "only one"),
        ({"total_biomass_from_age": "16"}, "stock.total_biomass_from_age", "plus group"),
        ({"selectivity": "[0, 50, 100]"}, "fleets.net.selectivity[2]", "1"),
        ({"selectivity": "{ length = 900 }"}, "fleets.net.selectivity", "no fish"),
        ({"selectivity": '{ curve = "gilnet" }'}, "selectivity.curve", "'gillnet'"),
        ({"selectivity": "{ mesh_inches = 7 }"}, "selectivity.curve", "needed"),
        ({"selectivity": "0.5"}, "fleets.net.selectivity", "a curve"),
        ({"selectivity": GILLNET, "length_unit": '"mm"'}, "net.selectivity", "length_unit"),
        ({"more": "[model]\noldest_compensating_age = 5"}, "oldest_compensating_age", "only"),
        ({"more": "[model]\nmsyr = { age = 40 }"}, "model.msyr", "no fish"),
        ({"more": "[scenarios.late]\nstock.maturity.age = 20"}, "scenarios.late.stock", "zero"),
        (table("1,1,0.5", "2,1,0.5"), "age", "age 1 is missing"),
        (table("2,3,1", "1,3,1"), "age", "repeated"),
        (table("1,1,0.5", "0.5,1,0.5"), "age", "whole"),
        (table("2,3,1,1", "2,3,100,1"), "maturity", "1"),
        (table("2,3,1,1", "2,,1,1"), "weight_kg", "every age"),
        (table("2,3,1,1", "2,0,1,1"), "weight_kg", "above 0"),
        (table("weight_kg", "mass"), "stock.weight", "weight_kg"),
        (table(maturity="{ age = 1 }"), "stock.maturity", "remove one"),
        (table(max_age="2"), "stock.max_age", "remove"),
        (table(sexes="2"), "stock.sexes", "no sex column"),
        (table(selectivity=GILLNET), "fleets.net.selectivity", "needs lengths"),
        (table(selectivity='{ column = "fishd" }'), "", "'fished'"),
        (table(growth=GROWTH % "t0 = -1", length_unit='"cm"'), "stock.growth", "nothing uses"),
        (table(ages=TWO_SEXES.replace("Female", "unknown")), "sex", "unknown"),
    ],
)
def test_what_is_impossible_or_contradictory_is_refused(tmp_path, keys, place, cause):
    with pytest.raises(InputError) as refusal:
        small_stock(tmp_path, **keys)
    assert place in refusal.value.place
    assert cause in refusal.value.cause

"""Productivity studies: yield against its closed form, flagged rows, designs and bad input."""

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.studies.loading import make_plan
from leadline.sweep.pieces import nothing_held
from tests.support.demography import POPULATIONS, productivity_study, texts
from tests.support.running import summarise

# So few pups that the stock cannot stand twice its natural mortality, whatever its juveniles do.
HOPELESS = {"species.bull.litter_size": 1e-9, "species.bull.max_age": 10}


def test_yield_follows_leighs_equations(tmp_path):
    selectivity = {"curve": "logistic", "length50": 60, "length95": 75}
    study = productivity_study(tmp_path, changes={"species.milk.selectivity": selectivity})
    tables = summarise(study).tables
    milk = tables["productivity"].iloc[0]
    age = np.arange(9)
    length = 86.1 - 50.1 * np.exp(-0.63 * np.array([age, age + 0.5]))
    weight, selected = length**3.01, 1 / (1 + 19 ** (-(length[1] - 60) / 15))
    mortality = np.where(age < 2, milk["productive_juvenile_mortality"], milk["adult_mortality"])

    def per_recruit(rate):
        survival = np.exp(-mortality) * (1 - rate * selected)
        numbers = np.cumprod([1, *survival[:-1]]) / np.where(age == 8, 1 - survival, 1)
        return numbers @ (np.exp(-mortality / 2) * selected * weight[1]), numbers[2:] @ weight[
            0, 2:
        ]

    def expected(fishing_mortality):
        rate, r = -np.expm1(-fishing_mortality), milk["compensation_ratio"]
        exploitable, parents = np.divide(per_recruit(rate), per_recruit(0))
        alive = parents >= 1 / milk["compensation_limit"]
        return rate * exploitable * alive * (r * parents - 1) / ((r - 1) * parents)

    curve = tables["yield_curves"].query("species == 'milk'")
    theirs = [expected(its) for its in curve["fishing_mortality"]]
    np.testing.assert_allclose(curve["yield_over_unfished"], theirs, atol=1e-10)
    best = milk["fishing_mortality_at_msy"]
    assert expected(best) > max(expected(best * 0.9999), expected(best * 1.0001), *theirs)
    bay = tables["yields"].iloc[0]
    assert bay["precautionary_fishing_mortality"] < best
    assert bay["precautionary_msy_t"] == pytest.approx(
        100 * expected(bay["precautionary_fishing_mortality"])
    )


def test_a_region_is_held_to_its_own_species_alone(tmp_path):
    summary = summarise(productivity_study(tmp_path))
    regions = summary.tables["regions"].set_index("region")
    assert regions["limiting_species"].to_dict() == {"bay": "bull", "reef": "milk"}
    assert (regions["precautionary_msy_t"] < regions["msy_t"]).tolist() == [True, False]
    assert "Milk shark (F = 0.11" in texts(summary.findings, "advice")
    at = summary.dataset["precautionary_msy_t"].sel(scenario="base", region="reef")
    assert at.sel(species="milk") == regions.loc["reef", "precautionary_msy_t"]


def test_a_species_without_a_solution_blanks_its_regions_and_says_why(tmp_path):
    summary = summarise(productivity_study(tmp_path, changes=HOPELESS))
    for name in ("productivity", "yields", "regions", "totals"):
        table = summary.tables[name]
        blank = table.isna().any(axis=1)
        assert blank.any()
        assert (table["note"][blank] != "").all()
    assert summary.tables["regions"]["precautionary_msy_t"].isna().tolist() == [True, False]
    assert np.isnan(summary.tables["totals"]["precautionary_msy_t"][0])
    assert "bull: " in texts(summary.findings, "warning")
    assert "There is no total yield" in texts(summary.findings, "advice")


def test_yield_that_never_peaks_is_flagged(tmp_path):
    changes = {"species.milk.selectivity": {"curve": "knife_edge", "age": 7}}
    summary = summarise(productivity_study(tmp_path, changes=changes))
    assert "Milk shark: yield is still rising" in texts(summary.findings, "warning")


def test_without_populations_there_are_rates_but_no_tonnes(tmp_path):
    summary = summarise(productivity_study(tmp_path, changes={"populations": False}))
    assert set(summary.tables) == {"productivity", "yield_curves"}
    assert texts(summary.findings, "advice").endswith("for bull.")


def test_maturity_by_length_gives_the_same_as_by_its_age(tmp_path):
    by_length = {"species.milk.maturity": {"curve": "knife_edge", "length": 70}}  # age 1.8
    tables = [summarise(productivity_study(tmp_path, changes=c)).tables for c in ({}, by_length)]
    assert tables[0]["yields"].equals(tables[1]["yields"])


def test_a_design_finds_that_only_the_limiting_species_matters_to_the_rate(tmp_path):
    text = """
    [designs.grid]
    method = "factorial"
    factors = { "species.bull.maturity.age50" = [8, 10.4], "species.milk.weight.a" = [1e-6, 9e-6] }
    """
    table = summarise(productivity_study(tmp_path, text)).tables["sensitivity"]
    shares = table.query("measure == 'total' and response == 'precautionary_msy_t'")
    assert shares.set_index("factor")["value"].to_dict() == pytest.approx(
        {"species.bull.maturity.age50": 1, "species.milk.weight.a": 0}, abs=1e-6
    )


def test_new_biomasses_and_titles_recompute_nothing(tmp_path):
    def key(**options):
        [stage] = make_plan(productivity_study(tmp_path, **options)).stages(nothing_held)
        return stage.units["base"][0].key

    renamed = {"species.bull.title": "Bull shark"}
    assert key() == key(changes=renamed, populations=POPULATIONS.replace("200", "300"))
    assert key() != key(changes={"model.births": "multiplied_by_interval"})


def test_a_species_in_no_region_is_pointed_out(tmp_path):
    study = productivity_study(tmp_path, populations=POPULATIONS.replace("bay,bull,200\n", ""))
    assert "has no bull" in texts(make_plan(study).describe(), "warning")


@pytest.mark.parametrize(
    ("changes", "row", "cause"),
    [
        ({"species.bull.max_age": 8}, "", "still juveniles at max_age"),
        ({"model.plus_group": 5}, "", "still juveniles at model.plus_group"),
        ({"species.milk.litter_size": {"intercept": -9, "slope": 0.01}}, "", "zero even at"),
        ({"species.milk.selectivity": {"curve": "knife_edge", "length": 600}}, "", "selects no"),
        ({}, "reef,bul,5", "Did you mean 'bull'"),
        ({}, "reef,milk,5", "listed twice"),
        ({}, "Reef,bull,5", "spells this 'reef'"),
        ({}, "reef,bull,0", "above 0"),
        ({}, ",bull,5", "name of its region"),
    ],
)
def test_impossible_input_is_refused(tmp_path, changes, row, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(productivity_study(tmp_path, changes=changes, populations=POPULATIONS + row))


def test_a_region_lies_in_one_area(tmp_path):
    table = "area,region,species,unfished_exploitable_t\nN,bay,milk,1\nS,bay,bull,2\n"
    with pytest.raises(InputError, match="puts bay in N"):
        make_plan(productivity_study(tmp_path, populations=table))

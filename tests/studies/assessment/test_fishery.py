import pytest

from leadline.core.errors import InputError
from leadline.studies.assessment.fishery import catch_shares, read_fishery
from tests.support.small_stock import DATA, LINE, NET, small_fishery, small_study


def shares(folder, more="", **changes):
    scenario, tables = small_study(folder, more, **changes)
    return catch_shares(scenario, read_fishery(scenario, tables)).tolist()


def test_kilograms_and_tonnes_give_the_same_bits(tmp_path):
    in_kg = NET.replace('"net", unit = "t"', '"net_kg", unit = "kg"')
    tonnes = small_fishery(tmp_path).catch_t.tolist()
    assert small_fishery(tmp_path, fleet=in_kg).catch_t.tolist() == tonnes
    assert tonnes == [[100.1, 200.7, 90.3, 60.9, 50, 50, 0]]


def test_a_multiplier_scales_one_fleet(tmp_path):
    fishery = small_fishery(tmp_path, LINE + "[scenarios.more]\nfleets.line.catch.multiplier = 2.5")
    assert fishery.catch_t[:, 4].tolist() == [50, 125]


def test_a_survey_takes_no_catch(tmp_path):
    survey = '[fleets.survey]\ncatch = "none"\nselectivity = { curve = "flat" }'
    assert not small_fishery(tmp_path, survey).catch_t[1].any()
    assert shares(tmp_path, survey) == [1, 0]


def test_default_shares_are_those_of_the_last_five_years_fished(tmp_path):
    assert shares(tmp_path, LINE) == pytest.approx([451.9 / 601.9, 150 / 601.9])


def test_stated_shares_are_used(tmp_path):
    assert shares(tmp_path, f"share = 0.25\n{LINE}share = 0.75") == [0.25, 0.75]


@pytest.mark.parametrize(
    ("more", "data", "message"),
    [
        (f"share = 1\n{LINE}", DATA, "fleets.line.share: .*every fleet"),
        (f"share = 0.5\n{LINE}share = 0.4", DATA, "add to 0.9"),
        ("", DATA.replace("200.7,", "-200.7,"), "row 3.*net"),
        ("", DATA.replace("200.7,", ","), "row 3.*net"),
    ],
)
def test_bad_catches_and_shares_are_refused(tmp_path, more, data, message):
    with pytest.raises(InputError, match=message):
        shares(tmp_path, more, data=data)

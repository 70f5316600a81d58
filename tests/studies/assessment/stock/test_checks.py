import pytest

from leadline.studies.assessment.fishery import read_fishery
from leadline.studies.assessment.stock.build import build_stock
from leadline.studies.assessment.stock.checks import describe_stock
from leadline.studies.loading import load_study
from tests.support.small_stock import AGES, DATA, FROM_TABLE, LINE, NET, small_study

FISHED = DATA.removesuffix("2006,0,0,0\n")


def findings(kind, scenario, tables):
    stock, fishery = build_stock(scenario, tables), read_fishery(scenario, tables)
    return [f.text for f in describe_stock(scenario, tables, stock, fishery) if f.kind == kind]


@pytest.mark.parametrize(
    "example", ["whiskery", "common-sawshark", "southern-sawshark", "elephant-fish"]
)
def test_real_stocks_raise_no_warning(example):
    study = load_study(example)
    assert [text for s in study.scenarios for text in findings("warning", s, study.tables)] == []


def test_notes_say_what_was_understood(tmp_path):
    notes = " ".join(findings("note", *small_study(tmp_path, LINE)))
    assert "Males: ages 0 to 13+, length 39.6 to 120 cm, weight 0.619 to 17.1 kg" in notes
    assert "line caught 0 to 60 t a year from 2000 to 2006" in notes
    assert "24.9% of future catches" in notes


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"weight": "{ a = 0.01, b = 3 }"}, "slip of units"),
        ({"weight": "{ a = 1e-8, b = 3 }"}, "slip of units"),
        ({"weight": "{ a = 3, b = 1e-5 }"}, "not about 3"),
        ({"length_unit": '"mm"'}, "slip of units"),
        (FROM_TABLE | {"ages": AGES.replace("2,3,", "2,3000,")}, "weights are kg"),
        ({"fleet": NET.replace('"net"', '"net_kg"')}, "exceeds the largest stock"),
        ({"fleet": NET.replace('"t"', '"kg"')}, "tiny"),
        ({"data": DATA.replace("90.3,", "90300,")}, "90,300 t in 2002"),
        ({"data": "year,net\n2000,0\n2001,0\n"}, "Nothing was caught"),
        ({"more": LINE.replace('"line"', '"net"')}, "counted again"),
        ({"litter_size": "1"}, "could not replace itself"),
        ({"parameters": "steepness = 0.9"}, "every pup"),
        ({"maternity": "{ age = 7, maximum = 0.8 }", "breeding_fraction": "0.8"}, "only one"),
        ({"maturity": '{ curve = "logistic", age50 = 17, age95 = 21 }'}, "is mature"),
        ({"selectivity": "[0, 0.01]"}, "at most 1.00%"),
        (FROM_TABLE | {"ages": AGES.replace("fished", "Litter sizes")}, "name it 'litter_size'"),
        ({"natural_mortality": str([0.27] * 17)}, "lists 17 ages"),
    ],
)
def test_slips_get_a_warning(tmp_path, keys, warning):
    assert findings("warning", *small_study(tmp_path, data=FISHED)) == []
    changed = small_study(tmp_path, **{"data": FISHED} | keys)
    assert warning in " ".join(findings("warning", *changed))

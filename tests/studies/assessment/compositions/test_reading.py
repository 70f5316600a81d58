"""Tables of lengths and ages: every layout gives the same samples, and a fault is named."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from leadline.core.errors import InputError
from leadline.core.identity import digest
from tests.support.fitting import problem_of
from tests.support.sampled_stock import AGES, LENGTHS, SAMPLED, sampled_problem

LOGISTIC = {"curve": "logistic", "age50": {"bounds": [0, 9]}, "age95": {"bounds": [0, 12]}}
LABELS = ["year", "fleet", "sex", "sample_size"]


def read(folder, changes=None, **tables):
    return sampled_problem(folder, changes or {}, **tables).compositions


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def long(text, name, count="count"):
    return frame(text).melt(LABELS, var_name=name, value_name=count)


def headed(text, heading):
    return frame(text).rename(columns=lambda name: heading(name) if name.isdigit() else name)


LAYOUTS = {
    "long": long(LENGTHS, "length"),
    "long, by bin, backwards": long(LENGTHS, "bin", "Frequency")[::-1],
    "long, without its zeros": long(LENGTHS, "length").query("count != '0' or fleet == 'line'"),
    "from R": headed(LENGTHS, "X{}".format),
    "in exponents": headed(LENGTHS, lambda name: f"{int(name):.2E}"),
    "with units": headed(LENGTHS, "{} cm".format),
    "with a plus": headed(LENGTHS, lambda name: f"L{name}" + "+" * (name == "110")),
    "in another order": frame(LENGTHS).iloc[::-1, ::-1],
    "with other columns": frame(LENGTHS).assign(hauls=3, total=99, zone2="north"),
    "in words": frame(LENGTHS).replace({"F": "Female", "M": "males", "both": "U", "net": "NET"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_samples(tmp_path, layout):
    other = read(tmp_path / "b", lengths=LAYOUTS[layout].to_csv(index=False))
    assert digest(other) == digest(read(tmp_path / "a"))


def test_lengths_in_another_unit_are_refused_until_it_is_named(tmp_path):
    in_mm = headed(LENGTHS, "{}0".format).to_csv(index=False)
    with pytest.raises(InputError, match=r"lengths.csv.*'700'.*grows to 119 cm.*length_unit"):
        read(tmp_path, lengths=in_mm)
    in_m = headed(LENGTHS, lambda name: str(int(name) / 100)).to_csv(index=False)
    with pytest.raises(InputError, match=r"no bin with fish starts above 1.1 cm"):
        read(tmp_path, lengths=in_m)
    for text, unit in ((in_mm, "mm"), (in_m, "m")):
        changes = {"compositions": SAMPLED["compositions"] | {"length_unit": unit}}
        assert digest(read(tmp_path, changes, lengths=text)) == digest(read(tmp_path))


def test_a_sample_is_of_both_sexes_with_its_blank_tails_pooled(tmp_path):
    (sample,) = read(tmp_path).sets[0].samples
    assert sample.cell_of.tolist() == [[0, 0, 1, 2, 3, 3], [4, 5, 6, 7, 8, 9]]
    assert sample.observed * 50 == pytest.approx([4, 9, 11, 3, 2, 0, 7, 8, 5, 1], abs=1e-4)
    assert (sample.year, sample.size) == (1, 30)


def test_a_stock_of_one_sex_adds_the_sexes(tmp_path):
    changes = {"stock.sexes": 1, "stock.max_age": 14}
    (sample,) = read(tmp_path, changes).sets[0].samples
    assert sample.cell_of.tolist() == [[0, 0, 1, 2, 3, 3]]
    assert sample.observed * 50 == pytest.approx([6, 16, 19, 9], abs=1e-4)


def test_the_notes_say_what_was_pooled_and_left_out(tmp_path):
    lengths = LAYOUTS["long, without its zeros"].to_csv(index=False)
    notes = " ".join(read(tmp_path, lengths=lengths).notes)
    assert (
        "a stated weight of 0.5; blank tails are pooled in 1 row; a count of 0 is taken for 1 bin"
        in notes
    )
    assert "the other sex is left out of 1 sample" in notes
    assert "bins from 8 on are pooled in the plus group" in notes


def test_bins_that_nest_are_chosen_when_the_study_has_none(tmp_path):
    lengths = LENGTHS.replace(",70,", ",71.3,")
    spread = {"stock.length_spread": {"distribution": "normal", "cv": 0.12}}
    line = read(tmp_path, spread, lengths=lengths).sets[1]
    mean = 120 * (1 - np.exp(-0.3 * 4))
    below = norm.cdf([40, 60, 71.3, 90, 110], mean, 0.12 * mean)
    assert line.sortings[0].share[3] == pytest.approx(np.diff(below, prepend=0, append=1))


def test_years_outside_the_data_are_left_out_on_request_and_so_is_a_weight_of_zero(tmp_path):
    samples = read(
        tmp_path, {"data.first_year": 2002, "data.last_year": 2007, "indices.cpue": False}
    )
    assert [(str(each), sample.year) for each, sample in samples.samples()] == [
        ("the lengths of fleet line", 1),
        ("the lengths of fleet survey", 1),
        ("the lengths of fleet survey", 5),
        ("the ages of fleet survey", 3),
    ]
    changes = {"compositions": SAMPLED["compositions"] | {"weights": {"survey": {"ages": 0}}}}
    assert "the ages of fleet survey" not in map(str, read(tmp_path, changes).sets)


def test_a_table_of_ageing_error_is_the_list(tmp_path):
    tmp_path.joinpath("error.csv").write_text("age,sd\n2,0.8\n0,0.3\n1,0.5\n", encoding="utf-8")
    changes = {"compositions": SAMPLED["compositions"] | {"ageing_error": "error.csv"}}
    assert digest(read(tmp_path, changes)) == digest(read(tmp_path))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",70,", ",72,", r"column '72'.*must nest.*starts at 72 cm"),
        (",12.5,", ",0,", r"row 4, column 'sample_size'.*size 0"),
        (",12.5,", ",,", r"row 4, column 'sample_size'"),
        ("2003,line", "2003,lime", r"row 4, column 'fleet'.*no fleet 'lime'.*line"),
        ("2003,line", "1999,line", r"row 4, column 'year'.*2000 to 2008.*first_year = 2000"),
        ("2003,line", "2010,line", r"no 2010.*last_year = 2008"),
        ("0,1,2,9,9,4", "0,1,,9,9,4", r"row 4, column '60'.*either end may be blank"),
        ("0,1,2,9,9,4", "0,0,0,0,0,0", r"row 4.*no fish in any bin"),
        ("0,1,2,9,9,4", ",,,,,", r"row 4.*every bin is blank"),
        ("0,1,2,9,9,4", "0,1,-2,9,9,4", r"row 4, column '60'.*negative|at least 0"),
        ("net,M,30", "net,M,23", r"row 3, column 'sample_size'.*one sample.*30 and 23"),
        ("net,M", "net,F", r"row 3.*already has a row of females for 2001"),
        ("net,M", "net,2", r"row 3, column 'sex'.*'2' is not F, M or both"),
        (",20,40,", ",F20,M20,", r"column 'F20'.*a row for each sex"),
        (",20,40,", ",20-39,40,", r"column '20-39'.*lower edge alone"),
        (",20,40,", ",40.0,40,", r"same bin"),
        (",60,", ",sixty,", r"column 'sixty'.*among the bins"),
        (",60,", ",,", r"among the bins"),
        (",110", ",plus", r"column 'plus'.*lower edge alone"),
        ("year,fleet", "year,gear", r"needs a column 'fleet'"),
    ],
)
def test_a_fault_in_the_table_is_placed(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, lengths=LENGTHS.replace(old, new, 1))
    assert str(refusal.value).startswith("lengths.csv")


def test_faults_of_a_long_table_and_of_ages(tmp_path):
    rows = long(LENGTHS, "length")
    for table, message in (
        (
            pd.concat([rows, rows[-1:]]),
            r"row 32, column 'length'.*already has a row for 2007 at 110",
        ),
        (rows.rename(columns={"count": "fish"}), "needs one of the columns count"),
        (rows.assign(sample_size=range(1, 31)), "must all have the same size"),
    ):
        with pytest.raises(InputError, match=message):
            read(tmp_path, lengths=table.to_csv(index=False))
    with pytest.raises(InputError, match=r"column '3.5'.*whole number"):
        read(tmp_path, ages=AGES.replace(",3,5,", ",3.5,5,", 1))


NO_AGES = {"compositions": {"lengths": "lengths.csv", "weights": {"line": {"lengths": 0}}}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (NO_AGES | {"fleets.line.selectivity": LOGISTIC}, r"line.selectivity.age50.*no lengths or"),
        ({"stock.length_spread": False}, r"compositions.lengths.*need stock.length_spread"),
        ({"compositions.weights.lime.ages": 1}, r"weights.lime.*no such fleet"),
        (
            {"fleets.line.selectivity": {"age": {"bounds": [1, 5]}}},
            "knife edge cannot be estimated",
        ),
        (
            {"stock.maturity.age50": {"bounds": [1, 5]}},
            r"maturity.age50.*only a fleet's selectivity",
        ),
        ({"stock.natural_mortality": {"bounds": [0, 1]}}, r"bounds.*must be above 0"),
        ({"stock.natural_mortality": {"bounds": [0.3, 0.1]}}, "must be below the second"),
        ({"fleets.net.selectivity": [0, {"bounds": [0, 2]}]}, r"selectivity\[2\].*at most 1"),
        ({"fleets.line.selectivity": LOGISTIC | {"age95": 0}}, r"age95.*cannot be a knife edge"),
        ({"indices.cpue.catchability": 2}, r"periods.*holds in all years"),
        ({"indices.survey.catchability": "cpue"}, "index 'cpue' has several periods"),
        ({"indices.survey.catchability": "cpu"}, "no other index 'cpu'"),
    ],
)
def test_a_fault_in_the_study_is_placed(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, changes)


def test_empty_bins_do_not_hide_a_wrong_unit_and_a_milder_slip_is_warned_of(tmp_path):
    tenth = headed(LENGTHS, lambda name: str(int(name) / 10))
    free = {"stock.length_spread": {"distribution": "normal", "cv": 0.12}}
    padded = tenth.replace("", "0").assign(sex=frame(LENGTHS)["sex"], **{"80": 0})
    with pytest.raises(InputError, match="no bin with fish starts above 11 cm"):
        read(tmp_path, free, lengths=padded.to_csv(index=False))
    inches = headed(LENGTHS, lambda name: f"{int(name) / 2.54:.0f}").to_csv(index=False)
    assert len(read(tmp_path, free, lengths=inches).warnings) == 3
    rows = long(LENGTHS, "length").astype({"length": float})
    rows.loc[rows["fleet"] == "line", "length"] /= 10
    (warning,) = read(tmp_path, free, lengths=rows.to_csv(index=False)).warnings
    assert "fleet line starts above 11 cm, but the stock grows to 119 cm" in warning
    assert read(tmp_path).warnings == ()


def test_ages_that_the_stock_lacks_are_warned_of(tmp_path):
    old = headed(AGES, lambda name: str(10 * int(name))).to_csv(index=False)
    assert "older than the plus group, 11" in read(tmp_path, ages=old).warnings[0]
    rows = [f"{age},{age},1" for age in range(2, 12)]
    tmp_path.joinpath("ages_2.csv").write_text(
        "\n".join(["age,weight_kg,maturity", *rows]), "utf-8"
    )
    changes = {f"stock.{key}": False for key in ("max_age", "weight", "maturity")}
    found = read(tmp_path, changes | {"stock.at_age": "ages_2.csv"}).warnings
    assert "48% of the fish aged from fleet survey are younger than 2" in " ".join(found)


def test_samples_go_with_a_fleet_or_the_years_that_a_scenario_removes(tmp_path):
    read(tmp_path)
    with (tmp_path / "study.toml").open("a", encoding="utf-8") as study:
        study.write("[scenarios.less]\nfleets.net = false\ndata.first_year = 2006\n")
    changes = SAMPLED | {"indices.cpue": False, "indices.survey": False}
    (tmp_path / "ages.csv").write_text(AGES.replace("2008", "2004"), encoding="utf-8")
    samples = problem_of(tmp_path / "study.toml", "less", changes).compositions
    assert [str(each) for each, _ in samples.samples()] == ["the lengths of fleet survey"]
    assert samples.unused == ("ages.csv has no ages from the years of the data.",)
    (tmp_path / "ages.csv").write_text(AGES, encoding="utf-8")
    assert len(problem_of(tmp_path / "study.toml", "less", changes).compositions.sets) == 1

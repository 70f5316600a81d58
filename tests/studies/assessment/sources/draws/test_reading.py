"""What tables of draws may look like, what is refused, and what is warned of."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

from leadline.core.errors import InputError
from leadline.studies.loading import make_plan
from tests.support import plaice
from tests.support.draws import draws_case, draws_study, models_of

TABLES = plaice.tables(3)
DRAWS, AT_AGE, RECRUITMENT, HISTORY = TABLES


def cell(file, row, column, value):
    """`row` is as a spreadsheet shows it."""
    table = TABLES[file].astype({column: object})
    table.loc[row - 2, column] = value
    return {file: table}


def without(file, *rows):
    return {file: TABLES[file].drop([row - 2 for row in rows])}


def adding(file, **columns):
    return {file: TABLES[file].assign(**columns)}


def lacking(file, column):
    return {file: TABLES[file].drop(columns=column)}


def twice(file, **columns):
    return {file: pd.concat([TABLES[file], TABLES[file].assign(**columns)])}


def refusal(folder, changed, keys=()):
    with pytest.raises(InputError) as caught:
        draws_case(folder, TABLES | changed, keys)
    return str(caught.value)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (without(DRAWS, 15), "draws.csv: row 20, column 'age': draw 2 lacks age 4, which draw 1"),
        (without(DRAWS, 30, 31), "row 29, column 'age': draw 3 lacks age 9, .* may be cut short"),
        (without(DRAWS, 5, 15, 25), "row 5, column 'age': age 4 is missing"),
        (cell(DRAWS, 15, "age", 3), "row 15, column 'age': draw 2 already has age 3"),
        (cell(DRAWS, 15, "age", 3.5), "row 15, column 'age': 3.5 is not a whole number"),
        (cell(DRAWS, 15, "draw", 1.5), "row 15, column 'draw': 1.5 is not a whole number"),
        (adding(DRAWS, draw=np.repeat([1, 2, 4], 10)), "row 22, column 'draw': draw 3 is missing"),
        (cell(DRAWS, 7, "numbers", -1), "row 7, column 'numbers': must not be negative"),
        (cell(DRAWS, 7, "numbers", ""), "row 7, column 'numbers': a number is missing"),
        (adding(DRAWS, numbers=np.repeat([1, 0, 1], 10)), "row 12, .* this draw has no fish"),
        (cell(DRAWS, 7, "selectivity", 95), "row 7, column 'selectivity': must be at most 20"),
        (twice(DRAWS, year=2024), "row 32, column 'year': .* source.where = { year = 2025 }"),
        (lacking(DRAWS, "year"), "draws.csv: add a column 'year'"),
        (lacking(DRAWS, "numbers"), "draws.csv: row 1: there is no column 'numbers'"),
        (adding(DRAWS, maturity=1), "at_age.csv: column 'maturity': draws.csv has this column too"),
        (adding(DRAWS, selectivity_b=1), "column 'selectivity': other fleets are named"),
        (
            cell(AT_AGE, 3, "maturity", 45),
            "at_age.csv: row 3, column 'maturity': must be at most 1",
        ),
        (cell(AT_AGE, 3, "maturity", ""), "row 3, column 'maturity': a number is needed"),
        (cell(AT_AGE, 11, "natural_mortality", 0), "row 11, .* above 0 in the plus group"),
        (adding(AT_AGE, maturity=0), "column 'maturity': no fish of any age spawns"),
        (adding(AT_AGE, age=range(10)), "row 2, column 'age': the table of numbers has no age 0"),
        (adding(AT_AGE, sex="F"), "must both have a column sex, or neither"),
        (without(AT_AGE, 11), "at_age.csv: row 10, column 'age': the table lacks age 10"),
        (lacking(AT_AGE, "weight_kg"), "a column 'weight_kg' is needed, here or in at_age.csv"),
        (without(RECRUITMENT, 4), "recruitment.csv: row 3, column 'draw': .* has no draw 3"),
        (cell(RECRUITMENT, 4, "draw", 9), "row 4, .* the table of numbers has no draw 9"),
        (lacking(RECRUITMENT, "draw"), "row 3: the table already has a row.* column named draw"),
        (cell(RECRUITMENT, 3, "steepness", 85), "row 3, column 'steepness': must be at most 1"),
        (without(HISTORY, 16), "history.csv: row 15, column 'year': .* should end in 2024"),
        (without(HISTORY, 5), "history.csv: row 5, column 'year': 2013 is missing"),
        (cell(HISTORY, 5, "harvest_rate", 0), "row 5, .* this is 0 in a year with a catch"),
        (lacking(HISTORY, "recruits"), "history.csv: row 1: there is no column 'recruits'"),
        (
            {HISTORY: pd.concat(TABLES[HISTORY].assign(draw=n, catch_t=n) for n in (1, 2, 3))},
            "row 17, column 'catch_t': the first draw has another catch",
        ),
    ],
)
def test_a_wrong_table_is_refused_at_its_row(tmp_path, changed, message):
    assert re.search(message, refusal(tmp_path, changed))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"source.unit": False}, "source.unit: a table of draws needs this key"),
        ({"model": False}, "model.catch_timing: a table of draws needs this key"),
        ({"source.blocks.recruit": ""}, "source.blocks: this does not apply to a table of draws"),
        ({"model.initial_fleet": "a"}, "model.initial_fleet: this does not apply"),
        ({"model.recruitment_lag": 0}, "model.recruitment_lag: recruits of age 1 cannot"),
        ({"model.density_dependence": "pup_survival"}, '"pup_survival" needs ages from 0'),
        ({"source.recruitment.breakpoint_t": 5}, "breakpoint_t: .* takes r0 and steepness"),
        ({"source.recruitment.steepness": 2}, "steepness: this is at most 1"),
        ({"source.recruitment.table": False}, "source.recruitment: give r0 here, or as a column"),
        (
            {"source.recruitment": {"curve": "hockey_stick", "r0": 60, "breakpoint_t": 9000}},
            "could never replace itself",
        ),
        ({"uncertainty.replicates": 4}, "the source has only 3 draws"),
        ({"source.history": False, "strategies.quota.of": "last"}, "the source has no past"),
    ],
)
def test_a_wrong_key_is_refused(tmp_path, keys, message):
    assert re.search(message, refusal(tmp_path, {}, keys))


@pytest.mark.parametrize(
    ("model", "named"),
    [
        ({"catch_timing": "start"}, 'catch_timing = "start"'),
        ({"catch_timing": "mid", "harvest_rate_of": "most_fished_age"}, "harvest_rate_of"),
        ({"density_dependence": "natural_mortality"}, "density_dependence"),
        ({"density_dependence": "capped_beverton_holt"}, "density_dependence"),
    ],
)
def test_what_the_kernel_cannot_combine_is_refused_by_name(tmp_path, model, named):
    changed = adding(DRAWS, selectivity=1, age=[*range(10)] * 3) | adding(AT_AGE, age=range(10))
    message = refusal(tmp_path, changed, {"model": model})
    assert f"before_spawning: with a table of draws, this cannot go with model.{named}" in message


@pytest.mark.parametrize(
    "content",
    [
        b"#V3.30.22\nCOVAR\nactive-i active-j all-i all-j Par?-i Par?-j label-i label-j corr\n",
        b"1.5e6 8.2e5 4e5\n1.4e6 8.0e5 3e5\n",
        b"year,catch\n2001,5\n",
        gzip.compress(b"draw,age,numbers\n" * 50),
        bytes(range(256)),
        b"",
    ],
)
def test_a_foreign_file_is_told_what_a_source_can_be(tmp_path, content):
    study = draws_study(tmp_path, TABLES)
    (tmp_path / DRAWS).write_bytes(content)
    with pytest.raises(InputError, match=r"draws\.csv: line 1: .*AGEPRO.*Report\.sso.*of draws"):
        make_plan(study)


def test_the_same_draws_in_another_form_are_the_same_source(tmp_path):
    expected = draws_case(tmp_path, TABLES).source.identity
    shuffled = {name: table.sample(frac=1, random_state=1) for name, table in TABLES.items()}
    thinned = {name: TABLES[name].eval("draw = 10 * draw") for name in (DRAWS, RECRUITMENT)}
    forms = [
        (shuffled, {}),
        (thinned, {}),
        ({DRAWS: TABLES[DRAWS].to_csv(index=False).replace("\n", "\n,,years,fish,ratio\n", 1)}, {}),
        ({DRAWS: TABLES[DRAWS].merge(TABLES[AT_AGE])}, {"source.at_age": False}),
        ({AT_AGE: pd.concat(TABLES[AT_AGE].assign(draw=n) for n in (3, 1, 2))}, {}),
        ({HISTORY: pd.concat(TABLES[HISTORY].assign(draw=n) for n in (3, 1, 2))}, {}),
        (twice(DRAWS, year=2024, numbers=5), {"source.where.year": 2025}),
        ({DRAWS: TABLES[DRAWS].to_csv(sep=";", decimal=",")}, {}),
    ]
    for changed, keys in forms:
        assert draws_case(tmp_path, TABLES | changed, keys).source.identity == expected
    revised = draws_case(tmp_path, TABLES | cell(DRAWS, 31, "numbers", 1))
    assert revised.source.identity != expected


def test_recruitment_may_be_one_row_or_plain_numbers(tmp_path):
    row = draws_case(tmp_path, TABLES | {RECRUITMENT: "r0,steepness\n60000,0.8\n"})
    keys = {"source.recruitment": {"table": False, "r0": 60000, "steepness": 0.8}}
    assert draws_case(tmp_path, TABLES, keys).source.identity == row.source.identity
    assert models_of(row.source).r0.tolist() == [6e7] * 3


def test_several_fleets_without_a_past_need_shares(tmp_path):
    changed = {DRAWS: lacking(DRAWS, "selectivity")[DRAWS].assign(selectivity_a=1, selectivity_b=1)}
    assert "source.shares: this key" in refusal(tmp_path, changed, {"source.history": False})
    case = draws_case(tmp_path, TABLES | changed, {"source.history": False, "source.shares.b": 1})
    assert case.source.shares.tolist() == [0, 1]


OLDER = adding(DRAWS, age=[*range(3, 13)] * 3) | adding(AT_AGE, age=range(3, 13))
SEXED = {n: pd.concat(TABLES[n].assign(sex=sex) for sex in "FM") for n in (DRAWS, AT_AGE)}


@pytest.mark.parametrize(
    ("changed", "keys", "warning"),
    [
        ({}, {}, ""),
        ({}, {"source.unit": "fish"}, "t of fish, but the greatest past catch is 9,680 t"),
        ({}, {"source.unit": "millions", "source.history": False}, "the highest level is 8,000 t"),
        ({}, {"source.recruitment": {"table": False, "r0": 6e7, "steepness": 1}}, "r0 gives an"),
        (adding(HISTORY, harvest_rate=30), {}, "a harvest rate of 30"),
        (adding(AT_AGE, spawn_weight_kg=1), {}, "not read: 'spawn_weight_kg'"),
        (adding(DRAWS, selectivity=0.3), {}, "Selectivity is at most 0.3"),
        (SEXED, {}, "Males have a maturity"),
        (OLDER, {}, "Recruits of age 3 are taken from the spawning of the year before"),
        ({}, {"recruitment": False}, "Future recruitment has no noise"),
        ({}, {"recruitment.autocorrelation": 0.5}, "a column last_deviation"),
    ],
)
def test_slips_are_warned_of(tmp_path, changed, keys, warning):
    found = draws_case(tmp_path, TABLES | changed, keys).source.warnings()
    assert [warning in each.text for each in found] == [True] * bool(warning)

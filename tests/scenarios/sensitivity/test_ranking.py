import numpy as np
import pytest

from leadline.scenarios.sensitivity import Response, sensitivity
from leadline.scenarios.study_file import find_study
from leadline.studies.loading import load_study
from tests.support.running import write_study

WHISKERY = find_study("whiskery").read_text(encoding="utf-8").partition("[scenarios.")[0]
DESIGN = """
[designs.d]
{}
factors.stock.litter_size = [10, 20]
factors.stock.maturity.age = [4, 8]
"""
FACTORIAL = DESIGN.format('method = "factorial"')


def fecundity(stock):
    """19 - 6 = 13 in the base case."""
    return Response(stock.litter_size - stock.maturity.age)


def rank(folder, text, respond=fecundity, failed=()):
    study = load_study(write_study(folder, WHISKERY + text))
    done = [scenario for scenario in study.scenarios if scenario.name not in failed]
    return sensitivity(study, {s.name: {"y": respond(s.settings.stock)} for s in done})


def test_named_scenarios_are_ranked_by_their_distance_from_the_unchanged_one(tmp_path):
    text = "[scenarios]\nmore.stock.litter_size = 20\nA = {}\nlate.stock.maturity.age = 9\n"
    table, notes, warnings = rank(tmp_path, text)
    assert table[["scenario", "factor", "value", "rank"]].to_numpy().tolist() == [
        ["more", "stock.litter_size", 1, 2],
        ["late", "stock.maturity.age", -3, 1],
    ]
    assert (notes, warnings) == (["Among the named scenarios, y moves most in late (-3)."], [])


def test_a_lone_scenario_has_nothing_to_rank(tmp_path):
    table, notes, warnings = rank(tmp_path, "")
    assert (len(table), table["value"].dtype, notes, warnings) == (0, float, [], [])


def test_differences_are_from_the_base_case_of_the_design(tmp_path):
    keys = 'method = "one_at_a_time"\nfixed.stock.breeding_fraction = 1.0'

    def pups(stock):
        return Response(stock.litter_size * stock.breeding_fraction)

    table = rank(tmp_path, DESIGN.format(keys), pups).table
    assert table["value"].tolist() == [-9, 1, 0, 0]
    assert table["factor"].tolist() == ["stock.litter_size"] * 2 + ["stock.maturity.age"] * 2


def test_a_factorial_gives_differences_and_shares(tmp_path):
    table, notes, _ = rank(tmp_path, FACTORIAL)
    values = table.groupby("measure")["value"].apply(list)
    assert values["difference"] == [-7, -11, 3, -1]
    assert values["first_order"] == values["total"] == pytest.approx([25 / 29, 4 / 29])
    assert "stock.litter_size (0.86), stock.maturity.age (0.14)" in notes[0]


def test_a_response_with_gaps_is_not_ranked_but_the_gaps_are(tmp_path):
    def safe_catch(stock):
        return Response.absent("none is safe") if stock.maturity.age == 8 else fecundity(stock)

    table, _, warnings = rank(tmp_path, FACTORIAL, safe_catch)
    assert warnings == ["In design d, y has no variance shares: in 2 of 4 scenarios, none is safe."]
    values = table.groupby(["response", "measure"])["value"].apply(list)
    np.testing.assert_array_equal(values["y", "difference"], [-7, np.nan, 3, np.nan])
    assert np.isnan(values["y", "total"]).all()
    assert values["y:missing", "total"] == [0, 1]
    assert (table["value"].isna() == (table["note"] != "")).all()


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        (FACTORIAL, {"failed": ["d-1-2"]}, "in 1 of 4 scenarios, the scenario failed"),
        (FACTORIAL, {"respond": lambda stock: Response(0.4)}, "the same in every scenario"),
        (DESIGN.format('method = "latin_hypercube"\nsamples = 6'), {}, "at least 16 samples"),
    ],
)
def test_blank_shares_have_a_reason(tmp_path, text, options, reason):
    table, _, warnings = rank(tmp_path, text, **options)
    shares = table[table["measure"] != "difference"]
    assert shares["value"].isna().all()
    assert shares["note"].str.contains(reason).all()
    assert reason in warnings[0]


def test_a_failed_base_case_leaves_no_differences(tmp_path):
    table = rank(tmp_path, DESIGN.format('method = "one_at_a_time"'), failed=["d-base"]).table
    assert table["value"].isna().all()
    assert set(table["note"]) == {"in the base case, the scenario failed or was not run"}


def test_a_small_sample_is_called_rough(tmp_path):
    assert "rough" in rank(tmp_path, DESIGN.format('method = "sobol"\nsamples = 8')).warnings[0]


def test_differences_at_the_size_of_rounding_are_not_ranked(tmp_path):
    def status(stock):
        return Response(0.43 + 1e-9 * stock.litter_size * stock.maturity.age)

    table = rank(tmp_path, FACTORIAL, status).table
    assert table["rank"].isna().all()
    assert (table.query("measure == 'difference'")["value"] == 0).all()
    assert set(table.query("measure == 'total'")["note"]) == {"it is the same in every scenario"}


def test_effects_that_differ_by_rounding_share_a_rank(tmp_path):
    def respond(stock):
        return Response(stock.litter_size + 1e-9 * stock.maturity.age)

    text = "[scenarios]\nA = {}\nmore.stock.litter_size = 20\nlate.stock.maturity.age = 9\n"
    text += "both.stock = { litter_size = 20, maturity.age = 9 }\n"
    ranks = rank(tmp_path, text, respond).table.set_index("scenario")["rank"]
    assert ranks.dropna().to_dict() == {"more": 1, "both": 1}

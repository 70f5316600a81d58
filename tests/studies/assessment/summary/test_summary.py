import numpy as np
import pandas as pd
import pytest

from tests.support.running import summarise
from tests.support.whiskery import DATA, TWO_SCENARIOS, whiskery


def said(summary, kind):
    return " ".join(finding.text for finding in summary.findings if finding.kind == kind)


def curves(summary):
    return summary.tables["risk"].set_index(["scenario", "level", "event", "year"])["probability"]


def test_kilograms_and_tonnes_give_the_same_tables(tmp_path):
    rows = [line.split(",") for line in DATA.splitlines()]
    for row in rows[1:]:
        row[2] = str(int(row[2]) / 1000)
    data = "\n".join(map(",".join, rows))
    in_tonnes = summarise(whiskery(tmp_path / "t", replacing={'"kg"': '"t"'}, data=data))
    for name, table in summarise(whiskery(tmp_path / "kg")).tables.items():
        pd.testing.assert_frame_equal(in_tonnes.tables[name], table, check_exact=True)


def test_the_ensemble_follows_the_weights(tmp_path):
    risk = curves(summarise(whiskery(tmp_path, TWO_SCENARIOS + "ensemble_weight = 3")))
    np.testing.assert_allclose(risk["ensemble"], (risk["A"] + 3 * risk["H"]) / 4, atol=1e-12)


def test_the_ensemble_keeps_to_what_its_scenarios_share_and_says_so(tmp_path):
    changes = "projection.until = 2005\nstrategies.quota.levels = [100, 125, 200]\n"
    summary = summarise(whiskery(tmp_path, TWO_SCENARIOS + changes + "uncertainty.replicates = 5"))
    risk = curves(summary)
    pooled = risk["ensemble"]
    assert set(pooled.index.get_level_values("level")) == {100, 200}
    np.testing.assert_allclose(pooled, ((risk["A"] + risk["H"]) / 2)[pooled.index], atol=1e-12)
    assert "ends in 2005" in said(summary, "warning")


def test_with_no_replicates_intervals_are_blank_and_errors_binomial(tmp_path):
    tables = summarise(whiskery(tmp_path), replicates=0).tables
    assert tables["history"][["lower", "upper"]].isna().all(axis=None)
    probability = tables["risk"]["probability"]
    binomial = np.sqrt(probability * (1 - probability) / 40)
    np.testing.assert_allclose(tables["risk"]["mc_se"], binomial)


@pytest.mark.parametrize(
    ("replicates", "words"), [(0, "The best fit alone"), (1, "too narrow"), (40, None)]
)
def test_too_few_replicates_temper_the_advice(tmp_path, replicates, words):
    warnings = said(summarise(whiskery(tmp_path), replicates=replicates), "warning")
    assert words in warnings if words else not warnings


def test_a_scenario_that_changes_nothing_is_pointed_out(tmp_path):
    summary = summarise(whiskery(tmp_path, TWO_SCENARIOS.replace("age = 4", "age = 6")))
    assert "have the same settings" in said(summary, "warning")
    assert "same settings" not in said(summarise(whiskery(tmp_path, TWO_SCENARIOS)), "warning")


def test_years_after_the_data_are_labelled_as_the_user_writes_them(tmp_path):
    years = summarise(whiskery(tmp_path), replicates=0).tables["years"].set_index("year")
    assert years.loc[[1975, 1999, 2010], "label"].tolist() == ["1975/76", "1999/00", "2010/11"]


@pytest.mark.parametrize(
    ("levels", "words"), [("[0, 10]", "Add higher levels"), ("[340, 350]", "no level meets")]
)
def test_a_grid_without_a_safe_catch_is_said_plainly(tmp_path, levels, words):
    study = whiskery(tmp_path, replacing={"{ from = 0, to = 350, step = 50 }": levels})
    assert words in said(summarise(study), "advice")


def test_the_reported_error_matches_the_spread_over_seeds(tmp_path):
    study = whiskery(tmp_path, replacing={"step = 50": "step = 25"})
    runs = [summarise(study, seed=seed, replicates=60, trials=16).tables for seed in range(40)]
    chosen = {
        "risk": ("level == 200 and event == 'target' and year == 2010", "probability"),
        "advice": ("event == 'target' and probability == 0.5", "level"),
    }
    for name, (where, column) in chosen.items():
        rows = pd.concat(run[name].query(f"scenario == 'ensemble' and {where}") for run in runs)
        # The spread of 40 runs is itself uncertain by 11%.
        assert rows[column].std() / rows["mc_se"].mean() == pytest.approx(1, abs=0.3)

"""Invented studies whose advice once misled, against values that were worked out elsewhere."""

import pytest

from tests.support.paths import DATA
from tests.support.trawled import Assessed

FAULTS = DATA / "faults"


def risks(run, year):
    return run.tables["risk"].query(f"scenario == 'base' and year == {year}").set_index("level")


def test_the_recruits_of_the_first_projected_year_vary_too():
    run = Assessed(FAULTS / "first-cohort-no-noise")
    found = risks(run, 2026)["probability"][[0, 80_000, 300_000]]
    assert found.tolist() == pytest.approx([0.099, 0.16, 0.34], abs=0.015)


def test_a_rule_that_follows_the_recorded_index_takes_creep_for_fish():
    study = FAULTS / "index-rule-sees-no-creep"
    spared, misled = (
        Assessed(study),
        Assessed(study, {"strategies.follow_cpue.follows": "recorded"}),
    )
    assert 'Write follows = "recorded"' in spared.warnings[-1]
    assert "follows index cpue freed of its efficiency creep" in spared.advice
    assert misled.warnings == []
    assert "follows index cpue as recorded" in misled.advice
    assert [spared.safe_t, misled.safe_t] == pytest.approx([490, 327], abs=10)
    assert risks(misled, 2044)["probability"][[475, 500]].mean() == pytest.approx(0.91, abs=0.03)


@pytest.mark.parametrize(
    ("study", "cv", "true_t"),
    [("past-recruitment-ignored", 0.5, 5018), ("residual-fit-biomass-low", 0.95, 6834)],
)
def test_with_past_recruitment_the_interval_holds_the_truth(study, cv, true_t):
    changes = {
        "recruitment.cv": cv,
        "projection.recruitment_cv": False,
        "uncertainty.replicates": 500,
    }
    if "residual" in study:
        changes["parameters.recruitment_residuals"] = False
    now = Assessed(FAULTS / study, changes).row("history", "mature_biomass")
    assert now.lower < 0.8 * true_t < 1.2 * true_t < now.upper

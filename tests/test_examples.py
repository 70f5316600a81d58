from pathlib import Path

import pytest

from leadline.scenarios.study_file import EXAMPLES, example_names
from leadline.studies.loading import load_study, make_plan
from leadline.sweep.pieces import nothing_held
from tests.support.running import summarise

PAGE = (Path(__file__).parents[1] / "docs" / "guides" / "examples.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("example", example_names())
def test_each_example_is_documented_and_plans_work_for_every_scenario(example):
    study = load_study(example)
    plan = make_plan(study)
    planned = {name for stage in plan.stages(nothing_held) for name in stage.units}
    assert planned == {scenario.name for scenario in study.scenarios}
    if study.kind == "assessment":
        warnings = [finding.text for finding in plan.describe() if finding.kind == "warning"]
        # Those that repeat a published assessment keep its account of recruitment.
        assert [text for text in warnings if "Write [recruitment]" not in text] == []
    assert f"`{example}`" in PAGE


@pytest.mark.parametrize("example", ["whiskery-sensitivity", "whiskery-strategies"])
def test_the_whiskery_examples_share_one_stock(example):
    original, other = load_study("whiskery").settings, load_study(example).settings
    for key in ("data", "stock", "model", "fleets", "indices", "parameters"):
        assert getattr(other, key) == getattr(original, key)
    tables = [(EXAMPLES / name / other.data.file).read_bytes() for name in ("whiskery", example)]
    assert tables[0] == tables[1]


def test_the_sensitivity_example_generates_a_thousand_scenarios():
    assert sum(s.design == "joint" for s in load_study("whiskery-sensitivity").scenarios) == 1024


def test_every_strategy_of_the_strategies_example_has_a_safe_level():
    safe = summarise("whiskery-strategies", replicates=40, trials=32).tables["safe_catch"]
    assert safe.strategy.nunique() == 6
    assert set(safe.outcome) == {"found"}

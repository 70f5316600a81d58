"""The examples in the pages on projection and strategies, each merged into the whiskery study."""

import re
import tomllib
from typing import get_args

import pytest

from leadline.scenarios.overrides import merge
from leadline.scenarios.study_file import find_study
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.events import Quantity
from leadline.studies.assessment.keys.projection import ProjectionSettings
from leadline.studies.assessment.keys.strategies import Strategy
from leadline.studies.assessment.sources.choice import read_source
from leadline.studies.loading import load_study
from tests.support.paths import DOCS
from tests.support.projection import as_toml

PAGE = "".join(
    (DOCS / "methods" / name).read_text(encoding="utf-8")
    for name in ("projection.md", "strategies.md")
)
EXAMPLES = re.findall(r"```toml\n(.*?)```", PAGE, flags=re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda text: text.split("\n")[0])
def test_an_example_is_a_sound_study(example, tmp_path):
    path, tables = find_study("whiskery"), tomllib.loads(example)
    whiskery = tomllib.loads(path.read_text(encoding="utf-8"))
    whiskery["data"]["file"] = str(path.with_name(whiskery["data"]["file"]))
    del whiskery["scenarios"], whiskery["projection"]["implementation_error"]
    (tmp_path / "study.toml").write_text(as_toml(merge(whiskery, tables)), encoding="utf-8")
    study = load_study(tmp_path)
    projections = Case.build(
        study.scenarios[0], read_source(study.scenarios[0], study.tables)
    ).projections
    assert projections.keys() == {"quota", *tables.get("strategies", ())}
    assert set(projections["quota"].criteria.names) >= {*tables.get("events", ())}


def test_every_rule_key_and_quantity_is_on_the_page():
    rules = get_args(get_args(Strategy)[0])
    names = {key for table in (ProjectionSettings, *rules) for key in table.model_fields}
    names |= {get_args(rule.model_fields["rule"].annotation)[0] for rule in rules}
    assert {name for name in names | {*get_args(Quantity)} if name not in PAGE} <= {"title"}

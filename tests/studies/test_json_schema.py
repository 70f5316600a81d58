import re

import pytest
from jsonschema import Draft202012Validator

from docs.study_keys import PAGE, page
from leadline.studies import KINDS
from leadline.studies.loading import json_schema


def test_the_page_follows_the_schema():
    is_current = PAGE.read_text(encoding="utf-8") == page()
    assert is_current, "docs/reference/study-keys.md is out of date. Run: python docs/study_keys.py"


def test_each_link_to_a_table_has_its_anchor():
    text = page()
    anchors = re.findall(r'<a id="(.*?)">', text)
    assert len(anchors) == len(set(anchors))
    assert set(re.findall(r"\(#(\w+-[^)]+)\)", text[text.index("## Every kind") :])) == set(anchors)


@pytest.mark.parametrize("kind", KINDS)
def test_the_schema_is_valid_and_describes_every_key(kind):
    schema = json_schema(kind)
    Draft202012Validator.check_schema(schema)
    text = page()
    for table in (schema, *schema["$defs"].values()):
        for name, key in table["properties"].items():
            assert key.get("description"), f"{table['title']}.{name} needs a docstring"
            assert f"| `{name}` |" in text

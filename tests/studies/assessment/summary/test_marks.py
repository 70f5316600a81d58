"""A warning stands beside the number that it undermines, wherever that number is shown."""

import leadline
from leadline.report.parts import Callout
from leadline.studies.assessment.report.sections import sections
from tests.support import commands
from tests.support.trawled import Assessed, trawled

YOUNG = "[scenarios.base]\n[scenarios.young]\nstock.max_age = 5\n"
SAID = "The plus group is large and still growing"


def marked(table):
    return set(table.scenario[table.warning.fillna("").str.contains(SAID)])


def test_a_members_warning_stands_by_the_safe_catch_and_not_by_the_base_cases_status(tmp_path):
    out = tmp_path / "out"
    arguments = [
        trawled(tmp_path, more=YOUNG + "[recruitment]\ncv = 0.5"),
        "--out",
        out,
        "--no-prefect",
        "--workers",
        1,
    ]
    printed = commands.leadline("run", *arguments).stdout
    assert printed.count(SAID) == 1
    lines = {line[:12]: line for line in printed.splitlines()}
    assert lines["At the start"].endswith(".")
    assert lines["Under the st"].endswith(". [1]")
    assert lines["  [1] Warnin"].startswith(f"  [1] Warning: [young] {SAID}")

    for name in ("safe_catch", "advice"):
        assert marked(commands.read_table(out, name)) == {"young", "ensemble"}
    assert marked(commands.read_table(out, "reference_points")) == {"young"}
    history = commands.read_table(out, "history").query("quantity == 'mature_depletion'")
    assert marked(history) == {"young"}
    assert history.dropna(subset="warning").year.tolist() == [2025]

    keys, callout, *_ = sections(leadline.open_results(out))[0].parts
    assert [key.caution for key in keys.parts] == ["⚠ See warning 1", "", ""]
    assert isinstance(callout, Callout)
    assert SAID in callout.sentences[0]
    assert "⚠ See warning 1" in (out / "report.html").read_text(encoding="utf-8")


def test_the_ensemble_inherits_nothing_from_a_scenario_without_weight(tmp_path):
    run = Assessed(trawled(tmp_path, more=YOUNG + "ensemble_weight = 0"))
    assert marked(run.tables["safe_catch"]) == {"young"}


def test_an_archives_advice_keeps_its_warnings(tmp_path):
    trawled(tmp_path / "study", more=YOUNG)
    arguments = ["--archive", tmp_path / "archive", "--no-prefect", "--workers=1"]
    assert SAID in commands.leadline("reassess", tmp_path / "study", *arguments).stdout
    assert SAID in (tmp_path / "archive" / "index.html").read_text(encoding="utf-8")

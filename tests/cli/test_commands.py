import json
import subprocess
import sys

import pytest

from leadline.pipeline.outputs import figures
from tests.support import comparing
from tests.support.commands import csv_files, leadline, read_table
from tests.support.whiskery import DATA, TWO_SCENARIOS, whiskery

COLUMNS = {
    "fits": "scenario quantity estimate lower upper at_bound",
    "history": "scenario quantity year estimate lower upper",
    "risk": "scenario strategy level event year probability mc_se",
    "advice": "scenario strategy event probability level",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    study, out = whiskery(folder / "study", TWO_SCENARIOS), folder / "out"
    return study, out, leadline("run", study, "--out", out, "--no-prefect", "--workers", 2).stdout


def test_help_loads_nothing_heavy():
    script = "import sys, leadline.cli; leadline.cli.parser().format_help(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "pydantic", "prefect", "dask"} & set(loaded)


def test_a_run_writes_the_public_columns_first(finished):
    for name, columns in COLUMNS.items():
        assert " ".join(read_table(finished[1], name).columns).startswith(columns)


def test_a_run_ends_with_advice_and_prints_plain_lines(finished):
    said = finished[2]
    assert "the safe catch is" in said
    assert "level for P = 50%" in said
    assert not any(noise in said for noise in ("\x1b", "INFO", "distributed."))


def test_one_worker_and_two_give_identical_tables(finished, tmp_path):
    leadline("run", finished[0], "--out", tmp_path, "--no-prefect", "--workers", 1)
    assert csv_files(tmp_path) == csv_files(finished[1])


def test_the_report_and_tables_are_rebuilt_from_the_store_alone(finished):
    out = finished[1]
    tables, page = csv_files(out), (out / "report.html").read_bytes()
    for name in [*tables, "report.html"]:
        (out / name).unlink()
    assert "risk.csv is missing" in leadline("status", out).stdout
    leadline("report", out, "--xlsx")
    assert csv_files(out) == tables
    assert (out / "report.html").read_bytes() == page
    assert (out / "tables.xlsx").exists()
    assert "The run is complete." in leadline("status", out).stdout


def test_init_copies_an_example_that_checks_and_never_replaces_a_file(tmp_path):
    folder = tmp_path / "my study"
    leadline("init", "whiskery", folder)
    said = leadline("check", folder).stdout
    assert "117,000,000 trajectories" in said
    assert "time on one core" in said
    (folder / "study.toml").write_text("mine")
    assert "will not be replaced" in leadline("init", "whiskery", folder, expect=2).stdout
    assert (folder / "study.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"replacing": {"trials =": "trails ="}}, ["study.toml", "projection.trails", "'trials'"]),
        ({"replacing": {"catch_effort.csv": "absent.csv"}}, ["absent.csv"]),
        ({"extra": '[scenarios.Z]\nindices.cpue.effort = "efort"'}, ["catch_effort.csv", "efort"]),
        (
            {"data": DATA.replace("213652", "-5")},
            ["catch_effort.csv", "row 3", "adjusted_catch_kg"],
        ),
        ({"replacing": {'event = "target"': 'event = "targt"'}}, ["constraints.rebuild.event"]),
    ],
)
def test_bad_input_exits_2_before_any_work(tmp_path, study, words):
    said = leadline("run", whiskery(tmp_path, **study), "--out", tmp_path / "out", expect=2).stdout
    assert all(word in said for word in words), said
    assert not (tmp_path / "out").exists()


def test_schema_prints_json():
    assert "stock" in json.loads(leadline("schema").stdout)["properties"]


def test_every_figure_is_written_in_each_format(tmp_path):
    results = comparing.finished("queensland", tmp_path / "out", scenarios=["corrected"])
    leadline("report", tmp_path / "out", "--figures")
    written = {path.name for path in (tmp_path / "out" / "figures").iterdir()}
    assert written == {f"{name}.{end}" for name in figures(results) for end in ("svg", "png")}
    assert written

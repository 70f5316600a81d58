import shutil

import pytest

from leadline import InputError, LeadlineError, diagnose, figures, open_results
from leadline.studies.assessment.tables import DIAGNOSTICS
from tests.support.browser import chromium, opened, settle
from tests.support.commands import csv_files, leadline, read_table
from tests.support.servers import Processes
from tests.support.whiskery import SMALL, whiskery

HERE = ("--no-prefect", "--workers", 1)
BEST_FIT = SMALL.replace("replicates = 12", "replicates = 0")
ODD = "<b>=H</b>"
SCENARIOS = f"""
[scenarios.A]
[scenarios."{ODD}"]
stock.maturity.age = 4
[designs.sweep]
method = "factorial"
factors.stock.natural_mortality = [0.25, 0.29]
"""


@pytest.fixture(scope="module")
def diagnosed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("diagnosed")
    study, out = whiskery(folder / "study", SCENARIOS, text=BEST_FIT), folder / "out"
    leadline("run", study, "--out", out, *HERE)
    before = (out / "report.html").read_text(encoding="utf-8")
    shutil.rmtree(study.parent)
    return out, before, leadline("diagnose", out, "--workers", 1).stdout


@pytest.fixture
def out(diagnosed, tmp_path):
    return shutil.copytree(diagnosed[0], tmp_path / "out")


def test_the_named_scenarios_are_diagnosed_from_the_store_alone(diagnosed):
    out, before, said = diagnosed
    assert "leadline diagnose OUT" in before
    assert {f"{name}.csv" for name in DIAGNOSTICS} <= set(csv_files(out))
    assert read_table(out, "diagnostics")["scenario"].tolist() == ["A"] * 5 + [ODD] * 5
    assert "MASE" in said
    assert f"Warning: [{ODD}] The model forecasts index 'cpue'" in said
    assert "The run is complete." in leadline("status", out).stdout


def test_the_report_draws_them_and_warns_at_the_top(out):
    (out / "report.html").unlink()
    leadline("report", out)
    with chromium() as browser, opened(browser, out / "report.html") as page:
        assert "no proven skill" in page.locator("#advice").inner_text()
        section = page.locator("#fit-and-diagnostics")
        assert "leadline diagnose" not in section.inner_text()
        section.locator("[data-name=hindcast] select[name=scenario]").select_option(label=ODD)
        settle(page)
        for name in ("retrospective", "hindcast", "profile-r0", "profile-steepness", "restarts"):
            assert section.locator(f"[data-name={name}] svg .role-mark path").count() > 0
    assert "<svg" in figures(open_results(out))["profile-r0"].to_svg()


def test_running_again_keeps_them_until_a_fit_changes(out, tmp_path):
    tables, study = csv_files(out), whiskery(tmp_path / "study", SCENARIOS, text=BEST_FIT)
    leadline("run", study, "--out", out, "--trials", 10, *HERE)
    assert all(csv_files(out)[f"{name}.csv"] == tables[f"{name}.csv"] for name in DIAGNOSTICS)
    assert any("no proven skill" in finding.text for finding in open_results(out).findings)

    whiskery(study.parent, SCENARIOS.replace("age = 4", "age = 5"), text=BEST_FIT)
    leadline("run", study, "--out", out, "--trials", 10, *HERE)
    assert set(read_table(out, "mohns_rho")["scenario"]) == {"A"}
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "no diagnostics of the present fit" in page
    assert "no proven skill" not in page


def test_a_study_is_run_first_only_if_it_has_to_be(diagnosed, tmp_path):
    whiskery(tmp_path / "shark", SCENARIOS, text=BEST_FIT)
    command = ("diagnose", "shark", "--scenario", "A", "--no-prefect", "--workers", 2)
    assert "project: computed" in leadline(*command, cwd=tmp_path).stdout
    for name in DIAGNOSTICS:
        alone = read_table(tmp_path / "shark-results", name)
        assert alone.equals(read_table(diagnosed[0], name)[: len(alone)].astype(alone.dtypes))
    again = leadline(*command, cwd=tmp_path).stdout
    assert "computed" not in again
    assert "Retrospective: passed. Over 5 peels" in again


def test_a_design_can_be_added_to_what_is_there(out):
    results = diagnose(out, scenarios=["sweep"], peels=3, restarts=4, workers=1)
    peels = results.tables["peels"].groupby("scenario", sort=False).size()
    assert peels.tolist() == [5, 5] + [3] * (len(results.tables["scenarios"]) - 2)


def test_results_of_another_version_are_refused(out, monkeypatch):
    monkeypatch.setattr(
        "leadline.studies.assessment.sources.fit.work.model_version", lambda _: "another"
    )
    with pytest.raises(LeadlineError, match="First repeat the run: leadline run"):
        diagnose(out)


def test_bad_input_is_refused_before_any_work(out, tmp_path):
    for arguments, message in [
        ([out, "--scenario", "a"], "no scenario 'a'"),
        ([out, "--peels", 51], "from 1 to 50"),
        ([out, "--out", tmp_path / "new"], "where it is"),
        (["nothing"], "no Leadline results here"),
        (["dusky"], "only an assessment"),
        (["whiskery", "--scenario", "Z"], "no scenario 'Z'"),
    ]:
        assert message in leadline("diagnose", *arguments, expect=2, cwd=tmp_path).stdout
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    with pytest.raises(InputError, match="restarts"):
        diagnose(out, restarts=0)


@pytest.mark.slow
def test_a_run_on_s3_is_diagnosed_where_it_is(tmp_path):
    study, out = whiskery(tmp_path / "study", text=BEST_FIT), "s3://results/shark"
    with Processes(tmp_path) as processes:
        environment = processes.object_store().environment
        leadline("run", study, "--out", out, *HERE, **environment)
        said = leadline("diagnose", out, "--workers", 1, **environment).stdout
        assert "Restarts: passed" in said
        assert f"Report: {out}/report.html" in said
        assert "The run is complete." in leadline("status", out, **environment).stdout

import shutil

import pytest

from leadline import load_study, run, self_test
from tests.support.browser import chromium, opened
from tests.support.commands import csv_files, leadline, read_table
from tests.support.varying import example_with

HERE = ("--no-prefect", "--workers", 1)
ODD = "<b>=M</b>"
MORE = f"""
[scenarios.base]
[scenarios."{ODD}"]
ensemble_weight = 0
projection.implementation_error.bias = 2
"""


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tested")
    study, out = example_with(folder / "study", MORE), folder / "out"
    truths = ("--truth", "base", "--truth", ODD)
    return (
        study,
        out,
        leadline("selftest", study, "--out", out, "--stocks", 20, *truths, *HERE).stdout,
    )


@pytest.fixture
def out(tested, tmp_path):
    return shutil.copytree(tested[1], tmp_path / "out")


def test_one_command_runs_a_study_and_tests_its_advice(tested):
    _, out, said = tested
    assert read_table(out, "self_test")["truth"].tolist() == ["base", ODD]
    assert "Self-test of scenario base: in 20 simulated stocks" in said
    assert f"Warning: [base] Self-test of scenario base, if scenario {ODD} is the truth" in said
    assert "riskier than it says" in read_table(out, "safe_catch")["warning"].iloc[0]
    assert "95% interval held the truth" in said


def test_the_report_shows_it_and_warns_at_the_top(out):
    with chromium() as browser, opened(browser, out / "report.html") as page:
        assert "riskier than it says" in page.locator("#advice").inner_text()
        risk = page.locator("#risk").inner_text()
        assert "Stated and true risk" in risk
        assert ODD in risk


@pytest.mark.slow
def test_more_stocks_reuse_the_first_and_no_byte_depends_on_workers(tested, out, tmp_path):
    said = leadline("selftest", out, "--stocks", 28, "--workers", 1).stdout
    assert "self-test: reused 4 of 6 units" in said
    table = read_table(out, "self_test")
    assert dict(zip(table["truth"], table["stocks"], strict=True)) == {"base": 28, ODD: 20}

    leadline("selftest", out, "--stocks", 25, "--truth", "base", "--workers", 1)
    assert read_table(out, "self_test").set_index("truth")["stocks"]["base"] == 25

    fresh = tmp_path / "fresh"
    leadline("run", tested[0], "--out", fresh, "--no-prefect", "--workers", 2)
    self_test(fresh, truths=["base", ODD], stocks=20, workers=2)
    assert csv_files(fresh) == csv_files(tested[1])


@pytest.mark.slow
def test_it_outlasts_another_run_until_the_advice_changes(tested, out):
    leadline("run", tested[0], "--out", out, "--scenario", "base", *HERE)
    assert read_table(out, "self_test")["truth"].tolist() == ["base"]
    leadline("run", tested[0], "--out", out, "--seed", 2, *HERE)
    assert "self_test.csv" not in csv_files(out)
    assert "leadline selftest OUT" in (out / "report.html").read_text(encoding="utf-8")


def test_a_posteriors_bytes_do_not_depend_on_workers_or_resuming(tested, tmp_path):
    for replicates in (100, 500):
        run(load_study(tested[0], replicates=replicates), tmp_path, workers=2, prefect=False)
    ours, theirs = csv_files(tmp_path), csv_files(tested[1])
    assert all(ours[name] == theirs[name] for name in ("risk.csv", "fits.csv", "convergence.csv"))


def test_a_wrong_request_is_refused_before_any_work(tested, tmp_path):
    for flags, cause in ((("--truth", "bass"), "'base'"), (("--stocks", 5), "from 20 to")):
        said = leadline("selftest", tested[0], "--out", tmp_path / "o", *flags, expect=2).stdout
        assert cause in said
    assert "only an assessment can be self-tested" in leadline("selftest", "dusky", expect=2).stdout
    assert not (tmp_path / "o").exists()

"""The example with compositions, from its command to its page and into an archive."""

import shutil

import pytest

import leadline
from leadline.scenarios.study_file import EXAMPLES
from tests.support import commands
from tests.support.browser import choose, opened

FIGURES = ("composition-fit", "composition-residuals", "composition-means", "estimated-selectivity")
HOSTILE = "<b>trawl</b> 'a.b'"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES / "perch", tmp_path_factory.mktemp("study") / "perch")
    text = (folder / "study.toml").read_text(encoding="utf-8").partition("[scenarios.base]")[0]
    text = text.replace("fleets.trawl", f'fleets."{HOSTILE}"').replace("trials = 200", "trials = 4")
    (folder / "study.toml").write_text(text + "[uncertainty]\nreplicates = 16\n", encoding="utf-8")
    lengths = (folder / "lengths.csv").read_text(encoding="utf-8")
    (folder / "lengths.csv").write_text(lengths.replace("trawl", HOSTILE), encoding="utf-8")
    commands.leadline(
        "reassess", folder, "--archive", folder / "archive", "--no-prefect", "--workers=1"
    )
    return folder


@pytest.fixture
def entry(study):
    (folder,) = (study / "archive" / "entries").glob("0001*")
    return folder


def test_the_figures_show_the_tables(entry):
    results = leadline.open_results(entry)
    figures, cells = leadline.figures(results), results.tables["composition_fit"]
    (shown,) = (
        figures["composition-fit"]
        .pick(samples="Ages of survey", label="2011")
        .to_vega_lite()["datasets"]
        .values()
    )
    wanted = cells.query("data == 'ages' and year == 2011")
    assert [row["fitted"] for row in shown] == pytest.approx(wanted["fitted"].tolist())
    assert cells.groupby(["fleet", "data", "year"])["fitted"].sum().tolist() == pytest.approx(
        [1] * 46
    )
    assert cells.query("fleet == 'survey' and data == 'lengths'")[
        "pearson_residual"
    ].std() == pytest.approx(1, abs=0.2)
    assert all("<svg" in figures[name].to_svg() for name in FIGURES)


def test_the_page_draws_them_and_keeps_names_as_text(entry, browser):
    with opened(browser, entry / "report.html") as page:
        choose(page, "Samples", "Ages of survey")
        choose(page, "Sampled in", "2011")
        choose(page, "Samples", f"Lengths of {HOSTILE}")
        assert page.locator(".plot:visible").count() == page.locator(".plot:visible svg").count()
        text = page.inner_text("body")
    assert f"{HOSTILE}.length50" in text
    assert "Safe F" in text


def test_samples_that_have_gone_stop_a_reassessment(study):
    rows = (study / "ages.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    (study / "ages.csv").write_text("".join(rows[:-1]), encoding="utf-8")
    refusal = commands.leadline(
        "reassess", study, "--archive", study / "archive", "--no-prefect", expect=2
    )
    assert "fleet 'survey' lacks ages for 2025" in refusal.stdout


def test_a_revised_count_is_named_as_the_cause_of_a_new_entry(study):
    ages = (EXAMPLES / "perch" / "ages.csv").read_text(encoding="utf-8")
    (study / "ages.csv").write_text(ages.replace("F,120,13,", "F,120,31,", 1), encoding="utf-8")
    archive = study / "archive"
    done = commands.leadline("reassess", study, "--archive", archive, "--no-prefect", "--workers=1")
    assert "1 past value revised" in done.stdout
    (changes,) = archive.glob("entries/0002*/changes")
    (change,) = commands.read_table(changes, "data_changes").itertuples()
    assert (change.row, change.before, change.after) == ("fleet survey, sex F, year 2005", 13, 31)

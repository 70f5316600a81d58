"""The tutorial, followed to the letter."""

import re
from pathlib import Path

import pytest

from tests.support.commands import leadline, read_table

PAGE = (Path(__file__).parents[1] / "docs" / "guides" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def bream(tmp_path):
    folder = tmp_path / "bream"
    folder.mkdir()
    (folder / "catches.csv").write_text(blocks("csv")[0], encoding="utf-8")
    return folder


def test_check_prints_what_the_page_shows(bream):
    (bream / "study.toml").write_text(blocks("toml")[0], encoding="utf-8")
    printed = leadline("check", "bream", cwd=bream.parent, COLUMNS=1000).stdout
    for line in blocks("text")[0].splitlines():
        assert line.removesuffix("...") in printed
    assert "Warning" not in printed


def test_the_run_gives_the_figures_that_the_page_quotes(bream):
    (bream / "study.toml").write_text("\n".join(blocks("toml")), encoding="utf-8")
    leadline("run", "bream", "--no-prefect", "--workers", 1, cwd=bream.parent)
    out = bream.parent / "bream-results"
    assert (out / "report.html").is_file()

    # Tolerances are three Monte Carlo errors: another processor's rounding sends chains elsewhere.
    history = read_table(out, "history").set_index(["scenario", "quantity", "year"])
    status = history.loc[("base", "mature_depletion", 2025), ["estimate", "lower", "upper"]]
    assert status.tolist() == pytest.approx([0.31, 0.21, 0.48], abs=0.03)
    safe = read_table(out, "safe_catch").set_index("scenario")
    assert safe.level[["base", "ensemble"]].tolist() == pytest.approx([420, 340], abs=30)
    assert safe.binding["base"] == "avoid_limit"
    risk = read_table(out, "risk").query("event == 'limit' and level == 550 and year == 2039")
    breach = risk.set_index("scenario").probability[["base", "ensemble"]]
    assert breach.tolist() == pytest.approx([0.38, 0.52], abs=0.05)

"""The guide for R, followed to the letter."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.support.commands import read_table

PAGE = (Path(__file__).parents[1] / "docs" / "guides" / "from-r.md").read_text(encoding="utf-8")
CODE = "\n".join(re.findall(r"```r\n(.*?)```", PAGE, re.DOTALL))

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R: Rscript is not found")


def run_r(folder, code):
    (folder / "guide.R").write_text(code, encoding="utf-8")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        ["Rscript", "guide.R"],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def test_the_guide_runs_and_plots(tmp_path):
    done = run_r(tmp_path, CODE)
    assert done.returncode == 0, done.stdout
    assert "Warning" not in done.stdout
    assert set(read_table(tmp_path / "my stock" / "results", "safe_catch")["outcome"]) == {"found"}
    assert (tmp_path / "my stock" / "outlook.png").stat().st_size > 5000


def test_bad_input_stops_r_with_leadlines_message(tmp_path):
    done = run_r(tmp_path, CODE.replace("0.4, 0.8, 1", "40, 80, 100"))
    assert done.returncode != 0
    assert "at_age.csv: row 3, column 'maturity'" in done.stdout
    assert "leadline stopped with status 2" in done.stdout

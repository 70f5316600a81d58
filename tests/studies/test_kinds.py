"""A kind of study is one folder and one line of the registry."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import leadline
from leadline.studies import KINDS
from tests.support.running import write_study

PACKAGE = Path(leadline.__file__).parent
COIN = """
format = 1
kind = "coin"
chance = 0.5
[scenarios.fair]
[scenarios.bent]
chance = 0.8
"""


def kinds_named_in(path):
    """By a module's path, or by a text that is a kind's name and no more."""
    text = path.read_text(encoding="utf-8")
    named = set(re.findall(r"studies[./](\w+)", text))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Constant):
            named.add(node.value)
        elif isinstance(node, ast.ImportFrom) and node.module == "leadline.studies":
            named |= {alias.name for alias in node.names}
    return named & set(KINDS)


def test_only_its_folder_its_kernels_and_the_registry_name_a_kind():
    strays = {}
    for path in PACKAGE.rglob("*.py"):
        top, *inner = path.relative_to(PACKAGE).parts
        if top == "kernels" or (top == "studies" and inner == ["__init__.py"]):
            continue
        named = kinds_named_in(path)
        if top == "studies" and inner[0] in KINDS:
            # An assessment has a parameter of that name; it still may not import the kind.
            homonym = "studies.productivity" not in path.read_text(encoding="utf-8")
            named -= {inner[0], "productivity" if homonym else ""}
        if named:
            strays[path.relative_to(PACKAGE).as_posix()] = named
    assert strays == {}


def test_a_new_kind_runs_reports_and_compares_with_no_other_change(tmp_path):
    package = shutil.copytree(PACKAGE, tmp_path / "src" / "leadline")
    (package / "studies" / "coin").mkdir()
    shutil.copy(Path(__file__).with_name("coin_kind.py"), package / "studies" / "coin" / "kind.py")
    registry = package / "studies" / "__init__.py"
    listed = registry.read_text(encoding="utf-8").replace('"tagging",', '"tagging", "coin",')
    registry.write_text(listed, encoding="utf-8")

    def command(*words):
        line, env = [sys.executable, "-m", "leadline", *words], {"PYTHONPATH": str(package.parent)}
        done = subprocess.run(line, cwd=tmp_path, env=os.environ | env, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()

    write_study(tmp_path / "coin", COIN)
    for seed in "12":
        command("run", "coin", "--out", seed, "--seed", seed, "--workers=1", "--no-prefect")
    command("compare", "1", "2", "--out", "both")
    tosses = pd.read_csv(tmp_path / "1" / "tosses.csv")
    assert tosses["heads"].tolist() == pytest.approx([0.5, 0.8], abs=0.02)
    assert "Heads (share of tosses)" in (tmp_path / "1" / "report.html").read_text(encoding="utf-8")
    changes = pd.read_csv(tmp_path / "both" / "table_changes.csv")
    assert changes["column"].tolist() == ["heads", "heads"]
    assert changes["mc_se"].tolist() == pytest.approx([0.00707, 0.00566], rel=0.02)


def test_workers_do_the_usual_work_without_importing_pandas():
    """It would add half a second to the start of each."""
    modules = [
        *(f"assessment.{name}" for name in ("units", "projection.work", "projection.simulate")),
        *(f"assessment.sources.fit.{name}" for name in ("work", "estimate", "mcmc", "posterior")),
        *("life_table.work", "productivity.work", "tagging.simulation"),
    ]
    imports = "".join(f"import leadline.studies.{name}; " for name in modules)
    program = f"{imports}import sys; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0

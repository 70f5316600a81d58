import re
import subprocess
import sys
from pathlib import Path

import pytest

import leadline
from leadline.cli import parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CODE = ("src", "tests", "benchmarks", "deploy", "docs")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    named = {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}
    return named | set(re.findall(r'<a id="([^"]+)">', prose(page)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = prose(PAGES[0])
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_every_command_and_public_name_is_documented():
    page = prose(ROOT / "docs" / "reference" / "commands.md")
    commands = re.findall(r"^ {4}(\w+)", parser().format_help(), flags=re.MULTILINE)
    assert "run" in commands
    names = [*(f"leadline {command}" for command in commands), *leadline.__all__]
    assert [name for name in names if f"`{name}" not in page] == []


def test_the_python_example_runs(tmp_path):
    page = (ROOT / "docs" / "reference" / "commands.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    printed = subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path, text=True)
    assert "ensemble" in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_the_code_that_a_page_names_is_there(page):
    files = [f"/{path.as_posix()}" for top in CODE for path in (ROOT / top).rglob("*.py")]
    named = re.findall(r"\b[a-z_]+(?:/\w+)+\.py", prose(page))
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []

"""A real run in which every name is markup, a formula, a Vega expression or a path."""

import csv
import json
from xml.etree import ElementTree

import openpyxl
import pytest

import leadline
from leadline.pipeline.outputs import rebuild_outputs
from tests.support.browser import choose, opened, try_every_option
from tests.support.whiskery import SMALL, whiskery

SCENARIOS = ["../../outside", "=1+1", "..\\..\\C:\\x", "__proto__", "</script><b>s</b>"]
FLEET, INDEX, DESIGN = "<b>net</b>'", 'datum["x"] + \\', "../<b>d"
STRATEGY, EVENT = "../../=quota", "../<!--<script>"
TITLE = "=</title><b>Shark</b> {{ 1 }}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    renamed = {
        '"Whiskery shark, south-western Australia"': json.dumps(TITLE),
        "fleets.gillnet": f"fleets.{json.dumps(FLEET)}",
        'fleet = "gillnet"': f"fleet = {json.dumps(FLEET)}",
        "indices.cpue": f"indices.{json.dumps(INDEX)}",
        "strategies.quota": f"strategies.{json.dumps(STRATEGY)}",
        "events.increase": f"events.{json.dumps(EVENT)}",
        '"Total biomass at least 40% of unfished"': json.dumps(TITLE),
        "replicates = 12": "replicates = 3",
    }
    extra = "".join(
        f"[scenarios.{json.dumps(name)}]\nprojection.recruitment_cv = 0.{at + 1}\n"
        for at, name in enumerate(SCENARIOS)
    )
    extra += f'[designs.{json.dumps(DESIGN)}]\nmethod = "one_at_a_time"\n'
    extra += "factors.projection.recruitment_cv = [0.1, 0.3]\n"
    study = whiskery(folder, extra, renamed, text=SMALL)
    results = leadline.run(study, folder / "a" / "b" / "out", workers=1, prefect=False)
    rebuild_outputs(results.out, images=True, workbook=True)
    return folder


@pytest.fixture
def out(folder):
    return folder / "a" / "b" / "out"


def test_no_name_steers_a_path(folder, out):
    outside = {p.name for p in folder.rglob("*") if p.is_file() and out not in p.parents}
    assert outside == {"study.toml", "catch_effort.csv"}
    for path in out.rglob("*"):
        assert not set(path.name) & set('<>:"\\=!'), path
    assert all(path.is_file() for path in (out / "figures").iterdir())


def test_names_stay_text_in_figures(out):
    texts = set()
    for file in (out / "figures").glob("*.svg"):
        assert file.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        tree = ElementTree.parse(file)
        assert tree.find(".//{*}b") is None and tree.find(".//{*}script") is None
        texts |= {"".join(node.itertext()) for node in tree.findall(".//{*}text")}
    assert {*SCENARIOS, TITLE} <= texts


def test_names_stay_text_in_tables(out):
    for file in out.glob("*.csv"):
        with file.open(encoding="utf-8", newline="") as lines:
            cells = {cell for row in csv.reader(lines) for cell in row}
        assert not any(cell.startswith("=") for cell in cells), file
        assert file.stem != "scenarios" or "'=1+1" in cells
    book = openpyxl.load_workbook(out / "tables.xlsx", read_only=True)
    assert set(book.sheetnames) == {file.stem for file in out.glob("*.csv")}
    names = [row[0] for row in book["scenarios"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in names[1:6]] == [(n, "s") for n in SCENARIOS]
    book.close()


def test_names_stay_text_in_the_page_whatever_is_picked(browser, out):
    with opened(browser, out / "report.html") as page:
        assert page.title() == page.locator("h1").text_content() == TITLE
        status = page.locator("[data-name=status] svg text").all_text_contents()
        assert set(SCENARIOS) <= set(status)
        assert try_every_option(page) > 20
        choose(page, "Scenario", "__proto__")
        assert page.locator("[name=index]").first.input_value() == INDEX
        assert page.locator("b").count() == 0

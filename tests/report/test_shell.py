"""Figures and pages, apart from any kind of study."""

import struct
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from leadline.core.errors import InputError
from leadline.report.charts import amount, colour, layer, layers, panels, picked, tooltip, year_axis
from leadline.report.figure import Figure, Picker
from leadline.report.page import render_page, vega_bundle
from leadline.report.parts import (
    MAX_ROWS,
    Callout,
    Choice,
    Code,
    Fold,
    Heading,
    KeyNumber,
    Section,
    Table,
)
from leadline.report.text import slug
from tests.support.browser import choose, opened, settle

AWKWARD = [
    "</script><b>bold</b>",
    "<!-- <script>",
    'it\'s "quoted" &amp; {{ 1 }}',
    'back\\" + datum.y + "slash\\',
    "datum['a'].b[0] ${x}",
    "constructor",
    "=1+1",
]


@pytest.fixture
def figure():
    rows = [
        (scenario, f"{level:,} t", year, level + year - 1975 + 0.1)
        for scenario, levels in {"A: Base": [10, 1000], "B: Other": [1000, 5]}.items()
        for level in levels
        for year in (1975, 1976)
    ]
    x = year_axis({1975: "1975/76", 1976: "1976/77"})
    return Figure(
        "line",
        "A line",
        layers(layer("point", x=x, y=amount("y", picked("level")))),
        pd.DataFrame(rows, columns=["scenario", "level", "year", "y"]),
        pickers=[Picker("scenario", "Scenario"), Picker("level", "Level", ["5 t"])],
    )


def awkward_figure(names=AWKWARD):
    data = pd.DataFrame({"name": names, "y": range(len(names)), "group": names[0]})
    by_name = colour("name", names) | {"legend": {"labelLimit": 0}}
    marks = [
        layer("point", y=amount("y", name), color=by_name, tooltip=tooltip(name=name))
        for name in names
    ]
    return Figure("../../x", names[0], layers(*marks), data, names[1], [Picker("group", names[2])])


def texts(svg):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def write(tmp_path, *parts, title="Title"):
    file = tmp_path / "page.html"
    file.write_text(render_page(title, title, [Section(title, parts)]), encoding="utf-8")
    return file


def drawn_values(chart):
    return chart.locator(".mark-symbol.role-mark path").evaluate_all(
        "marks => marks.map(mark => mark.__data__.datum.y)"
    )


def test_later_pickers_offer_what_earlier_ones_leave(figure):
    assert figure.options()["level"] == ["10 t", "1,000 t"]
    assert figure.pick(scenario="B").options()["level"] == ["1,000 t", "5 t"]
    rows = figure.pick(level=1000, scenario="B").to_vega_lite()["datasets"]["table"]
    assert [(row["scenario"], row["y"]) for row in rows] == [
        ("B: Other", 1000.1),
        ("B: Other", 1001.1),
    ]


@pytest.mark.parametrize("choice", [{"level": 5}, {"level": 1}, {"scenario": "C"}, {"levle": 10}])
def test_a_choice_that_is_not_on_offer_is_refused(figure, choice):
    with pytest.raises(InputError, match=r"no (option|such picker)"):
        figure.pick(**choice)


def test_an_export_names_its_choices_and_years_as_written(figure, tmp_path):
    figure.pick(scenario="B").save(tmp_path / "line.svg")
    shown = texts((tmp_path / "line.svg").read_text(encoding="utf-8"))
    assert {"A line", "B: Other · 5 t", "5 t", "1975/76", "1976/77"} <= set(shown)
    assert "1975/76" in figure._repr_svg_()


def test_png_is_fine_enough_to_print(figure, tmp_path):
    figure.save(tmp_path / "line.PNG")
    png = (tmp_path / "line.PNG").read_bytes()
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">I", png[16:20])[0] > 1800
    with pytest.raises(InputError, match="no format 'jpg'"):
        figure.save(tmp_path / "line.jpg")


def test_awkward_text_stays_text_in_svg():
    assert set(AWKWARD) <= set(texts(awkward_figure().to_svg()))


def test_control_characters_do_not_break_an_export():
    assert "a\ufffdb" in texts(awkward_figure(["a\x07b", "c\nd", "e"]).to_svg())


@pytest.mark.parametrize("name", ["../../x", "C:\\x", "a/b", "..", "", "x" * 500, "a\0b"])
def test_a_slug_cannot_steer_a_path(name):
    assert slug(name).replace("-", "").isalnum()
    assert len(slug(name)) < 60


def test_tables_are_cut_and_say_so():
    page = render_page("T", "", [Section("S", [Table("T", pd.DataFrame({"n": range(1000)}))])])
    assert page.count("<td") == MAX_ROWS
    assert f"The first {MAX_ROWS} of 1000 rows" in page
    assert len(page) < 50_000, "a page without figures needs no Vega"


def test_shading_turns_at_even_odds():
    frame = pd.DataFrame([list("abcdef")])
    _, [row] = Table("", frame, shading=np.array([[0, 0.49, 0.5, 1, np.nan]])).cells()
    assert [cell.style.removeprefix("number") for cell in row[1:]] == [
        " shade-0",
        " shade-2",
        " shade-3",
        " shade-5",
        "",
    ]


def test_the_bundle_can_sit_inside_a_script_element():
    script = vega_bundle().lower()
    assert "</script" not in script
    assert "<!--" not in script


def test_pickers_redraw_and_remember_the_readers_choice(browser, figure, tmp_path):
    with opened(browser, write(tmp_path, figure)) as page:
        assert drawn_values(page) == [10.1, 11.1]
        choose(page, "Scenario", "B: Other")
        assert drawn_values(page) == [5.1, 6.1]
        choose(page, "Level", "1,000 t")
        choose(page, "Scenario", "A: Base")
        assert drawn_values(page) == [1000.1, 1001.1]
        assert page.locator(".role-axis-title text").all_text_contents() == ["Year", "1,000 t"]


def test_pickers_with_one_label_move_together(browser, figure, tmp_path):
    choice = Choice("Scenario", {"A: Base": ["About A"], "B: Other": ["About B"]})
    with opened(browser, write(tmp_path, choice, figure, figure)) as page:
        choose(page, "Scenario", "B: Other")
        assert drawn_values(page) == [5.1, 6.1] * 2
        choose(page.locator(".chart").last, "Scenario", "A: Base")
        assert drawn_values(page) == [10.1, 11.1] * 2
        assert page.locator(".option:visible").inner_text() == "About A"


def test_paper_holds_every_table_of_a_choice_and_says_which_it_is(browser, figure, tmp_path):
    table = Table("Rates", pd.DataFrame({"rate": [1]}))
    parts = [Choice("Fishing", {"none": [table], "Rates": [table], "heavy": [table]}), figure]
    with opened(browser, write(tmp_path, *parts)) as page:
        page.emulate_media(media="print")
        headings = page.locator(".option:visible").evaluate_all(
            "options => options.map(option => getComputedStyle(option, '::before').content)"
        )
        assert headings == ['"Fishing: none"', '""', '"Fishing: heavy"']
        assert page.locator("svg").is_visible() and not page.locator("nav").is_visible()


def test_hidden_figures_are_drawn_when_shown(browser, figure, tmp_path):
    parts = [Choice("Which", {"words": ["Only words"], "figure": [figure]}), Fold("More", [figure])]
    with opened(browser, write(tmp_path, *parts)) as page:
        assert page.locator("svg").count() == 0
        choose(page, "Which", "figure")
        assert not page.get_by_text("Only words").is_visible()
        assert page.locator(".choice svg").is_visible()
        page.get_by_text("More").click()
        page.wait_for_selector("details svg")


def test_panels_stack_on_a_phone(browser, figure, tmp_path):
    spec = panels(layers(layer("point", x=amount("year"), y=amount("y")), height=80), "level")
    with opened(browser, write(tmp_path, Figure("p", "Panels", spec, figure.data))) as page:
        wide = page.locator("svg").bounding_box()
        page.set_viewport_size({"width": 360, "height": 700})
        page.wait_for_selector("svg[height]:not([width^='9']):not([width^='8'])")
        settle(page)
        narrow = page.locator("svg").bounding_box()
        assert narrow["width"] <= 360 and narrow["height"] > 2 * wide["height"]


def test_awkward_text_stays_text_in_the_page(browser, tmp_path):
    text = " ".join(AWKWARD)
    parts = [
        *(text, Heading(text), Code(text), Callout(text, [text]), KeyNumber(text, text, text)),
        Table(text, pd.DataFrame({text: [text]}), text),
        Choice(text, {text: [text], "other": []}),
        Fold(text, [text]),
        awkward_figure(),
    ]
    with opened(browser, write(tmp_path, *parts, title=text)) as page:
        assert page.title() == text
        assert set(AWKWARD) <= set(page.locator("svg text").all_text_contents())
        page.locator(".mark-symbol.role-mark path").nth(-len(AWKWARD)).hover(force=True)
        assert AWKWARD[0] in page.wait_for_selector("#vg-tooltip-element.visible").text_content()
        assert page.locator("b").count() == 0
        assert page.locator("td", has_text="quoted").first.text_content() == text

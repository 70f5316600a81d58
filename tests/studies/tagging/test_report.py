import numpy as np
import pandas as pd
import pytest

import leadline
from leadline.pipeline.outputs import figures
from tests.support.browser import choose, opened
from tests.support.tagging import AREAS, MOVEMENT, small_study, study_of

VARIATIONS = """
targets.fair = { at_most = 0.2, title = "<b>Fair</b>" }
targets.hopeless = { at_most = 0.001, summary = "max" }
[scenarios.usual]
[scenarios.half]
tags.reporting_rate = 0.5
releases.sizes = [2000, 4000]
[designs.grid]
method = "factorial"
factors = { "fishing.effort_multiplier" = [0.8, 1.0], "tags.shedding_per_step" = [0.0, 0.01] }
"""


def run(study):
    out = study.folder / "out"
    results = leadline.run(study, out, workers=1, prefect=False)
    return results, (out / "report.html").read_text(encoding="utf-8")


def test_a_study_with_scenarios_and_a_design_runs_through_to_its_report(tmp_path):
    renamed = {"areas": AREAS.replace("Mid", "Baía"), "movement": MOVEMENT.replace("Mid", "Baía")}
    results, page = run(small_study(tmp_path, VARIATIONS, **renamed))
    assert "&lt;b&gt;Fair&lt;/b&gt;" in page
    assert "Out of reach" in page
    assert "No curve" in page
    drawn = {name: figure.to_svg() for name, figure in figures(results).items()}
    assert "Power curve" in drawn["precision"]
    assert "half" in drawn["precision-by-scenario"]
    assert any("effort multiplier" in svg for svg in drawn.values())
    se = results.dataset["relative_se"].sel(scenario="usual", releases=4000, origin="North")
    routes = figures(results)["routes"].to_vega_lite()["datasets"]["table"]
    [text] = [r["text"] for r in routes if (r["origin"], r["destination"]) == ("North", "Baía")]
    assert float(text[:-1]) == pytest.approx(100 * se.sel(destination="Baía").item(), abs=0.5)
    assert f">{text}<" in drawn["routes"]
    written = pd.read_csv(tmp_path / "out" / "precision.csv")
    np.testing.assert_allclose(written["value"], results.tables["precision"]["value"])


def test_a_study_with_nothing_fitted_still_says_why(tmp_path):
    study = study_of(tmp_path, [[0.8, 0.1, 0.1], [0, 1, 0], [0, 0, 1]], [0.02, 0, 0])
    _, page = run(study)
    assert "not identifiable" in page
    assert "tell all the movement rates apart" in page


def test_the_figures_draw_in_a_browser(tmp_path, browser):
    run(small_study(tmp_path, VARIATIONS))
    with opened(browser, tmp_path / "out" / "report.html") as page:
        choose(page, "Measure", "Relative bias")
        assert page.locator("svg text", has_text="Relative bias").count() > 0

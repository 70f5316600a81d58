import pandas as pd
import pytest

from leadline.core.errors import InputError
from leadline.results.verdicts import WITHIN
from leadline.studies.assessment.monitoring.alerts import low_status, moved_catches
from leadline.studies.loading import load_study, make_plan
from leadline.studies.monitor import Reading
from tests.support.whiskery import whiskery


def safe(level, outcome="found", unit="t"):
    labels = {"quantity": "safe_catch", "scenario": "ensemble", "strategy": "quota"}
    return Reading(**labels, unit=unit, estimate=level, mc_se=2, outcome=outcome)


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        (safe(200), safe(219), None),
        (safe(200), safe(180), None),
        (safe(200), safe(179.9), "has fallen by 10.05%, from 200 t to 179 t"),
        (safe(200), safe(250), "has risen by 25%, from 200 t to 250 t"),
        (safe(0), safe(20), "has risen, from 0 t to 20 t"),
        (safe(200), safe(None, "none"), "from 200 t to none"),
        (safe(340), safe(350, "beyond_grid"), "to 350 t or more"),
        (safe(None, "none"), safe(None, "none"), None),
    ],
)
def test_a_safe_catch_that_moves_by_more_than_the_share(before, after, said):
    texts = [alert.text for alert in moved_catches(0.1, [after], [before], pd.DataFrame())]
    assert len(texts) == (said is not None)
    assert all(said in text for text in texts)


def test_a_move_within_monte_carlo_error_says_so():
    row = {"scenario": "ensemble", "strategy": "quota", "unit": "t", "before": 200, "after": 150}
    changes = pd.DataFrame([row | {"verdict": WITHIN}])
    (alert,) = moved_catches(0.1, [safe(150)], [safe(200)], changes)
    assert "within Monte Carlo error" in alert.text


def test_a_status_just_under_its_limit_is_not_rounded_to_it():
    readings = [
        Reading(quantity="total_depletion", scenario="A", estimate=estimate, limit=limit)
        for estimate, limit in ((0.3996, 0.4), (0.4, 0.4), (0.1, None))
    ]
    (alert,) = low_status(readings)
    assert alert.text == "Total biomass is 39.96% of unfished, below the limit of 40% of unfished."


def test_a_fit_in_trouble_counts_if_the_advice_rests_on_it(agency):
    raw = 'fleets.gillnet.catch.column = "raw_catch_kg"\nindices.cpue.effort = "nominal_effort"\n'
    scenarios = f"[scenarios.A]\n[scenarios.in]\n{raw}[scenarios.aside]\nproject = false\n{raw}"
    agency.edit("[alerts]", f"{scenarios}[alerts]")
    fits = {a.scenario: a.text for a in agency.reassess().added.alerts if a.kind == "fit"}
    assert "aside" not in fits
    assert "do not determine the size" in fits["in"]
    assert "Alert: The data do not" in (agency.latest / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("extra", "place"),
    [
        ("[alerts]\nstatus_below.total_depletion = 40", "alerts.status_below.total_depletion"),
        ("[alerts]\nstatus_below = {}", "alerts.status_below"),
        ("[alerts]\nsafe_catch_moved_by = 10", "alerts.safe_catch_moved_by"),
        ("[alerts]\nindex_outside = 0.05", "alerts.index_outside"),
        ('[alerts]\nscenarios = ["Z"]', "alerts.scenarios"),
        ("[scenarios.A]\nalerts.fit_in_trouble = true", "scenarios.A.alerts"),
    ],
)
def test_an_alert_that_could_never_be_raised_is_refused(tmp_path, extra, place):
    with pytest.raises(InputError) as caught:
        make_plan(load_study(whiskery(tmp_path, extra)))
    assert caught.value.place == place

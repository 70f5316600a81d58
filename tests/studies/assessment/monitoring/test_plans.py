"""Reassessments of a stock whose parameters are known, so that only the plan can be at fault."""

import pytest

from leadline.archive.options import Options
from leadline.archive.reassessment import Reassessment
from leadline.sweep.progress import Progress
from tests.support.managed import AVOID, CATCH_T, CERTAIN, STICK, levels, managed_study, plan

WATCHED = CERTAIN | {"alerts.safe_catch_moved_by": 0.1}


def second_entry(folder, keys, catch_t):
    """After a year in which `catch_t` was taken."""
    for catches in (CATCH_T, [*CATCH_T, catch_t]):
        study = managed_study(folder, WATCHED | keys, catch=catches)
        with Reassessment(
            str(study), str(folder / "archive"), Options(workers=1), Progress()
        ) as run:
            while run.step:
                run.perform_step()
    return run.added


@pytest.mark.parametrize(("tie", "count"), [({}, 1), ({"first_year": 2025}, 0)])
def test_a_decided_catch_that_moves_on_with_the_data_raises_an_alert(tmp_path, tie, count):
    entry = second_entry(tmp_path, AVOID | plan(decided_catch_t=[50], **tie), 50)
    texts = [alert.text for alert in entry.alerts if alert.kind == "plan"]
    assert len(texts) == count
    assert all("as first_year, 2025 or earlier" in text for text in texts)


def test_a_multiple_of_a_catch_that_has_halved_is_the_same_safe_catch(tmp_path):
    keys = AVOID | plan(of="current_catch", levels=levels(1, 3, 0.1))
    keys |= {"projection.until": "last+40"}
    entry = second_entry(tmp_path, keys, 250)
    assert entry.alerts == []
    assert next(each.estimate for each in entry.readings if each.quantity == "safe_catch") > 2


def test_a_rules_next_catch_is_the_same_in_the_advice_the_comparison_and_the_alert(tmp_path):
    entry = second_entry(tmp_path, plan(**STICK, levels=[1]), 1500)
    (alert,) = entry.alerts
    assert alert.text == "Under plan, the catch to set has fallen by 52%, from 534 t to 257 t."
    (changes,) = tmp_path.glob("archive/entries/0002*/changes.html")
    assert "was 534 t for 2025, and is 257 t for 2026" in changes.read_text(encoding="utf-8")
    assert "to set for 2026 is 257 t" in changes.with_stem("report").read_text(encoding="utf-8")

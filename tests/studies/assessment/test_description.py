import pytest

from leadline.studies.loading import load_study, make_plan
from tests.support.trawled import STEADY_PAST
from tests.support.whiskery import DATA, whiskery

COLUMN = {'effort = "effective_effort_2pct"': 'column = "cpue"\ncv = 0.2\nefficiency_creep = 0.02'}


def findings(kind, path):
    found = make_plan(load_study(path)).describe()
    return [each.text for each in found if each.kind == kind and STEADY_PAST not in each.text]


def test_notes_say_what_is_fitted_and_asked(tmp_path):
    path = whiskery(tmp_path, replacing=COLUMN, data=DATA.replace(",2.46,", ",NA,"))
    assert {
        "Index cpue (column 'cpue') follows fleet gillnet: 22 values from 1976/77 to 1997/98; "
        "0.54 to 2.88; CV 0.2; catchability changes in 1982; efficiency creep 2% a year.",
        "Parameters: r0 estimated from 50,000 to 10,000,000; steepness estimated from 0.205 to "
        "0.498; initial_f estimated from 0 to 0.3.",
        "Strategy quota: constant catch at 8 levels from 0 to 350 (t).",
        "Event target: Total biomass is at least 40% of its value when unfished.",
    } <= set(findings("note", path))
    assert findings("warning", path) == []


@pytest.mark.parametrize("value", ["999", "0.0009"])
def test_an_index_value_far_from_all_others_gets_a_warning(tmp_path, value):
    path = whiskery(tmp_path, replacing=COLUMN, data=DATA.replace(",0.90,", f",{value},"))
    (warning,) = findings("warning", path)
    assert warning.startswith(f"Index cpue is {value} in 1988/89")


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("to = 350, step = 50", "to = 350000, step = 50000", "Levels are in tonnes"),
        ("{ from = 0, to = 350, step = 50 }", "[0.8, 1, 1.2]", 'add of = "current_catch"'),
        ('at_least = 0.4\nof = "unfished"', "at_least = 0.4", 'add of = "unfished"'),
        ("at_least = 1\nof = 1996", "at_least = 80\nof = 1996", "For 80%, write 0.8"),
    ],
)
def test_a_question_in_the_wrong_unit_gets_a_warning(tmp_path, old, new, advice):
    (warning,) = findings("warning", whiskery(tmp_path, replacing={old: new}))
    assert advice in warning

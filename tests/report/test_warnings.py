from types import SimpleNamespace

import pandas as pd

from leadline.report import common
from leadline.results.finished import Finding


def results_with(*warnings):
    findings = [Finding("warning", scenario, text) for scenario, text in warnings]
    return SimpleNamespace(findings=findings, tables={"scenarios": pd.DataFrame(index=range(9))})


def test_warnings_that_differ_only_in_numbers_are_told_once_and_none_is_lost():
    refits = [(f"s{n}", f"In {n} of 500 refits r0 is on a bound. Take care.") for n in range(1, 31)]
    callout, fold = common.warnings(results_with(*refits, ("s7", "The fit failed.")))
    assert callout.sentences == [
        f"Scenario s1: {refits[0][1]} Likewise in 29 scenarios, such as s2.",
        "Scenario s7: The fit failed.",
    ]
    assert len(fold.parts[0].sentences) == 31


def test_like_warnings_of_one_scenario_are_all_told():
    [callout] = common.warnings(results_with(("A", "Index 1 is flat."), ("A", "Index 2 is flat.")))
    assert len(callout.sentences) == 2


def test_warnings_of_scenarios_outside_the_advice_are_kept_apart():
    results = results_with(("A", "Shared."), ("B", "Shared."), ("", "General."))
    assert common.warnings(results, {"B"})[0].sentences == ["Scenario A: Shared.", "General."]
    assert common.warnings_aside(results, {"B"})[0].sentences == ["Scenario B: Shared."]

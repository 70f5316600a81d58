"""An assessment's report, from what a committee reads first to what a reviewer reads last."""

from leadline.report.parts import Section
from leadline.results.finished import Results
from leadline.studies.assessment.report.advice import advice_parts
from leadline.studies.assessment.report.biology import biology_parts
from leadline.studies.assessment.report.curves import trade_off
from leadline.studies.assessment.report.diagnostics import diagnostics_parts
from leadline.studies.assessment.report.fan import fan_chart
from leadline.studies.assessment.report.fit import fit_parts
from leadline.studies.assessment.report.imported import replay_parts
from leadline.studies.assessment.report.kobe import kobe_plot
from leadline.studies.assessment.report.risk import risk_parts
from leadline.studies.assessment.report.self_test import self_test_parts
from leadline.studies.assessment.report.side_by_side import scenario_parts
from leadline.studies.assessment.report.view import View


def sections(results: Results) -> list[Section]:
    view = View(results)
    fit = [*replay_parts(view), *fit_parts(view), *diagnostics_parts(view), *biology_parts(view)]
    return [
        Section("Advice", advice_parts(view)),
        Section("Risk", [*risk_parts(view), *self_test_parts(view)]),
        Section("History and outlook", [*fan_chart(view), *kobe_plot(view), *trade_off(view)]),
        Section("Scenarios", scenario_parts(view)),
        Section("The imported model" if view.is_imported else "Fit and diagnostics", fit),
    ]

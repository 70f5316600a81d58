"""An assessment: operating models of a stock, projected under harvest strategies."""

from leadline.studies.assessment.comparing import report
from leadline.studies.assessment.comparing.differences import differences, legends
from leadline.studies.assessment.diagnostics.work import diagnosis
from leadline.studies.assessment.draft import draft_study
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring.monitor import AssessmentMonitor
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.assessment.report.sections import sections
from leadline.studies.assessment.self_test.verdict import SELF_TEST
from leadline.studies.assessment.self_test.work import self_test
from leadline.studies.assessment.sources.choice import study_of
from leadline.studies.assessment.sources.draws.export import export_draws
from leadline.studies.assessment.summary.marks import marked_by_checks
from leadline.studies.assessment.tables import DIAGNOSTICS, TABLES
from leadline.studies.kind import Checking, Comparing, Kind

_CHANGES = {"Stock status": report.status, "Risk": report.risk, "Advice": report.advice}

KIND = Kind(
    AssessmentSettings,
    AssessmentPlan,
    TABLES,
    sections,
    comparing=Comparing(differences, _CHANGES, report.key_numbers, legends),
    diagnosing=Checking(diagnosis, DIAGNOSTICS),
    self_testing=Checking(self_test, SELF_TEST),
    marking=marked_by_checks,
    monitor=AssessmentMonitor,
    draft=draft_study,
    adopt=study_of,
    export=export_draws,
)

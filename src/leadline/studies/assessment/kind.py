"""An assessment: operating models of a stock, projected under harvest strategies."""

from leadline.studies.assessment.comparing import report
from leadline.studies.assessment.comparing.differences import differences, legends
from leadline.studies.assessment.diagnostics.work import diagnoses
from leadline.studies.assessment.keys.study import AssessmentSettings
from leadline.studies.assessment.monitoring.monitor import AssessmentMonitor
from leadline.studies.assessment.plan import AssessmentPlan
from leadline.studies.assessment.report.sections import sections
from leadline.studies.assessment.tables import DIAGNOSTICS, TABLES
from leadline.studies.kind import Comparing, Diagnosing, Kind

_CHANGES = {"Stock status": report.status, "Risk": report.risk, "Advice": report.advice}

KIND = Kind(
    AssessmentSettings,
    AssessmentPlan,
    TABLES,
    sections,
    comparing=Comparing(differences, _CHANGES, report.key_numbers, legends),
    diagnosing=Diagnosing(diagnoses, DIAGNOSTICS),
    monitor=AssessmentMonitor,
)

"""Where operating models come from. Each source is a folder here."""

from leadline.studies.assessment.keys import AssessmentScenario
from leadline.studies.assessment.source import Source
from leadline.studies.assessment.sources.fit.source import FitSource
from leadline.tables import Tables


def read_source(scenario: AssessmentScenario, tables: Tables) -> Source:
    """The one place that chooses among them."""
    return FitSource.read(scenario, tables)

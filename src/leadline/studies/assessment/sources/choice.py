"""The one place that chooses among the sources. A file's kind is told from its content."""

from leadline.core.errors import InputError
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.source import Source
from leadline.studies.assessment.sources.fit.source import FitSource
from leadline.tables import Tables
from leadline.tables.files import HEAD_BYTES

MOST_MB = 1000
"""Of one imported file."""
_FOREIGN = (
    "this is not a file that source.file can name. Those are an AGEPRO input file (.inp), which "
    "starts with its version; a Stock Synthesis Report.sso; and a table of draws, with the "
    "columns draw, year, age and numbers."
)


def read_source(scenario: AssessmentScenario, tables: Tables) -> Source:
    if (keys := scenario.settings.source) is None:
        return FitSource(scenario, tables)
    # Only now, so that a fit does not pay for them.
    from leadline.studies.assessment.sources.agepro.reading import is_agepro
    from leadline.studies.assessment.sources.agepro.source import AgeproSource
    from leadline.studies.assessment.sources.draws.rows import is_table_of_draws
    from leadline.studies.assessment.sources.draws.source import DrawsSource
    from leadline.studies.assessment.sources.stock_synthesis.reading import is_report
    from leadline.studies.assessment.sources.stock_synthesis.source import StockSynthesisSource

    heads = {file: tables.content(file, MOST_MB)[:HEAD_BYTES] for file in keys.files}
    others = [file for file, head in heads.items() if not is_report(head)]
    if not others:
        return StockSynthesisSource(scenario, tables)
    if len(keys.files) > 1:
        cause = "this is no Stock Synthesis report, and only those can be listed in source.file"
        raise InputError(others[0], "line 1", cause)
    if is_agepro(heads[others[0]]):
        return AgeproSource(scenario, tables)
    if is_table_of_draws(tables.files[others[0]]):
        return DrawsSource(scenario, tables)
    raise InputError(others[0], "line 1", _FOREIGN)


def study_of(tables: Tables, file: str, head: bytes) -> str | None:
    """The study that runs another program's file as it stands; None if it is no such file."""
    from leadline.studies.assessment.sources.agepro import draft as agepro
    from leadline.studies.assessment.sources.agepro.reading import is_agepro
    from leadline.studies.assessment.sources.stock_synthesis import draft as stock_synthesis
    from leadline.studies.assessment.sources.stock_synthesis.reading import is_report

    for is_its, kind in ((is_agepro, agepro), (is_report, stock_synthesis)):
        if is_its(head):
            tables.content(file, MOST_MB)
            return str(kind.draft(tables, file))
    return None

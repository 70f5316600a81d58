"""The sensitivity analysis, as parts of a study's summary."""

from typing import Any

import pandas as pd

from leadline.results.finished import Finding
from leadline.scenarios.sensitivity.ranking import Responses, sensitivity
from leadline.scenarios.study import Study


def effects(
    study: Study[Any], responses: Responses
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """The `sensitivity` table, unless there is nothing to compare, and what it shows."""
    table, notes, warnings = sensitivity(study, responses)
    findings = [Finding("warning", "", text) for text in warnings]
    # The ranking is the answer to a study with a design, and an aside to any other.
    findings += [Finding("advice" if study.designs else "note", "", text) for text in notes]
    return {"sensitivity": table} if len(table) else {}, findings

"""The rule that follows an imported file's own harvest."""

import numpy as np

from leadline.core.arrays import Floats
from leadline.population.variation import over_years
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.rules import HarvestRule
from leadline.studies.assessment.source import Source


def read_planned(
    scenario: AssessmentScenario, key: str, source: Source, years: int
) -> tuple[HarvestRule, Floats]:
    """With its [year, fleet] shares. Levels multiply it from any year that is solved for."""
    if (harvest := source.harvest) is None:
        raise scenario.error(f"{key}.rule", "this needs a [source] whose file plans a harvest")
    aim, amounts = harvest.aim, over_years(harvest.amounts, years)
    if aim and aim.judged_in >= years:
        cause = f"the file solves for a harvest in {source.fishery.years[-1] + 1 + aim.judged_in}"
        raise scenario.error("projection.until", f"{cause}, so project at least that far")
    is_decided = np.arange(years) < (aim.years[0] if aim else 0)
    today_t = float(source.fishery.catch_t[:, -1].sum())
    rule = HarvestRule(
        fixed_t=amounts * is_decided,
        per_level=amounts * ~is_decided,
        first_response=years,
        current_catch_t=today_t,
        whole_catch_t=today_t,
        decided=int(is_decided.sum()),
        knows_today=source.fishery.is_known,
        basis=tuple(over_years(np.array(harvest.basis), years).tolist()),
        aim=aim,
    )
    return rule, over_years(harvest.shares, years)

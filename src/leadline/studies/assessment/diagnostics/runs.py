"""The Wald-Wolfowitz runs test: do an index's residuals change sign as often as chance would?"""

from math import comb

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats
from leadline.core.formatting import number
from leadline.studies.assessment.diagnostics.verdict import Verdict
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

LEVEL = 0.05


def chance_of_so_few(runs: int, above: int, below: int) -> float:
    """The exact probability of at most this many runs, if all orders of the signs are alike."""
    if not (above and below):
        return 1.0
    # The orders that cut the first sign into `i` runs, and the second into `j`.
    orders = sum(
        comb(first - 1, (count + 1) // 2 - 1) * comb(second - 1, count // 2 - 1)
        for count in range(2, runs + 1)
        for first, second in ((above, below), (below, above))
    )
    return orders / comb(above + below, above)


def judge_residuals(problem: Problem, best: Fits) -> Verdict:
    indices, years = problem.indices, problem.fishery.years
    if not indices.names:
        return Verdict("", "There is no index.")
    residuals = np.log(indices.observed / best.fitted_index[0])
    table = pd.DataFrame(
        {
            "index": indices.names[period.index],
            "first_year": years[period.observed_years[0]],
            "last_year": years[period.observed_years[-1]],
            **_test(residuals[period.index, period.observed_years]),
        }
        for period in indices.periods()
    )
    tables, tested = {"runs_test": table}, table.dropna()
    if tested.empty:
        return Verdict("", "No period of an index has enough values to test.", tables=tables)
    worst = tested.sort_values("p_value").iloc[0]
    measure = f"p = {number(worst['p_value'], 2)}" if worst["p_value"] >= 1e-3 else "p < 0.001"
    first = problem.fishery.year_labels[worst["first_year"] - years[0]]
    detail = (
        f"Index '{worst['index']}' from {first} has "
        f"{worst['runs']} runs in {worst['values']} residuals, where "
        f"{worst['expected_runs']:.1f} are expected ({measure}"
        f"{f', the lowest of {len(tested)} tests' if len(tested) > 1 else ''})."
    )
    warnings = [
        f"The residuals of index '{name}' stay on one side for longer than chance allows: the "
        "model misses a trend in it, and the intervals are probably too narrow."
        for name in tested["index"][tested["p_value"] < LEVEL].unique()
    ]
    return Verdict(measure, detail, warnings, tables)


def _test(residuals: Floats) -> dict[str, float]:
    """The p-value is blank where no order of the signs could fail the test."""
    positive = residuals > 0
    above, below = int(positive.sum()), int((~positive).sum())
    runs = 1 + int(np.count_nonzero(np.diff(positive)))
    can_fail = chance_of_so_few(2, above, below) < LEVEL
    return {
        "values": above + below,
        "above": above,
        "runs": runs,
        "expected_runs": 1 + 2 * above * below / (above + below),
        "p_value": chance_of_so_few(runs, above, below) if can_fail else np.nan,
    }

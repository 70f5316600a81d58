"""Warnings that the intervals leave out stocks which the data allow."""

from collections.abc import Iterator

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.formatting import apart, number, percent
from leadline.results.finished import Finding
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.parameters import CORE
from leadline.studies.assessment.sources.fit.problem import Fits, Problem

PLAUSIBLE = (1.920729, 1.920729, 2.995732, 3.907364)
"""By the number of parameters estimated, the rise in `nll` that bounds their joint 95% region."""
DIFFERENT, DIFFERENT_RATIO = 0.05, 1.2
"""A rival's depletion differs from the best fit's by this much, and by this factor."""
OPPOSITE_RATIO = 2.0
NO_WIDTH = 0.005
"""An interval has no width below this share of r0, or of another parameter's range."""
FEWEST_REPLICATES = 10


def judge_intervals(
    scenario: AssessmentScenario, problem: Problem, optima: Fits, sample: Fits | None
) -> list[Finding]:
    """`optima` is the best fit, followed by any other optima, from better to worse."""
    found = list(_rival_findings(scenario, problem, optima, sample))
    if sample and len(sample) >= FEWEST_REPLICATES:
        found += [Finding("warning", scenario.name, text) for text in _piles(problem, sample)]
    return found


def rivals(problem: Problem, optima: Fits) -> list[int]:
    """The optima that fit almost as well as the best, each with a clearly different depletion."""
    depletion, kept = optima.last_depletion, [0]
    most = optima.nll[0] + PLAUSIBLE[sum(p.estimated for p in problem.parameters[:CORE])]
    for other in np.flatnonzero(optima.nll <= most).tolist():
        low, high = np.sort(np.broadcast_arrays(depletion[kept], depletion[other]), axis=0)
        if ((high > low + DIFFERENT) & (high > low * DIFFERENT_RATIO)).all():
            kept.append(other)
    return kept[1:]


def _rival_findings(
    scenario: AssessmentScenario, problem: Problem, optima: Fits, sample: Fits | None
) -> Iterator[Finding]:
    depletion, biomass_t = optima.last_depletion, optima.mature_biomass_t[:, -1]
    for rival in rivals(problem, optima):
        text = (
            f"Another fit is only {optima.nll[rival] - optima.nll[0]:.2f} worse in log-likelihood, "
            f"and puts mature biomass at {percent(depletion[rival])} of unfished "
            f"({number(biomass_t[rival])} t), not {percent(depletion[0])} "
            f"({number(biomass_t[0])} t)."
        )
        doubts = [*_left_out(depletion[rival], sample), *_opposite(scenario, optima, rival)]
        if doubts:
            action = "Fix the parameters in a scenario for each fit, and compare their advice."
            values = _values(problem, optima, rival)
            text = " ".join([text, *doubts, f"It has {values}.", action])
        else:
            text += " The 95% interval reaches it."
        yield Finding("warning" if doubts else "note", scenario.name, text)


def _values(problem: Problem, optima: Fits, which: int) -> str:
    pairs = zip(problem.parameters, optima.values[which], strict=True)
    named = [f"{p.name} = {number(value)}" for p, value in pairs if p.estimated]
    return ", ".join(named) or "other recruitment residuals"


def _left_out(depletion: float, sample: Fits | None) -> Iterator[str]:
    if not sample:
        yield "There are no replicates, so the advice does not allow for it."
        return
    lower, upper = np.percentile(sample.last_depletion, (2.5, 97.5), method="weibull")
    if not lower <= depletion <= upper:
        yield (
            f"It lies outside the 95% interval, {percent(lower)} to {percent(upper)}, so the "
            "risks hardly allow for it."
        )


def _opposite(scenario: AssessmentScenario, optima: Fits, rival: int) -> Iterator[str]:
    """Whether a threshold of the study divides the two, or else they are simply far apart."""
    spawning = (optima.spawning_output, optima.unfished_spawning_output)
    series: dict[str | None, tuple[Floats, Floats]] = {
        "total_biomass": (optima.total_biomass_t, optima.unfished_total_biomass_t),
        "mature_biomass": (optima.mature_biomass_t, optima.unfished_mature_biomass_t),
        "spawning_output": spawning,
        "pup_production": spawning,
    }
    for name, event in scenario.settings.events.items():
        for part in event.conditions:
            if part.quantity in series and part.of in ("unfished", None):
                history, unfished = series[part.quantity]
                now = history[:, -1] / (unfished if part.of else 1)
                if (now[0] < part.comparison[1]) != (now[rival] < part.comparison[1]):
                    yield f"The two are on opposite sides of the threshold of event '{name}'."
                    return
    low, high = np.sort(optima.last_depletion[[0, rival]])
    if high > OPPOSITE_RATIO * low:
        yield "Stocks so far apart call for different advice."


def _piles(problem: Problem, sample: Fits) -> Iterator[str]:
    for parameter, values in zip(problem.parameters[:CORE], sample.values.T, strict=False):
        lower, upper = np.percentile(values, (2.5, 97.5), method="weibull")
        scale = lower if parameter.name == "r0" else parameter.upper - parameter.lower
        if parameter.estimated and upper - lower < NO_WIDTH * scale:
            first, last = apart(lower, upper)
            where = f"of {first}" if first == last else f"from {first} to {last}"
            yield (
                f"The replicates pile up in one place: 95% have {parameter.name} {where}. That "
                "precision comes from the model's assumptions and bounds, not from the data, and "
                "the intervals that rest on it, such as MSY's, are too narrow. Allow for past "
                "variation in recruitment, and vary what is fixed in scenarios."
            )

"""What was understood of a tagging study, and what it comes to, in plain sentences."""

from collections.abc import Iterator
from math import isnan

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.formatting import number, to_error
from leadline.results.finished import Finding, findings_of
from leadline.studies.tagging.curves import smallest_size_met
from leadline.studies.tagging.evaluation import Evaluation
from leadline.studies.tagging.keys import TaggingScenario, Target
from leadline.studies.tagging.precision import MEASURES, monte_carlo_se
from leadline.studies.tagging.programme import (
    YEAR_DAYS,
    Programme,
    has_principal_power,
    principal_power,
)

FEW_EXPERIMENTS = 100
"""Fewer tend to miss the rare wild fits that make up much of a standard error."""
_MEASURES = {"relative_bias": "relative bias", "relative_se": "relative standard error"}
_SUMMARIES = {
    "min": "least",
    "mean": "mean",
    "max": "greatest",
    "norm1": "1-norm of",
    "norm2": "2-norm of",
    "norm_inf": "greatest absolute",
}


def describe(scenario: TaggingScenario, programme: Programme, table: Floats) -> list[Finding]:
    """`table` is the movement as it was read."""
    notes = () if scenario.design else _notes(scenario, programme)
    return findings_of(scenario.name, notes, _warnings(scenario, programme, table))


def _notes(scenario: TaggingScenario, programme: Programme) -> Iterator[str]:
    """What was understood, in annual terms: a slip of units shows there."""
    settings, routes = scenario.settings, len(programme.routes[0])
    sizes, steps_a_year = settings.releases.totals, YEAR_DAYS / settings.time.step_days
    yield (
        f"{len(programme.areas)} areas with {routes} movement rates, followed for"
        f" {programme.steps / steps_a_year:.1f} years; {settings.uncertainty.replicates:,}"
        f" experiments at each of {len(sizes)} sizes, from {sizes[0]:,} to {sizes[-1]:,} releases."
    )
    caught = 1 - (1 - programme.recapture) ** steps_a_year
    shares = ", ".join(f"{a} {100 * c:.3g}%" for a, c in zip(programme.areas, caught, strict=True))
    mortality = settings.tags.natural_mortality_per_step * steps_a_year
    shedding = settings.tags.shedding_per_step * steps_a_year
    yield (
        f"In a year, natural mortality is {mortality:.3g}, tag shedding is {shedding:.3g}, and the"
        f" share caught and reported is: {shares}."
    )


def _warnings(scenario: TaggingScenario, programme: Programme, table: Floats) -> Iterator[str]:
    settings = scenario.settings
    steps_a_year = YEAR_DAYS / settings.time.step_days
    loss = settings.tags.natural_mortality_per_step + settings.tags.shedding_per_step
    if loss * steps_a_year > 3:
        yield (
            f"Natural mortality and tag shedding add to {loss * steps_a_year:.3g} a year."
            " Were annual rates given as rates per step?"
        )
    if settings.uncertainty.replicates < FEW_EXPERIMENTS:
        yield (
            f"With fewer than {FEW_EXPERIMENTS} experiments a size, standard errors tend to come"
            " out low, and so do the releases needed."
        )
    if settings.movement.negative_rates == "close" and has_principal_power(programme.movement):
        difference = np.abs(principal_power(programme.movement, steps_a_year) - table).max()
        if difference > 1e-6:
            yield (
                "Routes that would need a negative rate are closed. The annual movement that is"
                f" simulated differs from the table by up to {difference:.2g}."
            )


def advice_on(evaluation: Evaluation) -> Iterator[Finding]:
    name = evaluation.scenario.name
    for target in evaluation.scenario.settings.targets.values():
        text = f"For {describe_target(target)}: {describe_need(evaluation, target)}."
        yield Finding("advice", name, text)
    if evaluation.precision.usable.any():
        yield Finding("advice", name, _best_and_worst_routes(evaluation))


def cautions_on(evaluation: Evaluation) -> Iterator[Finding]:
    scenario = evaluation.scenario
    checks = (_missing_fits, _upper_bound, _misfits, _within_noise)
    for text, detail in (caution for check in checks for caution in check(evaluation)):
        # Without the detail, a design's many scenarios share one warning.
        yield Finding("warning", scenario.name, text if scenario.design else f"{text} {detail}")


def describe_target(target: Target) -> str:
    measure = f"{_SUMMARIES[target.summary]} {_MEASURES[target.measure]}"
    return f"a {measure} of at most {100 * target.at_most:.5g}%"


def describe_need(evaluation: Evaluation, target: Target) -> str:
    need, sizes = evaluation.need(target), evaluation.refits.level
    met = smallest_size_met(sizes, evaluation.samples_of(target)[0], target.at_most)
    simulated = (
        "the largest size simulated does not meet it"
        if isnan(met)
        else f"every size simulated from {met:,.0f} up meets it"
    )
    match need.outcome:
        case "found":
            error = (need.upper - need.lower) / 3.92
            upper = "more than can be told" if isnan(need.upper) else to_error(need.upper, error)
            interval = f"95% Monte Carlo interval {to_error(need.lower, error)} to {upper}"
            return f"release about {to_error(need.releases, error)} fish ({interval})"
        case "above_sizes":
            return (
                f"release about {number(need.releases)} fish, by extrapolation;"
                " simulate larger sizes to be sure"
            )
        case "below_sizes":
            return f"the power curve meets it at all the sizes that it was fitted to; {simulated}"
        case "out_of_reach":
            return f"the power curve puts it out of this schedule's reach; {simulated}"
        case "not_falling":
            return f"the power curve does not fall as releases rise; {simulated}"
        case "no_curve":
            return f"a power curve needs results at three sizes; {simulated}"


def _best_and_worst_routes(evaluation: Evaluation) -> str:
    programme, precision = evaluation.programme, evaluation.precision
    size = np.flatnonzero(precision.usable)[-1]
    errors = precision.measures[size, MEASURES.index("relative_se")]
    routes = sorted(
        (error, f"{programme.areas[origin]} to {programme.areas[destination]}")
        for error, (origin, destination) in zip(
            errors, np.argwhere(programme.estimated), strict=True
        )
        if origin != destination
    )
    ends = [f"{error:.0%} ({route})" for error, route in dict.fromkeys([routes[0], routes[-1]])]
    return (
        f"With {evaluation.refits.level[size]:,.0f} releases, expect"
        f" {evaluation.refits.expected_recaptures[size]:,.0f} recaptures, and movement rates with"
        f" a relative standard error of {' to '.join(ends)}."
    )


def _missing_fits(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    refits = evaluation.refits
    if not refits.identifiable.all():
        yield (
            "No recaptures could tell all the movement rates apart: look for areas without fishing"
            " or releases, and merge them.",
            f"Nothing was fitted with {_sizes(refits.level[~refits.identifiable])} releases.",
        )
    if (stuck := evaluation.precision.stuck).any():
        yield (
            "Some sizes have no results: a rate was on a bound in most fits, which makes it look"
            " precise when the recaptures say little about it.",
            f"This happened with {_sizes(refits.level[stuck])} releases.",
        )
    converged = refits.converged[refits.identifiable]
    if failed := int((~converged).sum()):
        yield (
            "Failed fits are left out, which may make the precision look better than it is.",
            f"{failed:,} of {converged.size:,} fits did not converge.",
        )


def _upper_bound(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    fits = np.asarray(evaluation.at_upper_bound().any(axis=2))
    if fits.any():
        yield (
            "At some sizes, bias and standard error depend on the bound of the fitted rates.",
            f"{fits.sum():,} of {fits.size:,} fits put a rate on its upper bound, with"
            f" {_sizes(evaluation.refits.level[fits.any(axis=1)])} releases.",
        )


def _misfits(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    """Curves that miss a simulated value by over a tenth, and by more than chance."""
    if evaluation.curves is None:
        return
    fitted_to = evaluation.curves.fitted_to
    sizes = evaluation.refits.level[fitted_to]
    for name, target in evaluation.scenario.settings.targets.items():
        samples = evaluation.samples_of(target)[:, fitted_to]
        misses = evaluation.curve_of(target).at(sizes) - samples
        allowed = np.maximum(0.1 * np.abs(samples[0]), 3 * monte_carlo_se(misses))
        if (missed := np.abs(misses[0]) > allowed).any():
            yield (
                f"The power curve for target '{name}' fits badly, so the releases read from it are"
                " in doubt: leave the smallest sizes out with curves.from_releases.",
                f"It misses the simulated values with {_sizes(sizes[missed])} releases.",
            )


def _within_noise(evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    """Targets that chance alone could meet or miss. A bias near zero is mostly noise."""
    usable = np.flatnonzero(evaluation.precision.usable)
    for name, target in evaluation.scenario.settings.targets.items():
        if target.measure == "relative_bias" and len(usable):
            error = monte_carlo_se(evaluation.samples_of(target))[usable[-1]]
            if target.at_most < 2 * error:
                yield (
                    f"Target '{name}' is too small to tell from Monte Carlo error, so the releases"
                    " for it are in doubt: raise uncertainty.replicates.",
                    f"That error is {number(100 * error, 2)}% at the largest size.",
                )


def _sizes(sizes: Floats) -> str:
    if len(sizes) > 2:
        return f"{sizes[0]:,.0f} to {sizes[-1]:,.0f}"
    return " and ".join(f"{size:,.0f}" for size in sizes)

"""All that one scenario's refits say about its programme."""

from dataclasses import dataclass
from math import isnan

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.scenarios.sensitivity import Response
from leadline.studies.tagging.curves import (
    FURTHEST,
    LEAST_SIZES,
    Need,
    PowerCurve,
    fit_power_curve,
    releases_needed,
)
from leadline.studies.tagging.keys import TaggingScenario, Target
from leadline.studies.tagging.precision import MEASURES, SUMMARIES, Precision, measure_precision
from leadline.studies.tagging.programme import LEAST_RATE, Programme
from leadline.studies.tagging.simulation import Refits


@dataclass(frozen=True)
class Curves:
    fitted_to: Flags
    """[size]"""
    curve: PowerCurve
    """[sample, measure, summary]"""


@dataclass(frozen=True)
class Evaluation:
    scenario: TaggingScenario
    programme: Programme
    refits: Refits
    precision: Precision
    curves: Curves | None
    """From `curves.from_releases` up; None without enough usable sizes."""
    curves_of_all_sizes: Curves | None
    """Where those are more."""

    def at_lower_bound(self) -> Flags:
        """[size, experiment, route] among converged fits."""
        return (self.refits.rates <= LEAST_RATE) & self.refits.converged[..., None]

    def at_upper_bound(self) -> Flags:
        """[size, experiment, route] among converged fits."""
        bounds = self.programme.max_rate[self.programme.routes[0]]
        return (self.refits.rates >= bounds) & self.refits.converged[..., None]

    def samples_of(self, target: Target) -> Floats:
        """[sample, size] the summary that a target limits."""
        return self.precision.samples_of(target.measure, target.summary)

    def curve_of(self, target: Target) -> PowerCurve:
        """[sample]"""
        assert self.curves
        return self.curves.curve[:, MEASURES.index(target.measure), SUMMARIES.index(target.summary)]

    def need(self, target: Target) -> Need:
        if self.curves is None:
            return Need("no_curve")
        sizes = self.refits.level[self.curves.fitted_to]
        limit = self.scenario.settings.most_releases
        return releases_needed(self.curve_of(target), sizes, target.at_most, limit)


def evaluate(scenario: TaggingScenario, programme: Programme, refits: Refits) -> Evaluation:
    precision = measure_precision(programme, refits, scenario.settings.seed)

    def curves_over(sizes: Flags) -> Curves | None:
        if sizes.sum() < LEAST_SIZES:
            return None
        return Curves(sizes, fit_power_curve(refits.level[sizes], precision.summaries[..., sizes]))

    chosen = precision.usable & (refits.level >= scenario.settings.curves.from_releases)
    of_all = None if np.array_equal(chosen, precision.usable) else curves_over(precision.usable)
    return Evaluation(scenario, programme, refits, precision, curves_over(chosen), of_all)


def responses_of(evaluation: Evaluation, size: int) -> dict[str, Response]:
    """The mean relative standard error with `size` releases, and each target's releases."""
    responses = {f"mean_relative_se:{size}": _mean_relative_se(evaluation, size)}
    for name, target in evaluation.scenario.settings.targets.items():
        responses[f"releases_needed:{name}"] = _releases(evaluation, target)
    return responses


def _mean_relative_se(evaluation: Evaluation, size: int) -> Response:
    at_size = evaluation.precision.usable & (evaluation.refits.level == size)
    if not at_size.any():
        return Response.absent(f"there is no result with {size:,} releases")
    samples = evaluation.precision.samples_of("relative_se", "mean")[:, at_size.argmax()]
    return Response.resampled(float(samples[0]), samples[1:])


def _releases(evaluation: Evaluation, target: Target) -> Response:
    need = evaluation.need(target)
    if need.outcome == "below_sizes":
        return Response.absent("the target is met below the sizes of the power curve")
    if isnan(need.releases):
        return Response.absent("no power curve reaches the target")
    draws = evaluation.curve_of(target).releases_for(target.at_most)[1:]
    # One resample with a nearly flat curve would swamp the standard error, so none is given.
    draws = np.where(draws <= FURTHEST * need.releases, draws, np.nan)
    return Response.resampled(need.releases, draws)

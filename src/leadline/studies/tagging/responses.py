"""The results by which scenarios and the factors of designs are ranked."""

from math import isnan

import numpy as np

from leadline.scenarios.sensitivity import Response
from leadline.studies.tagging.evaluation import Evaluation
from leadline.studies.tagging.keys import Target
from leadline.studies.tagging.targets import FURTHEST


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

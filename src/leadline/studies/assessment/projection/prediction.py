"""What an assessment expects of its indices in the years after its data."""

from dataclasses import replace

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.streams import stream
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.build import read_noise
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.watching import WatchedIndex
from leadline.studies.assessment.source import Source

DRAWS = 20_000
"""The fewest for each index and year, shared evenly among the replicates."""


def predict_indices(
    scenario: AssessmentScenario,
    source: Source,
    replicates: OperatingModels,
    catch_t: Floats,
    sigma: Floats | None = None,
) -> Floats:
    """[index, year, draw] of each index, given the catches [fleet, year] that followed the data.

    A draw is q X exp(σ z), on the scale of `Indices.observed`, with the scenario's recruitment
    noise in X. σ is `sigma` [index, year] where that is given and not NaN, and otherwise the
    replicate's own in the last year of data.
    """
    from leadline.kernels.projection.layout import INDEX
    from leadline.studies.assessment.projection.simulate import simulate

    seed, trials = scenario.settings.seed, -(-DRAWS // len(replicates))
    projection = _taking(catch_t, scenario, source, trials)
    # From here on, [index, year, replicate, trial].
    surveyed = np.empty((len(source.indices.surveys), catch_t.shape[1], len(replicates), trials))
    for number, survey in enumerate(source.indices.surveys):
        watched = WatchedIndex(number, survey, np.ones((catch_t.shape[1], 1), np.bool_), 0.0, 0.0)
        watching = replace(projection, rule=replace(projection.rule, watches=watched))
        tallies = simulate(watching, replicates, np.zeros(1), seed, trials, INDEX + 1)
        surveyed[number] = tallies.traces[:, 0, :, INDEX].swapaxes(0, 1)
    spread = replicates.index_sigma[:, :, -1].T[:, None, :, None]
    if sigma is not None:
        spread = np.where(np.isnan(sigma)[..., None, None], spread, sigma[..., None, None])
    error = np.exp(spread * stream(seed, "predicted index").standard_normal(surveyed.shape))
    predicted: Floats = replicates.catchability.T[:, None, :, None] * surveyed * error
    return predicted.reshape(*surveyed.shape[:2], len(replicates) * trials)


def _taking(
    catch_t: Floats, scenario: AssessmentScenario, source: Source, trials: int
) -> Projection:
    """A projection that asks for exactly these catches."""
    fleets = len(source.fishery.catch_t)
    if catch_t.ndim != 2 or len(catch_t) != fleets or not catch_t.size or not (catch_t >= 0).all():
        raise ValueError(f"catch_t must be [{fleets} fleets, years], with none missing or negative")
    projection = Projection.taking(catch_t, int(source.fishery.years[-1]) + 1, trials)
    noise = read_noise(scenario, source, projection.years)
    noise = replace(noise, implementation_range=0, implementation_sigma=0, implementation_bias=0)
    return replace(projection, noise=noise)

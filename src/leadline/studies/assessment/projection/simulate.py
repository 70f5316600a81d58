"""Run the kernel over a projection's trials, in short calls. Importing this imports numba."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from leadline.core.arrays import Floats, Reals
from leadline.kernels.projection.layout import SUMS, WIDTH, Noise, Starts, Tallies
from leadline.kernels.projection.trials import project
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment.projection.design import STEPS_EFFORT, Projection
from leadline.studies.assessment.projection.inputs import Inputs
from leadline.studies.assessment.projection.noise import Draws
from leadline.studies.assessment.projection.watching import WatchedIndex

_DRAWS_PER_CALL = 2**17
"""Few enough to stay in the processor's cache."""
_CLASS_YEARS_PER_CALL = 10**9
"""About a tenth of a second, so that an interrupt is seen."""


def simulate(
    projection: Projection,
    replicates: OperatingModels,
    levels: Floats,
    seed: int,
    traced_trials: int = 0,
    traced_rows: int = 0,
) -> Tallies:
    """Tally all the trials, and trace the first rows of measurements in the first few."""
    if projection.gears and "weight_kg" in replicates.own:
        raise ValueError("a change of gear needs weights that all replicates share")
    years, tests = len(projection.years), len(projection.criteria.tests)
    grid = (len(replicates), len(levels))
    tallies = Tallies(
        annual=np.zeros((*grid, years, tests), np.uint32),
        once=np.zeros((*grid, tests), np.uint32),
        throughout=np.zeros((*grid, tests), np.uint32),
        collapses=np.zeros(grid, np.uint32),
        sums=np.zeros((*grid, SUMS)),
        traces=np.empty((*grid, years, traced_rows, traced_trials), np.float32),
    )
    for rows, alike in replicates.by_stock():
        _tally(Inputs(projection, alike), levels, seed, Tallies._make(a[rows] for a in tallies))
    return tallies


def _tally(inputs: Inputs, levels: Floats, seed: int, tallies: Tallies) -> None:
    projection, replicates = inputs.projection, inputs.replicates
    model, starts, work = inputs.model(), inputs.starts(), inputs.workspace()
    compensation, exposure = inputs.compensation(), inputs.exposure()
    rule, tests, years = inputs.rule(levels), inputs.tests(), len(projection.years)
    for chosen, first_trial, blocks in _calls(projection, replicates, len(levels)):
        numbers = np.array(replicates.replicate[chosen], np.int64)
        draws = Draws(seed, numbers, first_trial, blocks, years, WIDTH, inputs.dtype)
        project(
            model,
            compensation,
            inputs.stepping.steps(chosen, draws) if inputs.stepping else None,
            exposure,
            rule,
            inputs.ramp(chosen),
            inputs.trend(chosen),
            inputs.fixed(chosen),
            tests,
            Starts._make(array[chosen] for array in starts),
            draw_noise(projection, replicates, chosen, draws),
            first_trial,
            projection.trials,
            work,
            Tallies._make(array[chosen] for array in tallies),
        )


def draw_noise(
    projection: Projection, replicates: OperatingModels, chosen: slice, draws: Draws
) -> Noise:
    noise, watches = projection.noise, projection.rule.watches
    past = replicates.recruitment_residuals[chosen], replicates.last_deviation[chosen]
    recruitment = noise.recruitment(draws, *past)
    observation: Reals = recruitment  # never read, unless the rule watches something
    if isinstance(watches, WatchedIndex):
        # As in the fit, it is the median of an index that follows the stock.
        fitted = replicates.index_sigma[chosen, watches.index, -1, None, None, None]
        observation = draws.normal("observation")
        observation *= fitted.astype(draws.dtype) if watches.sigma is None else watches.sigma
        if watches.log_creep:
            observation += (watches.log_creep * np.arange(draws.years, dtype=draws.dtype))[:, None]
        np.exp(observation, out=observation)
    elif watches is not None:
        observation = draws.lognormal("observation", watches.sigma)
    return Noise(recruitment, noise.implementation(draws), observation)


def _calls(
    projection: Projection, replicates: OperatingModels, levels: int
) -> Iterator[tuple[slice, int, int]]:
    """The replicates, the first trial and the number of blocks of each call."""
    draws, stock = len(projection.years) * WIDTH, replicates.shared
    work = draws * levels * stock.gears.selectivity.size * (STEPS_EFFORT if stock.has_steps else 1)
    if stock.calendar and stock.calendar.variation:  # fewer calls matter more than the cache
        draws += sum(each.size for each in stock.traits.values()) * WIDTH // 8
    most = max(1, min(_DRAWS_PER_CALL // draws, _CLASS_YEARS_PER_CALL // work))
    blocks = ceil(projection.trials / WIDTH)
    together = max(1, most // blocks)
    for first in range(0, len(replicates), together):
        for block in range(0, blocks, most):
            yield slice(first, first + together), block * WIDTH, min(most, blocks - block)

"""Stocks that a study's replicates could have been, and their data. Importing this loads numba.

Each has new recruitment under its replicate's harvest rates. Under the recorded catches instead,
the unlucky ones would have to be dropped, and the survivors would bias the test.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from leadline.core.arrays import Floats
from leadline.studies.assessment.sources.fit.layout import index_rows
from leadline.studies.assessment.sources.fit.parameters import Variation
from leadline.studies.assessment.sources.fit.problem import Fits, Problem
from leadline.studies.assessment.sources.fit.surface import Surface


@dataclass(frozen=True)
class SimulatedStock:
    real: Problem
    problem: Problem
    """With the simulated data."""
    truth: Fits

    @classmethod
    def draw(
        cls, real: Problem, like: Fits, variation: Variation, random: np.random.Generator
    ) -> Self:
        """`like` is one replicate. Indices keep their gaps, catchabilities and errors.

        Each sample has as many fish as the fit took it to be worth.
        """
        varying = replace(real, variation=variation, residual_sigma=0 * real.residual_sigma)
        surface = Surface(varying, keeps_rates=True)
        point = surface.points(like.values)
        point[:, surface.parameters :] = random.normal(0, varying.innovation_sigma)
        rates = real.fishery.catch_t / like.exploitable_biomass_t[0, :, :-1]
        surface.history.fleet_rate[:] = rates[..., None]
        after = surface.evaluate(point, surface.history.exploitable_t)[0][0, :, :-1] * like.r0
        error = np.exp(like.index_sigma[0] * random.standard_normal(like.index_sigma[0].shape))
        index = like.fitted_index[0] * after[index_rows(varying)] / like.surveyed[0] * error
        samples = real.weighted_as(like).compositions
        shares = samples.redrawn(surface.fitted_composition(point)[0], random)
        problem = _with_data(varying, rates * after[: len(rates)], index, shares)
        truth = Surface(problem).replicates(range(1), point, np.ones(1, np.bool_))
        return cls(real, problem, replace(truth, index_sigma=like.index_sigma))

    def as_seen_by(self, other: Problem) -> Problem:
        """The simulated records, under another scenario's catch multipliers and corrections."""
        real, simulated = self.real, self.problem
        caught = real.fishery.catch_t > 0
        luck = np.divide(
            simulated.fishery.catch_t, real.fishery.catch_t, where=caught, out=1.0 * caught
        )
        rows = [real.indices.names.index(name) for name in other.indices.names]
        change = (simulated.indices.observed / real.indices.observed)[rows]
        drawn = simulated.compositions.by_label()
        shares = np.concatenate([[], *(drawn[it].observed for it in other.compositions.by_label())])
        index = other.indices.observed * change
        return _with_data(other, other.fishery.catch_t * luck, index, shares)


def _with_data(problem: Problem, catch_t: Floats, index: Floats, shares: Floats) -> Problem:
    observed = np.where(np.isnan(problem.indices.observed), np.nan, index)
    return replace(
        problem,
        fishery=replace(problem.fishery, catch_t=catch_t),
        indices=replace(problem.indices, observed=observed),
        compositions=problem.compositions.observing(shares),
    )

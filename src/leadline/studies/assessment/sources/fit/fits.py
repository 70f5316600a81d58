"""Operating models that came from a fit, with what only a fit has."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Flags, Floats
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment.sources.fit.problem import Problem


@dataclass(frozen=True)
class Fits(OperatingModels):
    """A best fit is a single replicate."""

    initial_f: Floats
    nll: Floats
    converged: Flags
    at_bound: Flags
    """[parameter] for r0, productivity and initial_f."""
    fitted_index: Floats
    """[index, year] what the model expects; NaN where it can expect nothing."""

    @classmethod
    def of(cls, problem: Problem, parts: Iterable[Arrays], count: int = 1) -> Self:
        """The first replicates in these stored units. The first release's lack `index_error`."""
        observed = problem.indices.observed
        whole = (
            part
            if "index_error" in part
            else part | {"index_error": errors(observed, part["fitted_index"])}
            for part in parts
        )
        return cls.gather(problem.stock, whole, range(count))


def errors(observed: Floats, fitted: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = observed / fitted
    return np.where(np.isfinite(ratios), ratios, 1)

"""A result of one scenario, with what is needed to pair its error with another's."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.chain_error import Chains, dealt_to, variance_of

ROUNDING = 1e-6
"""Of a value. Finer than this, a difference is the optimiser's or the arithmetic's."""


@dataclass(frozen=True)
class Response:
    value: float
    deviations: Floats | None = None
    """Each replicate's part in the Monte Carlo error, scaled so that their squares add up to its
    variance. Position n must mean the same random draws in every scenario. None for a value
    that no random draw enters, such as a best fit."""
    missing: str = ""
    """Why `value` is NaN, as a clause: "no level meets the constraints"."""
    chains: Chains = frozenset()
    """The Markov chains behind the replicates, whose correlation adds to that variance."""
    rounding: float = 0.0
    """How far arithmetic alone can move it, where that is more than `ROUNDING` of it."""

    @classmethod
    def absent(cls, reason: str) -> Self:
        return cls(math.nan, missing=reason)

    @classmethod
    def mean_of(cls, values: Floats, chains: int = 0) -> Self:
        """The mean over replicates, which are independent or dealt in turn from `chains`."""
        scale = math.sqrt(len(values) * (len(values) - 1)) or math.nan
        return cls(float(values.mean()), (values - values.mean()) / scale, chains=dealt_to(chains))

    @classmethod
    def resampled(cls, value: float, draws: Floats) -> Self:
        """A statistic and its values in bootstrap resamples that every scenario shares."""
        return cls(value, (draws - draws.mean()) / (math.sqrt(len(draws) - 1) or math.nan))


def rounding_of(responses: list[Response]) -> float:
    """The largest difference between these that tells nothing."""
    known = (each for each in responses if math.isfinite(each.value))
    return max((max(each.rounding, ROUNDING * abs(each.value)) for each in known), default=0.0)


def stack_deviations(responses: list[Response]) -> Floats:
    """[replicate, response]. A scenario gets no error from a replicate that it does not have."""
    known = [np.empty(0) if r.deviations is None else r.deviations for r in responses]
    stacked = np.zeros((max(map(len, known)), len(known)))
    for column, deviations in enumerate(known):
        stacked[: len(deviations), column] = deviations
    return stacked


def difference(response: Response, base: Response) -> tuple[float, float]:
    """response − base, and its standard error, in which the draws that they share cancel."""
    own, of_base = stack_deviations([response, base]).T
    # One replicate cannot show how much cancels, so none is assumed to.
    errors = np.hypot(own, of_base) if len(own) == 1 else own - of_base
    chains = response.chains | base.chains
    error = np.sqrt(variance_of(errors, chains).value) if chains else np.linalg.norm(errors)
    return response.value - base.value, float(error)

"""Past catches as quotas, which is what levels, schedules and caps count from."""

from dataclasses import dataclass
from functools import cached_property
from math import log, log1p

import numpy as np

from leadline.core.arrays import Flags
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.study import AssessmentSettings

_ALIKE = 0.25
"""Of the multiplier's logarithm: room for a bias that was rounded, or worked out for one year."""


@dataclass(frozen=True)
class Today:
    settings: AssessmentSettings
    fishery: Fishery
    fleets: Flags
    """Those that the quota binds."""

    def quota_t(self, year: int = -1) -> float:
        """What they caught, less any part that the implementation bias will add again."""
        return float(self.fishery.catch_t[self.fleets, year].sum()) / self.overrun

    @property
    def bias(self) -> float:
        projection = self.settings.projection
        return projection.implementation_error.bias if projection else 0.0

    @cached_property
    def multiplier(self) -> float:
        """What they caught over what they recorded, in the last year that they fished."""
        if self.settings.source:
            return 1.0
        catches = [fleet.catch for fleet in self.settings.fleets.values()]
        factors = np.array([1 if catch == "none" else catch.multiplier or 1 for catch in catches])
        catch_t = self.fishery.catch_t * self.fleets[:, None]
        latest_t = catch_t[:, catch_t.any(axis=0)][:, -1:]
        recorded_t = (latest_t / factors[:, None]).sum()
        return round(float(latest_t.sum() / recorded_t), 12) if recorded_t else 1.0

    @property
    def bias_repeats(self) -> bool:
        """Whether the bias is the past's unrecorded catch going on, and not a further overrun."""
        past = log(self.multiplier)
        return abs(log1p(self.bias) - past) < _ALIKE * abs(past)

    @property
    def per_recorded(self) -> float:
        """The tonnes of quota that stand for a recorded tonne."""
        return 1.0 if self.bias_repeats else self.multiplier

    @property
    def overrun(self) -> float:
        """Past catches and rates over the quotas that they stand for."""
        return 1 + self.bias if self.bias_repeats else 1.0

"""A year in more detail than Leadline's own fit has: steps, discards, and biology that changes."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from leadline.core.arrays import Arrays, Floats
from leadline.population.recruitment import Recruitment
from leadline.population.variation import Variation


@dataclass(frozen=True)
class Calendar:
    """Arrays by year start in the first projected one, and their last repeats.

    A *fishery* is one fleet in one step, numbered step × fleets + fleet. Its rate is its catch over
    its exploitable biomass: under continuous fishing, F times the length of the step.
    """

    traits: Arrays = field(default_factory=dict)
    """Each [year, row, class], in place of the stock's own. A single row stands for all.

    natural_mortality has a yearly rate for each step. selectivity is by fishery, and is of the fish
    that die. So are landed_kg and discarded_kg, which are that times a weight. With `discarding`,
    which is selectivity times the share discarded, those two are instead the weights if all were
    landed and if all were discarded, and each age's discards are pooled over the fleets.
    weight_kg, mean_weight_kg, mature_weight_kg and spawning_output have one row."""
    variation: Variation | None = None
    """How trials differ from those traits. Only with one step."""
    durations: Floats = field(default_factory=lambda: np.ones(1))
    """[step] in years."""
    by_step: Floats = field(default_factory=lambda: np.ones((1, 1, 1)))
    """[year, step, fleet] how each fleet's catch is split."""
    spawning_step: int = 0
    before_spawning: Floats = field(default_factory=lambda: np.zeros((1, 2)))
    """[year, 2] the shares of that step's fishing and natural mortality that pass first."""
    recruitment: Recruitment | None = None
    """In place of the stock's density dependence."""
    cap_on: Literal["harvest_rate", "each_fleet", "each_age"] = "harvest_rate"
    """What a projection's cap limits. The last cuts all of a step's fleets in proportion."""
    cap: float | None = None
    """By default the stock's greatest harvest rate, which alone limits an equilibrium."""
    slack_t: float = 0.0
    """A catch that is short by no more than this has been taken."""

    @property
    def spawns_late(self) -> bool:
        """Whether that is after the start of the year."""
        return bool(self.spawning_step or self.before_spawning.any())

    def split(self, shares: Floats, years: int = 0) -> Floats:
        """[row, fishery] from [row, fleet]. The rows are so many `years`, or else all the last."""
        by_step = self.by_step.take(range(years) if years else [-1], axis=0, mode="clip")
        return np.asarray(by_step * shares[:, None]).reshape(len(shares), -1)

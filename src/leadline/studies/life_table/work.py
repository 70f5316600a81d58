"""What a worker does for a life table: the central case, and blocks of draws."""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Arrays, Floats, aligned_zeros
from leadline.scenarios.schema.shapes import MAX_AGE
from leadline.studies.life_table.distributions import Distribution
from leadline.studies.life_table.histogram import Histograms
from leadline.studies.life_table.keys import AgeRange, LifeHistory
from leadline.studies.life_table.schedule import (
    BLOCK,
    Pick,
    Schedule,
    build_schedule,
    by_age,
    draws,
    medians,
)

QUANTITIES = (
    "net_reproductive_rate",
    "generation_time",
    "rate_of_increase",
    "share_maturing",
    "fertility_elasticity",
    "juvenile_survival_elasticity",
    "adult_survival_elasticity",
)
"""What is measured at each level of fishing, in the kernel's order. Sustainable rates follow."""
RATE = QUANTITIES.index("rate_of_increase")


BATCHES = 100
"""Declines are also counted in batches of draws, from which scenarios get paired errors."""


@dataclass(frozen=True)
class Problem:
    """All that determines one scenario's life tables."""

    stock: LifeHistory
    exploitation: tuple[Floats, ...]
    """For each level of fishing, by age; the last value repeats."""
    exploitation_multiplier: float | Distribution
    age_ranges: tuple[AgeRange, ...]

    @property
    def measures(self) -> int:
        return len(QUANTITIES) + len(self.age_ranges)

    def measure(self, pick: Pick, count: int) -> Floats:
        """[fishing, measure, draw]"""
        from leadline.kernels.life_table import WIDTH, Lives, measure

        padded = -(-count // WIDTH) * WIDTH

        def each(values: Floats) -> Floats:
            return np.array(np.broadcast_to(values, (*values.shape[:-1], padded)), order="C")

        schedule = build_schedule(self.stock, pick)
        lives = Lives(
            survival=each(np.exp(-schedule.natural_mortality)),
            max_age=each(schedule.max_age),
            first_litter=each(schedule.first_litter),
            fecundity=each(schedule.fecundity),
            exploitation_multiplier=each(self.multiplier(pick)),
            breeders=schedule.breeders,
            litter=schedule.litter,
        )
        ages = len(schedule.breeders)
        ranges = [(r.first, MAX_AGE if r.to is None else r.to) for r in self.age_ranges]
        scratch = aligned_zeros((2, ages, WIDTH), np.float64)
        measures = np.empty((len(self.exploitation), self.measures, padded))
        for rates, out in zip(self.exploitation, measures, strict=True):
            measure(lives, by_age(rates, ages), np.array(ranges, dtype=np.int64), scratch, out)
        return measures[..., :count]

    def multiplier(self, pick: Pick) -> Floats:
        return pick("exploitation_multiplier", self.exploitation_multiplier)


def central_tables(problem: Problem) -> Arrays:
    """`measures` [fishing, measure], and the columns of the life table [fishing, age]."""
    schedule, measures = build_schedule(problem.stock, medians), problem.measure(medians, 1)[..., 0]
    ages, multiplier = len(schedule.breeders), problem.multiplier(medians)
    tables = [
        _life_table(schedule, by_age(rates, ages) * multiplier, rate_of_increase)
        for rates, rate_of_increase in zip(problem.exploitation, measures[:, RATE], strict=True)
    ]
    columns = {name: np.array([table[name] for table in tables]) for name in tables[0]}
    return {"measures": measures.copy(), **columns}


def _life_table(schedule: Schedule, exploitation: Floats, rate: float) -> dict[str, Floats]:
    """With T = Σ x l m exp(−r x), the elasticity of exp(r) to m(x) is l m exp(−r x) / T.

    That to survival through age x is the sum of those to m at all later ages.
    """
    ages = np.arange(len(exploitation))
    alive, daughters = schedule.survivorship(exploitation), schedule.daughters()
    # In logarithms, since exp(−r x) alone can overflow in a stock that is all but wiped out.
    with np.errstate(divide="ignore"):
        log_stable = np.log(alive) - rate * ages
        mothers = np.exp(log_stable + np.log(daughters))
    stable = np.exp(log_stable - log_stable.max())
    fecundity = mothers / (mothers * ages).sum()
    return {
        "natural_mortality": by_age(schedule.natural_mortality[:, 0], len(ages)),
        "exploitation_rate": exploitation,
        "survivorship": alive,
        "daughters": daughters,
        "stable_age_share": stable / stable.sum(),
        "fecundity_elasticity": fecundity,
        "survival_elasticity": np.cumsum(fecundity[::-1])[::-1] - fecundity,
    }


def count_draws(problem: Problem, rates: tuple[float, ...], seed: int, wanted: range) -> Arrays:
    """Whole-number counts over the `wanted` draws, so that any split of the work adds up alike."""
    levels = len(problem.exploitation)
    histograms = Histograms.empty(levels * problem.measures)
    declines = np.zeros((levels, len(problem.age_ranges), len(rates)), dtype=np.int64)
    batch_declines = np.zeros((levels, BATCHES), dtype=np.int64)
    barren = np.zeros(levels, dtype=np.int64)
    for block in range(wanted.start // BLOCK, (wanted.stop - 1) // BLOCK + 1):
        # Blocks are worked out whole, so no draw's bits depend on where a unit's work begins.
        kept = slice(max(wanted.start - block * BLOCK, 0), wanted.stop - block * BLOCK)
        batch = np.arange(block * BLOCK, (block + 1) * BLOCK)[kept] % BATCHES
        for level, values in enumerate(problem.measure(draws(seed, block), BLOCK)[..., kept]):
            no_births = np.isnan(values[RATE])
            values[RATE, no_births] = -np.inf
            declining = values[QUANTITIES.index("net_reproductive_rate")] < 1
            barren[level] += no_births.sum()
            batch_declines[level] += np.bincount(batch[declining], minlength=BATCHES)
            for measure, value in enumerate(values, level * problem.measures):
                histograms.add(measure, value)
            for ages, sustainable in enumerate(values[len(QUANTITIES) :]):
                exceeded = np.searchsorted(np.sort(sustainable[~declining]), rates)
                declines[level, ages] += declining.sum() + exceeded
    counts = {"declines": declines, "batch_declines": batch_declines, "barren": barren}
    return counts | histograms.arrays()

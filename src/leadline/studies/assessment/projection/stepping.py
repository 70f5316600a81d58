"""A year of steps, laid out for the kernel, with its draws. This imports numba."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from leadline.core.arrays import Arrays, Reals, aligned_zeros
from leadline.kernels.draws import truncated_lognormal
from leadline.kernels.projection import layout
from leadline.kernels.projection.steps_layout import (
    BLOCKS,
    ENTRY,
    IN_DEAD_CATCH,
    IN_LANDINGS,
    IN_RATES,
    ON_EACH_AGE,
    ON_EACH_FLEET,
    ON_HARVEST_RATE,
    STATE,
    TARGET,
    TRAITS,
    Steps,
)
from leadline.kernels.year import NATURAL_MORTALITY
from leadline.population.calendar import Calendar
from leadline.population.recruitment import Curve, Recruitment
from leadline.population.variation import Factor, over_years
from leadline.studies.assessment.projection.noise import Draws

if TYPE_CHECKING:
    from leadline.studies.assessment.projection.inputs import Inputs

_TOLERANCE = {"single": 1e-6, "double": 1e-11}
_BASES = {"dead": IN_DEAD_CATCH, "landings": IN_LANDINGS, "rates": IN_RATES}
_CAPS = {
    "harvest_rate": ON_HARVEST_RATE,
    "each_fleet": ON_EACH_FLEET,
    "each_age": ON_EACH_AGE,
}


class Stepping:
    def __init__(self, inputs: "Inputs") -> None:
        self.inputs, self.stock = inputs, inputs.stock
        self.calendar = self.stock.calendar or Calendar()
        self.years = len(inputs.projection.years)
        self.shares = self.calendar.split(inputs.shares, self.years)
        self.fixed = np.stack([self.calendar.split(each) for each in inputs.fixed_targets], -1)
        self.fisheries = np.flatnonzero(self.shares.any(axis=0) | self.fixed.any(axis=(0, 2)))
        """Those that fish."""
        self._room: Reals = np.zeros(0)

    def steps(self, chosen: slice, draws: Draws) -> Steps:
        """For these replicates and their trials."""
        models, steps = self.inputs.replicates, self._constant
        scales = np.ones((len(draws.replicates), 2))
        if recruitment := self.calendar.recruitment:
            output, r0 = recruitment.unfished
            own = output / models.unfished_spawning_output[chosen], models.r0[chosen] / r0
            scales = np.nan_to_num(np.column_stack(own), nan=1)
            steps = steps._replace(multipliers=_multipliers(recruitment, draws))
        if variation := self.calendar.variation:
            trials = self.inputs.projection.trials
            drawn = variation.traits(lambda factor: _drawn(factor, draws, trials))
            traits, trait_rows = self._laid_out(drawn)
            steps = steps._replace(
                traits=traits, trait_rows=trait_rows, rows_per_block=traits.shape[1]
            )
        fixed = layout.table(TARGET, self.fixed[chosen, self.fisheries].copy())
        return steps._replace(fixed=fixed.reshape(len(scales), -1), scales=scales)

    @cached_property
    def _constant(self) -> Steps:
        inputs, calendar, year = self.inputs, self.calendar, self.inputs.year
        recruitment, survey, traits = calendar.recruitment, inputs.survey, self.stock.traits
        values, trait_rows = self._laid_out({n: it[None, ..., None] for n, it in traits.items()})
        edges = np.arange(len(calendar.durations) + 1) * year.fleets
        basis = inputs.projection.rule.basis or ("dead",) * self.years
        compensates = year.compensating * (year.form == NATURAL_MORTALITY)
        unfished = np.nan_to_num(inputs.replicates.unfished_spawning_output).min()
        deaths = traits["natural_mortality"], traits["selectivity"], compensates[None, None]
        is_same = np.all([(it[..., 1:] == it[..., :-1]).all(axis=(0, 1)) for it in deaths], axis=0)
        return Steps(
            durations=inputs.reals(calendar.durations),
            edges=np.searchsorted(self.fisheries, edges),
            offsets=self.fisheries * year.classes,
            traits=inputs.reals(values.ravel()),
            trait_rows=trait_rows,
            rows_per_block=0,
            compensating=inputs.reals(year.natural_mortality * compensates),
            is_repeat=np.append(False, is_same & (calendar.variation is None)),
            shares=inputs.reals(self.shares[:, self.fisheries]),
            basis=np.array([_BASES[each] for each in basis], np.int64),
            fixed=layout.table(TARGET, np.zeros(0)),
            is_continuous=year.continuous,
            has_discards="discarded_kg" in traits,
            pools_discards="discarding" in traits,
            has_mean="mean_weight_kg" in traits,
            cap_on=_CAPS[calendar.cap_on],
            cap=float(calendar.cap or year.max_harvest_rate),
            greatest_selectivity=float(traits["selectivity"].max()),
            slack_t=calendar.slack_t,
            tolerance=_TOLERANCE[inputs.projection.precision],
            spawning_step=calendar.spawning_step,
            before_spawning=over_years(calendar.before_spawning, self.years),
            curves=layout.table(Curve._fields, np.array(recruitment.curves if recruitment else [])),
            multipliers=np.zeros((0,) * 5, inputs.dtype),
            scales=np.zeros((0, 2)),
            extinct_below=float(layout.EXTINCT * unfished),
            most_per_output=recruitment.most_per_output if recruitment else np.inf,
            entries=layout.table(
                ENTRY, np.array(recruitment.entries if recruitment else [], np.int64)
            ),
            entry_shares=np.array(recruitment.shares if recruitment else []),
            is_surveyed=survey is not None,
            survey_time=np.nan if survey is None or survey.time is None else survey.time,
            state=inputs.lanes(STATE * len(self.fisheries)),
            by_class=inputs.lanes(BLOCKS * year.classes),
        )

    def _laid_out(self, traits: Arrays) -> tuple[Reals, layout.Table]:
        """Each [block, year, row, class, lane] as one [block, row, lane], and where they start."""
        rows = {name: each.shape[1] for name, each in self.stock.traits.items()}
        years = {name: min(each.shape[1], self.years) for name, each in traits.items()}
        blocks, _, _, classes, lanes = next(iter(traits.values())).shape
        size = classes * sum(years[name] * rows[name] for name in traits)
        if self._room.size < blocks * size * lanes:  # fresh memory would cost more than the draws
            self._room = aligned_zeros((blocks * size * lanes,), self.inputs.dtype)
        table = self._room[: blocks * size * lanes].reshape(blocks, size, lanes)
        starts, used = np.zeros((self.years, len(TRAITS)), np.int64), 0
        for name, values in traits.items():
            by_year = used + classes * rows[name] * np.arange(years[name] + 1)
            part = table[:, used : by_year[-1]].reshape(blocks, years[name], -1, classes, lanes)
            part[:], used = values[:, : self.years], by_year[-1]
            starts[:, TRAITS.index(name)] = over_years(by_year[:-1], self.years)
        return table, layout.table(TRAITS, starts)


def _multipliers(recruitment: Recruitment, draws: Draws) -> Reals:
    """[replicate, block, year, term, lane], each zero unless its model is the one picked."""
    shape = (len(draws.replicates), draws.blocks, draws.years, len(recruitment.curves), draws.lanes)
    found = aligned_zeros(shape, draws.dtype)
    found[:] = over_years(recruitment.level, draws.years).astype(draws.dtype)[:, None, None]
    picked = None
    if recruitment.chances.shape[1] > 1:
        ends = over_years(recruitment.chances, draws.years).cumsum(axis=1).T[:-1, :, None]
        picked = sum(draws.uniform("recruitment model") > end for end in ends)
    for term, multiplier in enumerate(recruitment.multipliers):
        found[..., term, :] *= multiplier.sample(*draws.of(f"recruits {recruitment.model[term]}"))
        if picked is not None:
            found[..., term, :] *= picked == recruitment.model[term]
    return found


def _drawn(factor: Factor, draws: Draws, trials: int) -> Reals:
    """[block, year, row, class, lane], with the blocks of all the replicates in turn."""
    years, blocks = draws.years if factor.is_yearly else 1, len(draws.replicates) * draws.blocks
    means = over_years(factor.means, years)
    if factor.listed is not None:
        trial = draws.first_trial + np.arange(draws.blocks * draws.lanes)
        lines = (draws.replicates[:, None] * trials + trial) % len(factor.listed)
        listed = factor.listed[lines.reshape(blocks, -1)].take(range(years), axis=2, mode="clip")
        return factor.scaled(np.moveaxis(listed, 1, -1), -2)
    if not factor.is_random:
        fixed = factor.scaled(means).astype(draws.dtype)[..., None]
        return np.broadcast_to(fixed, (blocks, *means.shape, draws.lanes))
    columns = np.empty((3, *means.shape), np.float32)
    columns[0], columns[1] = means * np.exp(-(factor.sigma**2) / 2), factor.sigma
    columns[2] = over_years(factor.inside, years)
    drawn = draws.singles(factor.name, means.size).reshape(blocks, *means.shape, draws.lanes)
    truncated_lognormal(drawn, *columns.reshape(3, -1))
    return factor.scaled(drawn, -2)

"""A Stock Synthesis report as a stock. Its thousands become fish."""

from math import inf, log

import numpy as np

from leadline.core.arrays import Floats
from leadline.population.calendar import Calendar
from leadline.population.recruitment import (
    FLAT,
    RICKER_POWER,
    Curve,
    Recruitment,
    beverton_holt,
    ricker,
)
from leadline.population.stock import Gears, Stock
from leadline.studies.assessment.fishery import RECENT_YEARS
from leadline.studies.assessment.sources.stock_synthesis.report import Report

THOUSAND = 1000.0
MOST_OF_AN_AGE = 0.99
"""The share that a season's fishing can take, unless the study says otherwise."""
_RICKER, _CONSTANT, _FLAT_TOP, _SURVIVORSHIP, _RICKER_POWER = 2, 4, 6, 7, 9


def build_stock(
    report: Report, most_of_an_age: float = MOST_OF_AN_AGE, mortality_multiplier: float = 1.0
) -> Stock:
    dead, landed = report.dead_weight * _are_caught(report), report.retained_weight
    landed = np.minimum(landed, dead)
    traits = {
        "natural_mortality": report.natural_mortality * mortality_multiplier,
        "selectivity": report.selectivity,
        "landed_kg": landed,
        "discarded_kg": dead - landed,
        "weight_kg": report.weight_kg,
        "spawning_output": report.fecundity / THOUSAND,
        "mature_weight_kg": report.fecundity,
    }
    if not traits["discarded_kg"].any():
        del traits["discarded_kg"]
    classes, by_step = report.morphs * report.ages, split_by_season(recent_catch_t(report)[None])
    before = report.spawning_time / report.durations[report.spawning_season]
    calendar = Calendar(
        traits={
            name: _unless_constant(it.reshape(len(it), -1, classes)) for name, it in traits.items()
        },
        durations=report.durations,
        by_step=by_step,
        spawning_step=report.spawning_season,
        before_spawning=np.full((1, 2), before),
        recruitment=_recruitment(report),
        cap_on="each_age",
        cap=_rate_taking(report, most_of_an_age),
    )
    selectivity, dead_kg = (
        (it[-1] * by_step[0, :, :, None]).sum(axis=0) for it in (report.selectivity, dead)
    )
    return Stock(
        classes_by_group=np.full(report.morphs, report.ages),
        natural_mortality=report.durations @ traits["natural_mortality"][-1],
        weight_kg=report.weight_kg[-1],
        mature_weight_kg=report.fecundity[-1],
        spawning_output=report.fecundity[-1] / THOUSAND,
        counts_pups=False,
        gears=Gears(selectivity, dead_kg, report.fleets),
        density_dependence="beverton_holt",
        compensating=np.zeros(classes, np.bool_),
        catch_timing="continuous" if report.is_continuous else "mid",
        recruitment_lag=0,
        harvest_rate_of="exploitable_biomass",
        max_harvest_rate=_rate_taking(report, MOST_OF_AN_AGE),
        calendar=calendar,
        has_mature_biomass=False,
    )


def _rate_taking(report: Report, share: float) -> float:
    return -log(max(1 - share, 1e-6)) if report.is_continuous else share


def recent_catch_t(report: Report) -> Floats:
    """[season, fleet] over the last five years of data; if they have none, the last five fished."""
    dead_t = report.dead_t[: len(report.years)]
    if not dead_t[-RECENT_YEARS:].any():
        dead_t = dead_t[dead_t.any(axis=(1, 2))]
    return np.asarray(dead_t[-RECENT_YEARS:].sum(axis=0))


def split_by_season(amounts: Floats) -> Floats:
    """[year, season, fleet] shares of each fleet's year. One that is idle is split evenly."""
    amounts = np.where(amounts.any(axis=1, keepdims=True), amounts, 1)
    return np.asarray(amounts / amounts.sum(axis=1, keepdims=True))


def split_by_fleet(amounts: Floats) -> Floats:
    """[year, fleet] shares, from [year, season, fleet]."""
    return split_by_season(amounts.sum(axis=1)[:, :, None])[:, :, 0]


def step_rates(report: Report, rates: Floats) -> Floats:
    """[year, season, fleet] each one's catch over its exploitable biomass, from the file's form."""
    return rates * (report.durations[:, None] if report.is_continuous else 1)


def curve_of(report: Report) -> Curve:
    h, c, s0, r0 = report.steepness, report.shape, report.s0, report.r0 * THOUSAND
    if report.curve == _RICKER:
        return ricker(h, s0, r0)
    if report.curve == _SURVIVORSHIP:
        return ricker(h * log(s0 / report.r0), s0, r0, c)
    if report.curve == _RICKER_POWER:
        return Curve(RICKER_POWER, r0 / s0, s0, c, log(5 * h) / 0.8**c, ceiling=s0)
    if report.curve == _CONSTANT:
        return Curve(FLAT, r0)
    return beverton_holt(h, s0, r0, ceiling=s0 if report.curve == _FLAT_TOP else inf)


def recruitment_level(report: Report) -> Floats:
    """[forecast year] what multiplies the curve. No bias adjustment: our noise has a mean of 1."""
    realised = report.recruits[len(report.years) :]
    return np.asarray(report.with_regime / report.expected * realised / report.bias_adjusted)


def _recruitment(report: Report) -> Recruitment:
    ages, seasons = report.entries.T
    return Recruitment(
        curves=np.array([curve_of(report)], np.float64),
        multipliers=(),
        model=np.zeros(1, np.int64),
        chances=np.ones((1, 1)),
        level=recruitment_level(report),
        unfished=np.array([report.s0, report.r0 * THOUSAND]),
        entries=np.column_stack([np.arange(report.morphs) * report.ages + ages, seasons, ages]),
        shares=report.entry_shares,
        most_per_output=THOUSAND if report.curve == _SURVIVORSHIP else inf,
    )


def _are_caught(report: Report) -> Floats:
    """[season, 1, class] 0 for fish born within a season, once its catch has been solved for."""
    caught = np.ones((len(report.durations), 1, report.morphs * report.ages))
    caught[report.spawning_season, :, :: report.ages] = not report.spawning_time
    return caught


def _unless_constant(values: Floats) -> Floats:
    """Without the last years that only repeat."""
    changes = np.flatnonzero((values[1:] != values[:-1]).any(axis=(1, 2)))
    return values[: changes.max(initial=-1) + 2]

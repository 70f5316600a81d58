"""A report's own forecast, run again by Leadline's projection. This imports numba."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from leadline.core.arrays import Flags, Floats
from leadline.core.errors import InputError
from leadline.core.formatting import number
from leadline.kernels.projection import layout
from leadline.population.equilibrium import lifetime_output, msy_at_these_rates
from leadline.population.operating_models import OperatingModels
from leadline.population.recruitment import Lognormal
from leadline.population.stock import Stock
from leadline.studies.assessment.projection.design import Projection
from leadline.studies.assessment.projection.simulate import simulate
from leadline.studies.assessment.sources.imported import without_indices
from leadline.studies.assessment.sources.stock_synthesis import build
from leadline.studies.assessment.sources.stock_synthesis.drawing import Spread, drawn, estimates
from leadline.studies.assessment.sources.stock_synthesis.report import Report

GREATEST_ERROR = 0.02
SPREAD_YEARS = 10
_REPLICATES, _TRIALS = 2000, 4
_FIXED_CATCH_CV = 0.001


@dataclass(frozen=True)
class Replay:
    """Arrays are by forecast year, in the report's units."""

    spawning_output: Floats
    recruits: Floats
    landings_t: Floats
    rates: Floats
    """[year, season, fleet]"""
    spawning_error: float
    rate_error: float
    """Each the greatest, as a share."""
    unfished_ratio: float
    """A recruit's unfished spawning under the last year's biology, over that behind S₀."""
    msy_t: float
    spawning_at_msy: float
    """Both with the fleets' rates in the proportions of the last year of data."""

    @classmethod
    def of(cls, file: str, report: Report) -> Self:
        """Refuses a model that it cannot reproduce."""
        past, stock = len(report.years), build.build_stock(report)
        _check_curve(file, report)
        if (age := report.entries[:, 0].max()) > 1:
            cause = f"recruits enter at age {age}, and Leadline can take them only at age 0 or 1."
            raise InputError(file, "NUMBERS_AT_AGE", cause)
        dead_t = report.dead_t[past:]
        following, projection = _following(report, stock, dead_t, np.zeros(len(dead_t), np.bool_))
        best = without_indices(following, range(1), past, {}, **estimates(report))
        fished = np.flatnonzero(_split(following, projection).any(axis=0))
        traces = _traces(projection, best, layout.FLEETS + 1 + len(fished))[0, :, :, 0]
        rates = np.zeros(dead_t.shape)
        rates.reshape(len(rates), -1)[:, fished] = traces[:, layout.FLEETS + 1 :]
        rates /= report.durations[:, None] if report.is_continuous else 1
        spawning, theirs = traces[:, layout.SPAWNING], report.rates[past:] * (dead_t > 0)
        errors = (
            _agree(file, report, "spawning output", spawning, report.spawning_output[past:]),
            _agree(file, report, "F" if report.is_continuous else "harvest rate", rates, theirs),
        )
        last_rates = build.step_rates(report, report.rates)[:past]
        last_rates = last_rates[last_rates.any(axis=(1, 2))][-1:]
        msy = (np.nan, np.nan)
        if len(last_rates):
            yield_kg, output = msy_at_these_rates(stock, last_rates.ravel())
            msy = yield_kg * report.r0, output * report.r0 * build.THOUSAND
        unfished = lifetime_output(stock, np.ones(len(report.fleets)), 0)[0] / stock.unfished_output
        recruits, landings_t = (
            traces[:, layout.RECRUITS] / build.THOUSAND,
            traces[:, layout.LANDINGS],
        )
        return cls(spawning, recruits, landings_t, rates, *errors, unfished, *msy)


def spread_of_forecast(report: Report, spread: Spread) -> Floats:
    """[year] half the distance from the 16th to the 84th percentile of log spawning output.

    It is at the forecast's own rates, or at its catch in a year for which that was given.
    """
    years = slice(len(report.years), len(report.years) + SPREAD_YEARS)
    at_rates = report.cv_catch[:SPREAD_YEARS] >= _FIXED_CATCH_CV
    amounts = np.where(
        at_rates[:, None, None], build.step_rates(report, report.rates)[years], report.dead_t[years]
    )
    noise = Lognormal(np.ones(1), report.forecast_deviation_sd)
    stock, projection = _following(report, build.build_stock(report), amounts, at_rates, noise)
    models = drawn(stock, estimates(report), spread, 1, range(_REPLICATES))
    traces = _traces(replace(projection, trials=_TRIALS), models, layout.SPAWNING + 1)
    low, high = np.percentile(np.log(traces[:, :, layout.SPAWNING]), [16, 84], axis=(0, 2))
    return np.asarray((high - low) / 2)


def _following(
    report: Report, stock: Stock, amounts: Floats, at_rates: Flags, *noise: Lognormal
) -> tuple[Stock, Projection]:
    """With the forecast's own recruits, and these catches or rates by season and fleet."""
    assert stock.calendar and stock.recruitment
    level = report.recruits[len(report.years) :] / report.expected
    recruitment = replace(stock.recruitment, level=level, multipliers=noise)
    calendar = replace(
        stock.calendar, by_step=build.split_by_season(amounts), recruitment=recruitment
    )
    basis = tuple("rates" if each else "dead" for each in at_rates)
    projection = Projection.taking(amounts.sum(axis=1).T, int(report.forecast_years[0]), 1, basis)
    return replace(stock, calendar=calendar), projection


def _split(stock: Stock, projection: Projection) -> Floats:
    assert stock.calendar
    return stock.calendar.split(projection.shares, len(projection.years))


def _traces(projection: Projection, models: OperatingModels, rows: int) -> Floats:
    """[replicate, year, row, trial]"""
    tallies = simulate(projection, models, np.zeros(1), 1, projection.trials, rows)
    return tallies.traces[:, 0].astype(np.float64)


def _check_curve(file: str, report: Report) -> None:
    recruits = (
        build.curve_of(report).at(report.spawning_output[len(report.years) :]) / build.THOUSAND
    )
    for year, ours, theirs in zip(report.forecast_years, recruits, report.expected, strict=True):
        if not abs(ours - theirs) <= GREATEST_ERROR * theirs:
            cause = (
                f"the stock-recruitment curve gives {number(ours)} recruits, where the file has "
                f"{number(theirs)}. Leadline cannot project a curve that changes with time."
            )
            raise InputError(file, f"SPAWN_RECRUIT, year {year}", cause)


def _agree(file: str, report: Report, what: str, ours: Floats, theirs: Floats) -> float:
    """The greatest error. The first that is too large is refused, since later ones follow it."""
    errors = np.abs(ours - theirs) / np.where(theirs > 0, theirs, np.inf)
    for at in map(tuple, np.argwhere(~(errors <= GREATEST_ERROR))):
        whose = f" of {report.fleets[at[2]]} in season {at[1] + 1}" if at[1:] else ""
        cause = (
            f"Leadline's replay of the forecast gives {what}{whose} as {number(ours[at], 4)}, "
            f"where the file has {number(theirs[at], 4)}. They must agree within "
            f"{GREATEST_ERROR:.0%}: the model has something that Leadline cannot reproduce."
        )
        raise InputError(file, f"TIME_SERIES, year {report.forecast_years[at[0]]}", cause)
    return float(errors.max())

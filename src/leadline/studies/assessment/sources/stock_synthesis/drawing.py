"""Replicates of a Stock Synthesis model, drawn from the standard deviations in its report."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.core.streams import stream
from leadline.population.intensity import fleet_rates
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Stock
from leadline.studies.assessment.sources.imported import without_indices
from leadline.studies.assessment.sources.stock_synthesis.build import THOUSAND, step_rates
from leadline.studies.assessment.sources.stock_synthesis.report import Report


@dataclass(frozen=True)
class Spread:
    """Of logarithms."""

    unfished: float
    today: float
    correlation: float
    """Of those two, which are of spawning output."""
    cohorts: Floats
    """[age] beyond that which they share."""

    @classmethod
    def of(cls, report: Report, correlation: float) -> Self:
        today = float(report.cv_spawning[0])
        cohorts = np.sqrt(np.maximum(report.cv_recruits**2 - today**2, 0))
        cohorts[[0, -1]] = 0
        return cls(report.cv_unfished, today, correlation, cohorts)


def implied_correlation(report: Report) -> float | None:
    """From the CV of today's spawning output over the unfished, or over that at MSY, if it is."""
    unfished, today, basis = report.cv_unfished, report.cv_spawning[0], report.ratio_basis.lower()
    if not unfished * today:
        return 0.0
    if not (report.cv_ratio and ("virgin" in basis or "b_msy" in basis)):
        return None
    return float(
        np.clip((unfished**2 + today**2 - report.cv_ratio**2) / (2 * unfished * today), -1, 1)
    )


def estimates(report: Report, multiplier: float = 1.0) -> Arrays:
    """The arrays of one operating model, whose starting numbers are multiplied."""
    years, rates = len(report.years), step_rates(report, report.rates).sum(axis=1)
    numbers = report.numbers[0].reshape(report.morphs, -1) * THOUSAND * multiplier
    numbers[:, 0] = 0
    today = np.append(np.ones(years), multiplier)
    spawning = report.spawning_output[: years + 1] * today
    recruits = report.recruits[: years + 1] * THOUSAND
    recruits[-2] *= multiplier
    values = {
        "numbers": numbers.ravel(),
        "r0": report.r0 * THOUSAND,
        "productivity": report.steepness,
        "recruitment_residuals": np.nan_to_num(report.deviations),
        "unfished_total_biomass_t": report.unfished_total_biomass_t,
        "unfished_mature_biomass_t": report.s0,
        "unfished_spawning_output": report.s0,
        "total_biomass_t": report.total_biomass_t[: years + 1] * today,
        "mature_biomass_t": spawning,
        "spawning_output": spawning,
        "recruits": recruits,
        "exploitable_biomass_t": fleet_rates(report.dead_t.sum(axis=1), rates)[: years + 1].T,
        "harvest_rate": rates[:years].sum(axis=1),
    }
    return {name: np.asarray(value) for name, value in values.items()}


def as_estimated(
    stock: Stock, each: list[Arrays], own: list[Arrays], files: Ints, wanted: range
) -> OperatingModels:
    """`each` and `own` are by file, and `files` says which each replicate is."""
    arrays, differing = (
        {name: np.array([parts[file][name] for file in files[wanted]]) for name in parts[0]}
        for parts in (each, own)
    )
    return without_indices(stock, wanted, len(each[0]["harvest_rate"]), differing, **arrays)


def drawn(stock: Stock, best: Arrays, spread: Spread, seed: int, wanted: range) -> OperatingModels:
    """Past years go from the unfished stock's error to today's, in step with the catch so far."""
    ages, rho = len(spread.cohorts), spread.correlation
    z = np.array([stream(seed, "stock synthesis", n).standard_normal(2 + ages) for n in wanted])
    unfished = np.exp(spread.unfished * z[:, 0])
    today = np.exp(spread.today * (rho * z[:, 0] + np.sqrt(1 - rho**2) * z[:, 1]))
    by_class = np.tile(np.exp(z[:, 2:] * spread.cohorts), len(stock.classes_by_group))

    def growth(trait: str) -> Floats:
        amounts = best["numbers"] * stock.traits[trait][0, 0]
        return np.asarray((by_class * amounts).sum(axis=1) / amounts.sum())

    by_class *= (today / growth("spawning_output"))[:, None]
    caught = np.cumsum(np.append(0, best["harvest_rate"] + 1e-12))
    past = unfished[:, None] * (today / unfished)[:, None] ** (caught / caught[-1])
    arrays = best | {"numbers": best["numbers"] * by_class}
    for name in ("r0", *(name for name in best if name.startswith("unfished"))):
        arrays[name] = best[name] * unfished
    for name in ("total_biomass_t", "mature_biomass_t", "spawning_output", "recruits"):
        arrays[name] = best[name] * past
    arrays["total_biomass_t"][:, -1] *= growth("weight_kg") / today
    arrays["recruits"][:, -2] = best["recruits"][-2] * by_class[:, 1]
    arrays["exploitable_biomass_t"] = best["exploitable_biomass_t"] * past[:, None]
    arrays["harvest_rate"] = best["harvest_rate"] / past[:, :-1]
    return without_indices(stock, wanted, len(caught) - 1, {}, **arrays)

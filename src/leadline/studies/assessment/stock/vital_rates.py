"""One sex's breeding and natural mortality at age, from the `[stock]` table."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from leadline.biology.productivity import (
    ADULT_MATURITY,
    NoProductivity,
    Productivity,
    derive_productivity,
    first_adult_age,
)
from leadline.core.arrays import Floats
from leadline.scenarios.schema.curves import KnifeEdge, Lacking, Logistic
from leadline.scenarios.schema.estimated import known
from leadline.scenarios.schema.growth import MM_PER_UNIT, VonBertalanffy
from leadline.scenarios.schema.mortality import (
    MAX_MORTALITY,
    Hoenig,
    JensenGrowth,
    JensenMaturity,
    Pauly,
    Traits,
)
from leadline.studies.assessment.keys.stock import FromProductivity
from leadline.studies.assessment.stock.at_age import Ages
from leadline.studies.assessment.stock.unknowns import of_mortality, typical


def breeding(ages: Ages, length: Floats | None) -> tuple[Floats, Floats, Floats | None]:
    """The shares that are mature and that are mothers, and a mother's pups a year if known."""
    if ages.sex == "male":
        return np.zeros_like(ages.age), np.zeros_like(ages.age), None
    stock, error = ages.scenario.settings.stock, ages.scenario.error

    def at_age(name: str, at_most: float | None, *, needed: bool = False) -> Floats | None:
        key, source = ages.source(name, needed=needed)
        if source is None:
            return None
        values = ages.values(key, source, length, at_most)
        if values[1:].max() < 1e-3:
            longest = "" if length is None else f", length {length[-1]:.4g}"
            raise error(key, f"this is zero for the oldest females (age {ages.age[-1]:g}{longest})")
        return values

    maturity, maternity = at_age("maturity", 1, needed=True), at_age("maternity", 1)
    assert maturity is not None
    litter = at_age("litter_size", None)
    if litter is None and stock.breeding_fraction != 1:
        raise error("stock.breeding_fraction", "this has no effect without stock.litter_size")
    pups = None if litter is None else litter * stock.breeding_fraction
    return maturity, maturity if maternity is None else maternity, pups


def natural_mortality(ages: Ages, productivity: Productivity | None) -> Floats:
    key, source = ages.source("natural_mortality")
    if productivity is not None:
        return productivity.mortality_at_age(ages.age)
    if isinstance(source, FromProductivity):
        cause = "the productivity estimator serves both sexes: give it as stock.natural_mortality"
        raise ages.scenario.error(key, cause)
    if isinstance(source, Hoenig | JensenGrowth | JensenMaturity | Pauly):
        try:
            source = source.rate(_traits(ages))
        except Lacking as lack:
            raise ages.scenario.error(key, str(lack)) from None
        if not 0 < source <= MAX_MORTALITY:
            raise ages.scenario.error(key, f"this comes to {source:.3g} a year; check its inputs")
    mortality = ages.values(key, typical(source, of_mortality(source)), None, MAX_MORTALITY)
    if (immortal := np.flatnonzero(mortality == 0)).size:
        raise ages.cell_error(immortal[0], source.column, "natural mortality must be above 0")
    return mortality


def _traits(ages: Ages) -> Traits:
    stock = ages.scenario.settings.stock
    match stock.maturity:
        case KnifeEdge(age=age) | Logistic(age50=age):
            traits = Traits(age_at_maturity=known(age))
        case _:
            traits = Traits()
    if isinstance(ages.growth, VonBertalanffy) and stock.length_unit:
        linf_cm = ages.growth.linf * MM_PER_UNIT[stock.length_unit] / 10
        return replace(traits, k=ages.growth.k, linf_cm=linf_cm)
    return traits


def productivity_of(females: Ages) -> Productivity | None:
    """The productivity analysis of these females, at whole ages, if the study asks for it."""
    key, error = "stock.natural_mortality", females.scenario.error
    estimator = females.scenario.settings.stock.natural_mortality
    if not isinstance(estimator, FromProductivity):
        return None
    maturity, mothers, pups = breeding(females, females.length(0))
    yearly = estimator.pups_per_year if pups is None else pups
    if yearly is None or (pups is not None and estimator.pups_per_year):
        raise error(f"{key}.pups_per_year", "give either this or stock.litter_size")
    if np.isinf(adult_age := first_adult_age(maturity)):
        raise error("stock.maturity", f"no age is even {ADULT_MATURITY:.0%} mature")
    observed_ages = np.minimum(np.arange(estimator.max_age + 1), len(maturity) - 1)
    daughters = (mothers * yearly / 2)[observed_ages]
    try:
        return _derive(daughters.tobytes(), adult_age)
    except NoProductivity as reason:
        raise error(key, str(reason)) from None


@lru_cache(maxsize=1024)
def _derive(daughters: bytes, adult_age: float) -> Productivity:
    return derive_productivity(np.frombuffer(daughters), adult_age)

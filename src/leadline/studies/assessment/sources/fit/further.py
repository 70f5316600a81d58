"""Reading the further parameters: the numbers of selectivity and natural mortality with bounds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from leadline.biology.growth import Lengths
from leadline.core.arrays import Floats
from leadline.scenarios.schema.curves import Fish, Logistic
from leadline.scenarios.schema.estimated import span
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.sources.fit.curves import Curve, Traits
from leadline.studies.assessment.sources.fit.parameters import CORE, Parameter, read_prior
from leadline.studies.assessment.stock.build import own_curve, unknowns_of
from leadline.studies.assessment.stock.length_bins import caught_lengths, fine_edges
from leadline.studies.assessment.stock.life_history import LifeHistory, weight_at
from leadline.studies.assessment.stock.unknowns import (
    Unknown,
    is_of_length,
    of_mortality,
    places_of,
    typical,
)

_NUMBERS = {
    ("logistic", False): ("age50", "age95", "maximum"),
    ("logistic", True): ("length50", "length95", "maximum"),
    ("dome", False): ("peak_age", "width", "right_limit"),
    ("dome", True): ("peak_length", "width", "right_limit"),
    ("gillnet", True): ("mesh_inches", "theta1", "theta2"),
}
"""In the kernel's order, by the curve and whether it is of length."""
_NARROWEST = 0.005
"""The least that a logistic's bounds may allow its x95 to exceed its x50 by, over 1 + x95."""


def parameter_name(key: str, part: str | int) -> str:
    """Such as trawl.length50, trawl.male.age_3 and natural_mortality."""
    owner, _, sex = key.rpartition(".selectivity")
    whose = owner.removeprefix("fleets.") + sex if owner else key.removeprefix("stock.")
    return f"{whose}.age_{part}" if isinstance(part, int) else f"{whose}.{part}".rstrip(".")


def read_further(
    scenario: AssessmentScenario, lives: list[LifeHistory], length_edges: Floats
) -> tuple[tuple[Parameter, ...], Traits]:
    found: dict[str, Parameter] = {}

    def rows(key: str, unknowns: list[Unknown]) -> dict[str | int, int]:
        """Sexes that share a key share its parameters."""
        for unknown in unknowns:
            found.setdefault(parameter_name(key, unknown.part), _parameter(scenario, key, unknown))
        return {u.part: CORE + list(found).index(parameter_name(key, u.part)) for u in unknowns}

    mortality_rows = []
    for life in lives:
        key, source = life.ages.source("natural_mortality")
        own = rows(key, of_mortality(source))
        mortality_rows += [own.get(part, -1) for part in _by_age(life, source)]
    curves = []
    for fleet, group, key, source, unknowns in estimated_curves(scenario, lives):
        _check_order(scenario, key, source)
        edges = fine_edges(lives, length_edges)
        place, own = (fleet, group), rows(key, unknowns)
        curves.append(_curve(place, lives[group], typical(source, unknowns), own, edges))
    is_fixed = max(mortality_rows) < 0
    traits = Traits(tuple(curves), () if is_fixed else tuple(mortality_rows))
    return tuple(found.values()), traits


def estimated_curves(
    scenario: AssessmentScenario, lives: list[LifeHistory]
) -> Iterator[tuple[int, int, str, Any, list[Unknown]]]:
    """Each one's fleet, group, key, settings and unknowns."""
    for fleet, (name, settings) in enumerate(scenario.settings.fleets.items()):
        for group, life in enumerate(lives):
            key, source = own_curve(life, f"fleets.{name}.selectivity", settings.selectivity)
            if unknowns := unknowns_of(lives, key, source):
                yield fleet, group, key, source, unknowns


def _parameter(scenario: AssessmentScenario, key: str, unknown: Unknown) -> Parameter:
    part = unknown.part
    its_key = f"{key}[{part + 1}]" if isinstance(part, int) else f"{key}.{part}".rstrip(".")
    prior = read_prior(scenario, its_key, unknown.setting)
    return Parameter(
        parameter_name(key, part), *span(unknown.setting), prior, unknown.usual, its_key
    )


def _by_age(life: LifeHistory, source: object) -> list[str | int]:
    """The part of a number or a list that each age takes."""
    ages = range(len(life.ages.age))
    return [min(age, len(source) - 1) if isinstance(source, list) else "" for age in ages]


def _check_order(scenario: AssessmentScenario, key: str, source: object) -> None:
    if isinstance(source, Logistic):
        half, most, _ = _NUMBERS["logistic", is_of_length(source)]
        least, greatest = span(getattr(source, half))[0], span(getattr(source, most))[1]
        if greatest - least < _NARROWEST * (1 + greatest):
            cause = f"an estimated curve cannot be a knife edge: let this be well above {half}"
            raise scenario.error(f"{key}.{most}", cause)


def _curve(
    place: tuple[int, int],
    life: LifeHistory,
    source: Any,
    rows: dict[str | int, int],
    edges: Floats | None,
) -> Curve:
    if is_of_length(source):
        lengths = caught_lengths(life, edges)
        places = places_of(source, Fish(life.ages.age, lengths.length, life.ages.length_unit))
        share = lengths.share
        weight_kg = share * weight_at(life.ages, Lengths(lengths.length[None], share))
    else:
        places, share = life.ages.age, np.diag(1.0 * life.is_counted)
        weight_kg = share * life.mean_caught(life.caught_weight_kg)
    if isinstance(source, list):
        form, parts = "list", _by_age(life, source)
        numbers = [source[int(age)] for age in parts]
    else:
        form, parts = source.curve, list(_NUMBERS[source.curve, is_of_length(source)])
        numbers = [getattr(source, str(part)) for part in parts]
    its_rows = np.array([rows.get(part, -1) for part in parts], np.int64)
    return Curve(*place, form, np.array(numbers, np.float64), its_rows, places, share, weight_kg)  # type: ignore[arg-type]

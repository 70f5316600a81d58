"""The numbers of selectivity and natural mortality that have bounds, and where to look for each.

Bounds can be far wider than the fish. A search that started in their middle might select nothing,
and have no slope to follow.
"""

from dataclasses import dataclass, replace
from math import exp
from typing import Any, Self, TypeVar

import numpy as np

from leadline.core.arrays import Floats
from leadline.core.sections import Section
from leadline.scenarios.schema.curves import Dome, Fish, Gillnet, Logistic
from leadline.scenarios.schema.estimated import Estimated, LognormalPrior, NormalPrior, span
from leadline.scenarios.schema.shapes import of_sex
from leadline.studies.assessment.keys.study import AssessmentScenario

Source = TypeVar("Source")
Range = tuple[float, float]

TYPICAL = 0.4
"""How far up its usual range a number is taken to be, until it has been estimated."""
_USUAL_MORTALITY, _USUAL_SHARE = (0.08, 0.4), (0.4, 0.9)


@dataclass(frozen=True)
class Unknown:
    part: str | int
    """Its key in a curve, its age in a list, or "" if it stands alone."""
    setting: Estimated
    usual: Range
    """Within its bounds."""

    @property
    def typical(self) -> float:
        return self.usual[0] + TYPICAL * (self.usual[1] - self.usual[0])

    @classmethod
    def about(cls, part: str | int, setting: Estimated, usual: Range) -> Self:
        """A prior says more than `usual` does, and so do bounds that lie beside it."""
        match setting.prior:
            case NormalPrior(mean=mean, sd=sd):
                usual = mean - sd, mean + sd
            case LognormalPrior(median=median, sigma=sigma):
                usual = median * exp(-min(sigma, 1)), median * exp(min(sigma, 1))
        lower, upper = span(setting)
        reach = min(usual[1] - usual[0], upper - lower) / 2
        low, high = np.clip(usual, [lower, lower + reach], [upper - reach, upper]).tolist()
        return cls(part, setting, (low + (high - low) / 50, high - (high - low) / 50))


def bounded(source: object) -> dict[str | int, Estimated]:
    """The parts of a curve, list or number that are to be estimated."""
    parts: dict[Any, object] = {}
    if isinstance(source, Estimated):
        parts = {"": source}
    elif isinstance(source, list | Section):
        parts = dict(enumerate(source) if isinstance(source, list) else source)
    return {part: value for part, value in parts.items() if isinstance(value, Estimated)}


def estimates_mortality(scenario: AssessmentScenario) -> bool:
    mortality = scenario.settings.stock.natural_mortality
    return any(bounded(of_sex(mortality, sex)) for sex in ("female", "male"))


def with_numbers(source: Source, numbers: dict[Any, Any]) -> Source:
    """With these parts in place of their bounds."""
    changed: Any = numbers.get("", source)
    if numbers and isinstance(changed, Section):
        changed = changed.model_copy(update=numbers)
    elif isinstance(changed, list):
        changed = [numbers.get(age, value) for age, value in enumerate(changed)]
    return changed  # type: ignore[no-any-return]


def typical(source: Source, unknowns: list[Unknown]) -> Source:
    return with_numbers(source, {unknown.part: unknown.typical for unknown in unknowns})


def of_mortality(source: object) -> list[Unknown]:
    return [Unknown.about(*pair, _USUAL_MORTALITY) for pair in bounded(source).items()]


def of_selectivity(source: object, places: Floats, biomass: Floats) -> list[Unknown]:
    """`places` are the ages or lengths that the curve is of, with the unfished biomass at each."""
    if not (parts := bounded(source)):
        return []
    order = np.argsort(places, kind="stable")
    below = np.cumsum(biomass[order]) / biomass.sum()
    small, middling = np.interp([0.03, 0.5], below, places[order]).tolist()
    gap = max(middling - small, 0.1 * places.max())
    usual = _usual(source, small, small + gap)
    found = {
        part: Unknown.about(part, parts[part], usual.get(part, _USUAL_SHARE)) for part in parts
    }
    if isinstance(source, Logistic):
        found |= _in_order(source, found, gap / 3)
    return list(found.values())


def is_of_length(source: object) -> bool:
    keys = ("length50", "peak_length", "mesh_inches")
    return any(getattr(source, key, None) is not None for key in keys)


def places_of(source: object, fish: Fish) -> Floats:
    """What a curve is of, in its own unit."""
    if isinstance(source, Gillnet):
        return fish.lengths_mm()
    return fish.lengths() if is_of_length(source) else fish.age


def _usual(source: object, low: float, high: float) -> dict[str | int, Range]:
    gap = high - low
    if isinstance(source, Gillnet):  # the peak is the product of two numbers
        mesh, theta1 = (float(np.mean(span(x))) for x in (source.mesh_inches, source.theta1))
        return {
            "mesh_inches": (low / theta1, high / theta1),
            "theta1": (low / mesh, high / mesh),
            "theta2": ((high / 8) ** 2, (high / 3) ** 2),
        }
    if isinstance(source, Dome):
        peak = low + gap / 3, high + gap / 3
        return {"peak_age": peak, "peak_length": peak, "width": (gap / 2, 1.5 * gap)}
    usual: dict[str | int, Range] = dict.fromkeys(("age50", "length50"), (low, high))
    return usual | dict.fromkeys(("age95", "length95"), (low + gap / 2, high + gap))


def _in_order(
    curve: Logistic, found: dict[str | int, Unknown], gap: float
) -> dict[str | int, Unknown]:
    """With x95 beyond x50, by `gap` if the bounds allow, at both ends of their usual ranges."""
    keys = [f"{'length' if is_of_length(curve) else 'age'}{share}" for share in (50, 95)]
    bounds = [span(getattr(curve, key)) for key in keys]
    half, most = (
        np.array(found[key].usual if key in found else ends)
        for key, ends in zip(keys, bounds, strict=True)
    )
    gap = min(gap, (bounds[1][1] - bounds[0][0]) / 2)
    most = np.clip(np.maximum(most, half + gap), *bounds[1])
    half = np.clip(np.minimum(half, most - gap), *bounds[0])
    pairs = zip(keys, (half.tolist(), most.tolist()), strict=True)
    return {key: replace(found[key], usual=tuple(usual)) for key, usual in pairs if key in found}

"""Samples that the stock could hardly have given: in another unit, or of fish that it lacks."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import exact, number, percent
from leadline.scenarios.schema.growth import MM_PER_UNIT
from leadline.studies.assessment.compositions.reading import CompositionTable, Listed
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.stock.length_bins import longest
from leadline.studies.assessment.stock.life_history import LifeHistory

MOST_MIDDLE, LEAST_LARGEST = 1.3, 0.17
"""Over the length of the oldest fish: limits on the median and on the largest fish measured.
Lengths in the wrong metric unit are out tenfold, and so pass one of them."""
SMALL_LARGEST = 0.55
"""Inches taken for centimetres are under this."""
MOST_TOO_YOUNG, MOST_TOO_OLD = 0.01, 0.5
_OTHER_UNIT = "If the bins are in another unit, give it as compositions.length_unit"


def unit_of_bins(scenario: AssessmentScenario) -> tuple[str, float]:
    """And its size in the stock's unit."""
    own, settings = scenario.settings.stock.length_unit, scenario.settings.compositions
    assert own is not None and settings is not None
    unit = settings.length_unit or own
    return unit, MM_PER_UNIT[unit] / MM_PER_UNIT[own]


def refuse_tenfold(table: CompositionTable, listed: Listed, oldest: float, unit: str) -> None:
    """One fleet may take only the young, so it takes the whole table to be too small."""
    if not (fish := listed.fish).any():
        return
    middle = listed.edges[np.searchsorted(np.cumsum(fish), fish.sum() / 2)]
    if middle > MOST_MIDDLE * oldest:
        edge, fault = middle, f"half of the fish are {exact(middle)} {unit} or longer"
    elif _largest_of_all(table) < LEAST_LARGEST * oldest:
        edge = _largest(listed)
        fault = f"no bin with fish starts above {exact(_largest_of_all(table))} {unit}"
    else:
        return
    cause = f"{fault}, but the stock grows to {number(oldest)} {unit}. {_OTHER_UNIT}."
    raise table.error_at_bin(None, edge, f"{cause} Otherwise check stock.growth.")


def odd_samples(table: CompositionTable, fleet: str, lives: list[LifeHistory]) -> Iterator[str]:
    listed = table.by_fleet[fleet]
    if not (fish := listed.fish).any():
        return
    if table.kind == "lengths":
        unit, scale = unit_of_bins(lives[0].ages.scenario)
        oldest = longest(lives) / scale
        are_all_small = _largest_of_all(table) < SMALL_LARGEST * oldest
        if are_all_small or _largest(listed) < LEAST_LARGEST * oldest:
            yield (
                f"No bin with fish of fleet {fleet} starts above {exact(_largest(listed))} {unit}, "
                f"but the stock grows to {number(oldest)} {unit}. Unless that fleet takes only "
                "the young, check the unit of its bins, and stock.growth."
            )
        return
    ages = min((life.ages for life in lives), key=lambda each: len(each.age))
    first = min(int(life.is_counted.argmax()) for life in lives)
    if (share := fish[:-1][listed.edges[1:] <= first].sum() / fish.sum()) > MOST_TOO_YOUNG:
        yield (
            f"{percent(share)} of the fish aged from fleet {fleet} are younger than {first}, where "
            "stock.at_age starts, so the model cannot catch them and will bend to explain them. "
            "Add their ages to that table."
        )
    if (share := fish[listed.edges > ages.age[-1]].sum() / fish.sum()) > MOST_TOO_OLD:
        yield (
            f"{percent(share)} of the fish aged from fleet {fleet} are older than the plus group, "
            f"{ages.age[-1]:g}. Check that the bins are ages, or give the stock more ages."
        )


def _largest(listed: Listed) -> float:
    """The lower edge of the last bin with any fish."""
    return float(listed.edges[listed.fish > 0].max(initial=0))


def _largest_of_all(table: CompositionTable) -> float:
    return max(map(_largest, table.by_fleet.values()))

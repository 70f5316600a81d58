"""What in the catches looks like a slip, or at odds with what the model assumes of them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import listing, year_runs
from leadline.core.sections import TONNES_PER_UNIT
from leadline.population.stock import Stock
from leadline.results.finished import Finding, findings_of
from leadline.scenarios.schema.estimated import Estimated
from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.outliers import OUT_OF_LINE, outliers
from leadline.tables.source import Place

GREATEST_FISHERY_T = 15e6
SUDDEN_CATCH_RATIO = 200
NOTABLE_CATCH = 0.1
"""As a share of the median year's. A smaller slip hardly changes the stock."""
LARGE_FIRST_CATCH = 0.5
"""As a share of the greatest. A fishery seldom gets so far in its first year."""


def judge_catches(scenario: AssessmentScenario, stock: Stock, fishery: Fishery) -> list[Finding]:
    warnings = [
        *_catch_scale_warnings(scenario, stock, fishery),
        *_odd_catch_warnings(scenario, fishery),
        *_unlisted_warnings(fishery),
        *_double_catch_warnings(scenario),
        *_late_start_warnings(scenario, fishery),
        *_placeholder_warnings(fishery),
    ]
    return findings_of(scenario.name, (), warnings)


def amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


def _catch_scale_warnings(
    scenario: AssessmentScenario, stock: Stock, fishery: Fishery
) -> Iterator[str]:
    r0 = scenario.settings.parameters.r0
    bounds = np.array(r0.bounds if isinstance(r0, Estimated) else [r0, r0], dtype=np.float64)
    least_t, most_t = bounds * stock.unfished(stock.weight_kg) / 1000
    greatest_t = fishery.catch_t.sum(axis=0).max()
    catch = f"The greatest year's catch, {amount(greatest_t)} t,"
    advice = "Check the catches' unit, the weights and parameters.r0."
    if greatest_t == 0:
        yield "Nothing was caught in any year, so the data say nothing of the stock's size."
    elif greatest_t > most_t:
        yield f"{catch} exceeds the largest stock that r0 allows, {amount(most_t)} t. {advice}"
    elif greatest_t > GREATEST_FISHERY_T:
        yield f"{catch} would be among the greatest ever landed. {advice}"
    elif greatest_t < least_t / 500:
        yield f"{catch} is tiny beside the least stock r0 allows, {amount(least_t)} t. {advice}"


def _odd_catch_warnings(scenario: AssessmentScenario, fishery: Fishery) -> Iterator[str]:
    """A slipped decimal point, a row in another unit, or a code for a missing value."""
    matters_t = NOTABLE_CATCH * np.median(fishery.catch_t.sum(axis=0))
    fleets = scenario.settings.fleets.items()
    for (name, fleet), catch_t in zip(fleets, fishery.catch_t, strict=True):
        if fleet.catch == "none" or not catch_t.any():
            continue
        odd = outliers(catch_t, fleet.catch.multiplier * TONNES_PER_UNIT[fleet.catch.unit])
        fished = np.flatnonzero(catch_t)
        if len(fished) < 3:  # too few for a series of its own
            others_t = np.delete(fishery.catch_t, np.argmax(catch_t), axis=1).max(initial=0)
            if 0 < others_t < catch_t.max() / SUDDEN_CATCH_RATIO:
                odd = {int(np.argmax(catch_t)): others_t}
        # A fishery may well start small.
        if catch_t[fished[0]] < odd.get(fished[0], 0):
            del odd[fished[0]]
        if found := [
            f"{amount(catch_t[year])} t in {fishery.year_labels[year]} (against {amount(usual)} t)"
            for year, usual in odd.items()
            if abs(catch_t[year] - usual) > matters_t
        ]:
            yield f"Fleet {name} caught {listing(found)}, {OUT_OF_LINE}"


def _unlisted_warnings(fishery: Fishery) -> Iterator[str]:
    for name, years in fishery.unlisted.items():
        if years:
            yield (
                f"Fleet {name} has no row for {year_runs(years)}, so it is taken to have caught "
                "nothing then. If that is so, rows with a catch of 0 say it."
            )


def _double_catch_warnings(scenario: AssessmentScenario) -> Iterator[str]:
    multipliers: dict[tuple[str, Place], dict[str, float]] = defaultdict(dict)
    for name, fleet in scenario.settings.fleets.items():
        if (catch := fleet.catch) != "none":
            place = catch.within(scenario.settings.data.place)
            multipliers[catch.column, place][name] = catch.multiplier
    for (column, _), fleets in multipliers.items():
        if sum(multiplier >= 1 for multiplier in fleets.values()) > 1:
            yield f"Fleets {' and '.join(fleets)} share the column '{column}': it is counted again."


def _late_start_warnings(scenario: AssessmentScenario, fishery: Fishery) -> Iterator[str]:
    """An `initial_f` that is written out, even as 0, was thought about."""
    catch_t, first = fishery.catch_t.sum(axis=0), fishery.year_labels[0]
    is_assumed = "initial_f" not in scenario.settings.parameters.model_fields_set
    if is_assumed and catch_t[0] > LARGE_FIRST_CATCH * catch_t.max():
        fleet = list(scenario.settings.fleets)[fishery.catch_t[:, 0].argmax()]
        share = catch_t[0] / catch_t.max()
        size = "the greatest of all" if share == 1 else f"already {share:.0%} of the greatest"
        yield (
            f"The stock is assumed to be unfished in {first}, yet that year's catch is {size}. If "
            "fishing began earlier, the stock may be far more depleted than it looks. Add the "
            "earlier catches, or write parameters.initial_f = { bounds = [0, 0.5] } with "
            f'model.initial_fleet = "{fleet}". If it did begin then, write initial_f = 0.'
        )


def _placeholder_warnings(fishery: Fishery) -> Iterator[str]:
    """A second year without catch is taken for a closure."""
    catch_t, last = fishery.catch_t.sum(axis=0), fishery.year_labels[-1]
    if catch_t[-1] == 0 and catch_t[-2:].any():
        yield (
            f"The catch of {last} is 0, after {amount(catch_t[-2])} t the year before, so the "
            "stock gets a year without fishing. If that catch is not known yet, leave it blank."
        )

"""Whether it is the level that sets the outcome, and not the calendar or a cap."""

from collections.abc import Mapping

import numpy as np

from leadline.core.arrays import Ints
from leadline.core.formatting import exact, percent
from leadline.population.references import OF_FISHING
from leadline.population.stock import Stock
from leadline.studies.assessment.advice.curves import Risk
from leadline.studies.assessment.advice.safe_catch import SafeCatch, years_asked
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.advice import Constraint
from leadline.studies.assessment.projection.design import RATE_UNITS, Projection
from leadline.studies.assessment.projection.percentiles import Percentiles
from leadline.studies.assessment.projection.watching import WatchedStock

_LARGEST_SHORTFALL = 0.1
_MOSTLY_CAPPED = 0.5
"""The share of reviews held back one way, less that held the other. Noise alone evens them out."""
_CURES = {
    "rise": "To free a rise from a token catch, give max_change a token_catch_t.",
    "cut": "Allow a larger max_change.cut, or write max_change.lifted_below_trigger = true.",
}
_HARDLY = 1e-3
"""Of the greatest: a class with less selectivity, or less weight in a quantity, does not count."""


def first_effect(case: Case, strategy: str, event: str) -> int:
    """The first year in which a level can change an event. It may lie beyond the projection."""
    projection, stock = case.projections[strategy], case.source.stock
    rule, years = projection.rule, projection.years
    acts = years[0] + min([rule.first_response, *np.flatnonzero(rule.per_level)[:1].tolist()])
    fleets = rule.binds(len(case.source.shares)) & (case.source.shares > 0)
    selectivity = stock.gears.changing(projection.gears).selectivity[fleets]
    fished = (selectivity > _HARDLY * selectivity.max(axis=1, keepdims=True)).any(axis=0)
    quantities = {str(each.quantity) for each in case.scenario.settings.events[event].conditions}
    lags = (0 if q in OF_FISHING else _lag(stock, np.flatnonzero(fished), q) for q in quantities)
    return acts + min(lags)


def _lag(stock: Stock, fished: Ints, quantity: str) -> int:
    """The years until the fish that are caught would have counted in a quantity."""
    if quantity == "mean_biomass" or (
        quantity != "total_biomass" and stock.is_fished_before_spawning
    ):
        return 0
    if stock.density_dependence == "natural_mortality":  # the loss of any fish spares others
        return 1
    by_quantity = {"total_biomass": stock.weight_kg, "mature_biomass": stock.mature_weight_kg}
    weights = by_quantity.get(quantity, stock.spawning_output)
    counted = np.flatnonzero(weights > _HARDLY * weights.max())
    lags = []
    for group in stock.groups():
        caught, adding = (x[(group.start <= x) & (x < group.stop)] for x in (fished, counted))
        if len(caught) and len(adding):
            lags.append(max(int(adding[0] - caught[-1]), 1))
    return min(lags, default=1)


def what_sets(
    case: Case,
    strategy: str,
    risk: Risk,
    percentiles: Percentiles | None,
    safe: SafeCatch,
    constraints: Mapping[str, Constraint],
) -> tuple[str, str]:
    """A value for `SafeCatch.set_by` and any warning that only the results can give."""
    projection = case.projections[strategy]
    if not projection.rule.has_level:
        return "timing", ""
    reach = {name: first_effect(case, strategy, each.event) for name, each in constraints.items()}
    settled = {name: _settled(case, risk, each, reach[name]) for name, each in constraints.items()}
    if set(settled.values()) == {"met"}:
        return "timing", ""  # the study's description warns of every way to ask so
    for name in (name for name, state in settled.items() if state == "broken"):
        text = (
            f"Under {strategy}, constraint {name} is broken before {reach[name]}, the first year "
            "that a level can change. To ask about the later years alone, begin "
            "projection.risk_years there, with a `measure` and an event that has no `when`."
        )
        return "timing", text * (years_asked(risk.grid, constraints[name])[-1] >= reach[name])
    level = risk.grid.levels[0] if safe.outcome == "none" else float(safe.grid_level)
    measures = risk.performance_at(level)
    (opposed, _), (held, way) = sorted((measures[f"{way}s_capped"], way) for way in _CURES)
    if isinstance(projection.rule.watches, WatchedStock) and held - opposed > _MOSTLY_CAPPED:
        return "max_change", (
            f"Under {strategy}, max_change and not the level sets the catch: at the level "
            f"{exact(level)} it holds back a {way} in {percent(held)} of reviews. {_CURES[way]}"
        )
    if safe.outcome == "none":
        return "level", ""
    felt = max(years_asked(risk.grid, each)[-1] - reach[name] for name, each in constraints.items())
    if safe.outcome == "beyond_grid" and percentiles and _climbs(projection, percentiles, felt):
        return "max_change", (
            f"Under {strategy}, max_change and not the level sets the catch: it rises as fast as "
            "is allowed in every year that the constraints depend on. Ask about a later year."
        )
    taken_t, short_t = measures["mean_catch_t"], measures["mean_shortfall_t"]
    if short_t > _LARGEST_SHORTFALL * (taken_t + short_t):
        return "max_harvest_rate", (
            f"Under {strategy}, the level {exact(level)} meets the constraints, but only "
            f"{percent(taken_t / (taken_t + short_t))} of the catch that it asks for can be "
            "taken. The advice leans on model.max_harvest_rate. Add a constraint on the "
            "harvest rate."
        )
    if projection.level_unit in RATE_UNITS and level >= case.source.stock.max_harvest_rate:
        return "max_harvest_rate", (
            f"Under {strategy}, even the greatest harvest rate allowed meets the constraints. The "
            "advice leans on model.max_harvest_rate. Add a constraint on the harvest rate."
        )
    return "level", ""


def _climbs(projection: Projection, percentiles: Percentiles, years: int) -> bool:
    """Whether the highest level is capped in nearly all trials, up to so many years on."""
    rule = projection.rule
    if not isinstance(rule.watches, WatchedStock):
        return False
    most_t = [rule.standing_t, *rule.fixed_t][rule.decided]
    for review in (at for at in rule.reviews if at <= rule.decided + years):
        most_t = most_t * rule.cap.most if most_t > rule.cap.token_t else np.inf
        low_t = percentiles.in_year(projection.years[review], [0.05])["catch_set"][0, -1]
        if not low_t >= 0.99 * most_t:
            return False
    return True


def _settled(case: Case, risk: Risk, constraint: Constraint, reach: int) -> str:
    """Either "met" or "broken", if the years before `reach` alone decide that."""
    grid, when = risk.grid, case.scenario.settings.events[constraint.event].when
    asked, measure = years_asked(grid, constraint), constraint.measure
    annual = risk.annual.value[0, grid.events.index(constraint.event)]
    early = {year: p for year, p in zip(grid.years, annual, strict=True) if year < reach}
    within = [early[year] for year in asked if year in early]
    # The early years bound the probability, whatever the later ones bring.
    lows = [*early.values()] * (when == "ever") + within * (measure in ("once", "greatest"))
    highs = [*early.values()] * (when == "always") + within * (measure in ("throughout", "least"))
    low, high = max(lows, default=0), min(highs, default=1)
    if len(within) == len(asked):
        whole = risk.over_years()[measure].value[0] if measure else None
        low = high = within[0] if whole is None else whole[grid.events.index(constraint.event)]
    sign, limit = constraint.limit
    worst, best = sorted(round(sign * (end - limit), 12) for end in (low, high))
    return "met" if worst >= 0 and early else "broken" if best < 0 else ""

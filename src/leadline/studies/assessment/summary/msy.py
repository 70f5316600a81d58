"""Warnings on MSY, and on a safe catch that is far above it."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import number, percent
from leadline.population.operating_models import OperatingModels
from leadline.population.reference_points import ReferencePoints
from leadline.population.references import Steady
from leadline.results.finished import MSY, Finding, advice_on
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.keys.strategies import CatchSchedule, IndexTrend

MANY_ON_THE_CAP = 0.2
_STEEPEST = 0.99
_KEPT = 0.89
"""The share of its recruits that a stock of that steepness keeps at 2% of its unfished spawning."""
FAR_ABOVE_MSY = 2.0
"""Sound advice for a healthy stock is often above MSY by less, and its sentence says so."""


def msy_on_the_cap(
    case: Case, best: ReferencePoints, replicates: ReferencePoints | None
) -> Iterator[Finding]:
    cap = case.source.stock.max_harvest_rate
    capped = (replicates or best).harvest_rate_at_msy >= cap
    is_estimate = not case.source.chains and best.harvest_rate_at_msy[0] >= cap
    if is_estimate or capped.mean() > MANY_ON_THE_CAP:
        where = "" if is_estimate else f" in {capped.sum():,} of {len(capped):,} replicates"
        limit = "that limit" if case.scenario.settings.source else "model.max_harvest_rate"
        text = (
            f"Yield still rises at the highest harvest rate allowed, {number(cap)}{where}. MSY, "
            f"and all that is measured against it, is set by {limit} and not by the "
            "stock. Use reference points that are shares of the unfished stock."
        )
        subjects = (MSY, *map(advice_on, _strategies_on_msy(case)))
        yield Finding("warning", case.scenario.name, text, subjects)


def msy_per_recruit(case: Case, model: OperatingModels, best: ReferencePoints) -> Iterator[Finding]:
    """Of an imported model whose recruitment hardly falls, however few spawn."""
    stock, users = case.source.stock, _strategies_on_msy(case)
    if not (
        case.scenario.settings.source and stock.has_equilibrium and (stock.has_depletion or users)
    ):
        return
    is_flat = "beverton_holt" in stock.density_dependence and model.productivity[0] >= _STEEPEST
    if recruitment := stock.recruitment:
        fished, unfished = recruitment.expected(recruitment.unfished[0] * np.array([0.02, 1]))
        is_flat = fished >= _KEPT * unfished
    if is_flat:
        text = (
            "Recruitment hardly falls with the stock in this model, so MSY is only the greatest "
            f"yield per recruit, at {percent(best.mature_depletion_at_msy[0])} of unfished "
            "spawning. All that counts from it means little. Use a spawning potential ratio."
        )
        yield Finding("warning", case.scenario.name, text, (MSY, *map(advice_on, users)))


def _strategies_on_msy(case: Case) -> list[str]:
    return [
        name
        for name, projection in case.projections.items()
        if any(isinstance(of, Steady) and of.fishing == "msy" for of in projection.references())
    ]


def above_msy(
    case: Case, strategy: str, level: float, taken_t: float, msy_t: float
) -> Iterator[str]:
    """Of catches that are set ahead: a rule that follows the stock cuts them as it falls.

    `taken_t` is the mean catch at the safe `level`, which counts any fixed fleets.
    """
    projection, keys = case.projections[strategy], case.scenario.settings.strategies[strategy]
    if isinstance(keys, IndexTrend) or not projection.rule.unit_t:
        return
    catch_t = level * projection.rule.unit_t * (1 + projection.noise.implementation_bias)
    if isinstance(keys, CatchSchedule) and keys.multipliers:
        catch_t *= keys.multipliers[-1]
    if max(catch_t, taken_t * bool(keys.fixed_fleets)) > FAR_ABOVE_MSY * msy_t:
        yield (
            f"Under {strategy}, the safe level takes far more than the MSY of {number(msy_t)} t a "
            "year. It meets the constraints only by running the stock down until the projection "
            "ends. To find a catch that can be kept up, make projection.until later."
        )

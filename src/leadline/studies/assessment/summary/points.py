"""One scenario's reference points: MSY, and any other equilibria that its study has."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.core.formatting import exact
from leadline.population.operating_models import gathered
from leadline.population.reference_points import ReferencePoints
from leadline.population.references import OF_FISHING, QUANTITIES, Steady
from leadline.results.finished import Finding, advice_on
from leadline.results.intervals import estimates
from leadline.studies.assessment.case import Case

_MANY = 0.2

Points = dict[str, Floats]
"""[replicate] by quantity."""


def usual_points(points: ReferencePoints) -> Points:
    keys = [f.name for f in fields(points) if f.name not in ("replicate", "fleet_rates_at_msy")]
    if np.isnan(points.msyr).all():
        keys.remove("msyr")
    return {key.removesuffix("_t"): getattr(points, key) for key in keys}


def further_points(case: Case, stored: list[Arrays], count: int) -> Points:
    """From the units of reference points."""
    if not (steadies := case.steadies):
        return {}
    values = gathered(stored, range(count), ["steady_values"])["steady_values"]
    return {
        name: values[:, row, column]
        for row, steady in enumerate(steadies)
        for column, quantity in enumerate(QUANTITIES)
        if (name := _name(quantity, steady))
    }


def _name(quantity: str, steady: Steady) -> str:
    """As the usual points are named. Blank for the catch and the rate of an unfished stock."""
    prefix = "shifted_" * (steady.shift != 1)
    if steady.fishing == "unfished":
        return f"{prefix}unfished_{quantity}" * (quantity not in OF_FISHING)
    if steady.fishing == "msy":
        return prefix + ("msy" if quantity == "catch" else f"{quantity}_at_msy")
    return f"{prefix}{quantity}_at_spr{100 * steady.fishing:g}"


def reference_table(
    name: str, best: Points, replicates: Points | None, chains: int = 0
) -> pd.DataFrame:
    """One scenario's rows: the estimates, with 95% intervals if there are replicates."""

    def columns(points: Points) -> Floats:
        # Interpolating towards infinity would give NaN; towards a huge rate it stays huge.
        return np.column_stack([points[key] for key in best]).clip(max=1e300)

    found = estimates(columns(best), columns(replicates) if replicates else None, chains)
    values = np.array(list(found.values()))
    unbounded = values > 1e200
    reason = "blank where the stock withstands the greatest harvest rate"
    estimate, lower, upper, error = np.where(unbounded, np.nan, values)
    return pd.DataFrame(
        {
            "scenario": name,
            "quantity": list(best),
            "estimate": estimate,
            "lower": lower,
            "upper": upper,
            "note": np.where(unbounded.any(axis=0), reason, ""),
            "mc_se": error,
        }
    )


def unsound_points(case: Case, points: Points) -> Iterator[Finding]:
    """Equilibria that a study counts from, but that no rate reaches or no stock survives."""
    cap = case.source.stock.max_harvest_rate
    for steady in case.steadies:
        users = [name for name, each in case.projections.items() if steady in each.references()]
        is_ratio = not isinstance(steady.fishing, str)
        what = f"a spawning potential ratio of {steady.fishing}" if is_ratio else "the shift"
        stock_t, text = points[_name("mature_biomass", steady)], ""
        if (gone := stock_t <= 1e-9).mean() > _MANY:
            among = f" in {gone.sum():,} of {len(gone):,} replicates" * (not gone.all())
            text = (
                f"Under {what}, the stock dies out in the long run{among}. A multiple of its "
                "biomass or catch there is then 0. Count from another reference."
            )
        elif is_ratio and (points[_name("harvest_rate", steady)] >= cap).mean() > _MANY:
            text = (
                f"No harvest rate brings the spawning potential ratio down to {steady.fishing}, so "
                f"the highest allowed, {exact(cap)}, stands for it. Count from another reference."
            )
        if text and users:
            yield Finding("warning", case.scenario.name, text, tuple(map(advice_on, users)))

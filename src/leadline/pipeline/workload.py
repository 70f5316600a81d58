"""How much work a plan is, before any is done."""

from typing import NamedTuple

import pandas as pd

from leadline.pipeline.terminal import duration
from leadline.studies.plan import Plan
from leadline.sweep.pieces import nothing_held


class Estimate(NamedTuple):
    units: int
    seconds: float
    size: int


def estimates(plan: Plan) -> dict[str, Estimate]:
    """For each stage, and last the `total`. A unit that scenarios share counts once."""
    stages = {
        stage.name: list({u.key: u for units in stage.units.values() for u in units}.values())
        for stage in plan.stages(nothing_held)
    }
    stages["total"] = [unit for units in stages.values() for unit in units]
    return {
        name: Estimate(len(units), sum(u.seconds for u in units), sum(u.size for u in units))
        for name, units in stages.items()
    }


def workload(plan: Plan) -> pd.DataFrame:
    """The estimates as rows of text."""
    return pd.DataFrame(
        {
            "stage": stage,
            "work units": f"{estimate.units:,}",
            "time on one core": duration(estimate.seconds),
            "storage": _bytes(estimate.size),
        }
        for stage, estimate in estimates(plan).items()
    )


def _bytes(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size < 1e9 else f"{size / 1e9:,.1f} GB"

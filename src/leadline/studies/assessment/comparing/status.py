"""What differs in the state of the stock. It is read from the best fit, which draws nothing."""

import pandas as pd

from leadline.results.pair import Pair, Run
from leadline.results.verdicts import judge

COMPARED = (
    *("total_depletion", "mature_depletion", "total_biomass", "mature_biomass"),
    *("harvest_rate", "biomass_over_msy", "harvest_rate_over_msy"),
)
_TOLERANCE = 1e-6
"""Finer than this, a difference is the optimiser's."""
_LABELS = ["scenario", "quantity", "when", "year_before", "year_after"]
_INTERVALS = ["lower_before", "upper_before", "lower_after", "upper_after"]


def status_changes(pair: Pair) -> pd.DataFrame:
    """Each run's latest year, each shared year (of generated scenarios, the last), and MSY."""
    names = {old: new for new, old in pair.scenarios.items()}, {new: new for new in pair.scenarios}
    runs = list(zip((pair.before, pair.after), names, strict=True))
    old, new = (_rows(run, "history", its_names) for run, its_names in runs)
    old, new = (rows[rows["quantity"].isin(COMPARED)] for rows in (old, new))
    series = ["scenario", "quantity"]
    shared = _joined(old.assign(at=old["year"]), new.assign(at=new["year"]), [*series, "at"])
    generated = shared["scenario"].isin([s for s in pair.scenarios if pair.after.is_generated(s)])
    shared = shared[~generated | ~shared.duplicated(series, keep="last")]
    latest = (rows.drop_duplicates(series, keep="last") for rows in (old, new))
    points = (_rows(run, "reference_points", its_names) for run, its_names in runs)
    rows = pd.concat(
        [
            _joined(next(latest), next(latest), series).assign(when="latest"),
            shared.assign(when="same year"),
            _joined(next(points), next(points), series).assign(when="equilibrium"),
        ],
        ignore_index=True,
    ).rename(columns={"estimate_before": "before", "estimate_after": "after"})
    rows = rows[[*_LABELS, *_INTERVALS, "before", "after"]].dropna(
        subset=["before", "after"], how="all"
    )
    rows = rows.astype({"year_before": "Int64", "year_after": "Int64"})
    order = {name: position for position, name in enumerate(pair.scenarios)}
    rows = rows.sort_values("scenario", key=lambda names: names.map(order), kind="stable")
    return judge(rows.assign(mc_se=0.0), tolerance=_TOLERANCE).reset_index(drop=True)


def _rows(run: Run, table: str, names: dict[str, str]) -> pd.DataFrame:
    rows = run.results.tables[table]
    rows = rows[rows["scenario"].isin(names)]
    return rows.assign(scenario=rows["scenario"].map(names).astype(object))


def _joined(before: pd.DataFrame, after: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    return after.merge(before, on=on, suffixes=("_after", "_before"))

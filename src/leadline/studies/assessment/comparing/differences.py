"""What differs in status, risk and advice, as tables and in words that are read from them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.formatting import apart, change, counted, listing, number, percent
from leadline.results.pair import Differences, Pair, Run
from leadline.results.verdicts import BEYOND, EXACT, NOT_COMPARABLE, SAME, UNTESTED, WITHIN, judge
from leadline.scenarios.scenario import ENSEMBLE
from leadline.scenarios.sensitivity.response import ROUNDING
from leadline.studies.assessment.advice.options import advised, next_catch_text
from leadline.studies.assessment.comparing.projections import compare_projections
from leadline.studies.assessment.tables import without_spare_spawning

_RESULTS = {
    "status_changes": "stock status",
    "risk_changes": "risk",
    "safe_catch_changes": "safe catch",
    "advice_changes": "advice levels",
}
_NO_SAFE_CATCH = {"none": "none", "beyond_grid": "above the highest level"}
COMPARED = (
    *("total_depletion", "mature_depletion", "total_biomass", "mature_biomass"),
    *("harvest_rate", "biomass_over_msy", "harvest_rate_over_msy"),
    *("spawning_depletion", "spawning_output"),
)
_LABELS = ["scenario", "quantity", "when", "year_before", "year_after"]
_INTERVALS = ["lower_before", "upper_before", "lower_after", "upper_after"]


def differences(pair: Pair) -> Differences:
    status = status_changes(pair)
    tables, findings = compare_projections(pair)
    risk, safe = tables["risk_changes"], tables["safe_catch_changes"]
    sentences = [*_safe_catches(pair, safe), *_next_catches(pair), *_solved(pair)]
    sentences += [*_status(pair, status), *_risk(pair, risk)]
    # A level that is just off one run's grid is no gap.
    gaps, leading = risk["verdict"] == NOT_COMPARABLE, safe.drop_duplicates("strategy")
    projected = any("risk" in run.results.tables for run in (pair.before, pair.after))
    moved = bool((leading["outcome_before"] != leading["outcome_after"]).any())
    return Differences(
        {"status_changes": status} | tables,
        _RESULTS,
        sentences,
        findings,
        has_gaps=bool(gaps.any()),
        incomparable="risks" if projected and gaps.all() else "",
        exception=", apart from whether their levels hold a safe catch" * moved,
    )


def legends(runs: Sequence[Run]) -> dict[str, pd.DataFrame]:
    """What the runs' years and events are called."""
    labels = {year: label for run in runs for year, label in run.year_labels.items()}
    events = [
        (run.label, row.event, row.title, row.description)
        for run in runs
        for row in run.results.tables.get("events", pd.DataFrame()).itertuples()
    ]
    return {
        "years": pd.DataFrame(sorted(labels.items()), columns=["year", "label"]),
        "events": pd.DataFrame(events, columns=["run", "event", "title", "description"]),
    }


def _status(pair: Pair, changes: pd.DataFrame) -> Iterator[str]:
    if changes.empty:
        return
    if (changes["verdict"] == SAME).all():
        yield "The estimates give the same stock status in both."
        return
    is_share = (changes["quantity"] == "total_depletion").any()
    rows = changes[changes["quantity"] == ("total_depletion" if is_share else "total_biomass")]
    latest = rows[rows["when"] == "latest"]
    changed = latest[latest["verdict"] != SAME]
    row = (changed if len(changed) else latest).iloc[0]
    where, of = (
        f" in scenario {row['scenario']}" * (len(latest) > 1),
        " of unfished" * bool(is_share),
    )
    was, now = total_biomasses(row)
    first, second = pair.year(row["year_before"]), pair.year(row["year_after"])
    if first == second:
        move = f"stays at {now}" if row["verdict"] == SAME else f"goes from {was} to {now}"
        yield f"Total biomass{where} at the start of {second} {move}{of}{_noise(row)}."
        return
    text = f"Total biomass{where} goes from {was}{of} at the start of {first} to {now}"
    text += f" at the start of {second}."
    shared = rows[(rows["when"] == "same year") & (rows["scenario"] == row["scenario"])]
    if len(shared) and (last := shared.iloc[-1])["verdict"] != SAME:
        (was, now), year = total_biomasses(last), pair.year(last["year_after"])
        text += f" The estimate for {year} itself is revised from {was} to {now}{_noise(last)}."
    yield text


def total_biomasses(row: Any) -> list[str]:
    """Before and after: in percent, or in tonnes for a source with no unfished stock."""
    if row["quantity"] == "total_depletion":
        return [f"{each}%" for each in apart(100 * row["before"], 100 * row["after"], digits=2)]
    return [f"{each} t" for each in apart(row["before"], row["after"])]


def _solved(pair: Pair) -> Iterator[str]:
    """What each run's file asked to have solved for, in its first scenario."""
    old, new = (run.results.tables.get("solved_harvest") for run in (pair.before, pair.after))
    if old is not None and new is not None:
        on = ["strategy", "solved_for", "chance"]
        row: Any
        for row in _joined(old.drop_duplicates(on), new.drop_duplicates(on), on).itertuples():
            what, unit = ("F", "") if row.solved_for == "F" else ("quota", " t")
            was, now = apart(row.value_before, row.value_after)
            if was != now:
                chance = percent(row.chance)
                yield f"The {what} for a chance of {chance} goes from {was} to {now}{unit}."


def _noise(row: Any) -> str:
    return ", within Monte Carlo error" if row["verdict"] == WITHIN else ""


def _safe_catches(pair: Pair, changes: pd.DataFrame) -> Iterator[str]:
    for strategy, rows in changes.groupby("strategy", sort=False):
        row: Any = next(rows.itertuples())
        what = "catch" if row.unit == "t" else "level"
        text = f"Under {strategy}{_basis(pair, row.scenario)}, the safe {what} {_safe_move(row)}."
        others = rows.iloc[1:]
        clear = others.loc[others["clear"], "scenario"].tolist()
        if clear and not row.clear:
            text += f" It moves by more than the error in {counted(len(clear), 'scenario')}: "
            text += f"{listing(clear)}."
        yield text


def _next_catches(pair: Pair) -> Iterator[str]:
    """Of the strategies whose level is not itself that catch."""
    old, new = (advised(run.results.tables) for run in (pair.before, pair.after))
    for strategy in (name for name in new if name in old):
        before, after = old[strategy], new[strategy]
        if any(row["catch_t"] != row["level"] for row in (before, after)):
            was = next_catch_text(pair.before.results.tables, before)
            now = next_catch_text(pair.after.results.tables, after)
            first, second = pair.year(before["year"]), pair.year(after["year"])
            if (was, first) != (now, second):
                yield (
                    f"Under {strategy}, the catch to set was {was} t for {first}, and is {now} t "
                    f"for {second}."
                )


def _risk(pair: Pair, changes: pd.DataFrame) -> Iterator[str]:
    for strategy, rows in changes.groupby("strategy", sort=False):
        if len(clear := rows[rows["clear"]]):
            # Like with like where possible, and then the scenario that speaks for the study.
            leads = rows["scenario"] == rows["scenario"].iloc[0]
            for preferred in (~rows["moved"], rows["when"] == "same year", leads):
                clear = clear[kept] if (kept := preferred[clear.index]).any() else clear
            row = clear.iloc[int(clear["difference"].abs().argmax())]
            was, now = apart(100 * row["before"], 100 * row["after"], digits=2)
            years = dict.fromkeys(map(pair.year, row[["year_before", "year_after"]]))
            yield (
                f"Under {strategy}{_basis(pair, row['scenario'])}, the largest change in risk "
                f"is for '{row['event']}' at {number(row['level'])} {row['unit']} in "
                f"{' and then '.join(years)}: from {was}% to {now}%."
            )
        elif tested := rows["verdict"].isin([WITHIN, BEYOND]).sum():
            beyond = (rows["verdict"] == BEYOND).sum()
            yield (
                f"Under {strategy}, no change in risk stands out from Monte Carlo error: "
                f"{beyond:,} of {tested:,} pass their own margin, as 1 in 20 do by chance."
            )


def _basis(pair: Pair, scenario: str) -> str:
    if len(pair.before.scenarios) == len(pair.after.scenarios) == 1:
        return ""
    return " and over the ensemble" if scenario == ENSEMBLE else f" in scenario {scenario}"


def _safe_move(row: Any) -> str:
    if row.verdict == SAME:
        level = f"{number(row.after)} {row.unit}"
        return f"is the same in both: {_NO_SAFE_CATCH.get(row.outcome_after, level)}"
    if row.verdict == NOT_COMPARABLE:
        if row.outcome_before == row.outcome_after == "found":
            return "is in units that cannot be compared"
        was, now = (
            _NO_SAFE_CATCH.get(outcome) or f"{number(level)} {row.unit}"
            for outcome, level in ((row.outcome_before, row.before), (row.outcome_after, row.after))
        )
        return f"is {now} in both" if was == now else f"goes from {was} to {now}"
    was, now, step = change(row.before, row.after, row.mc_se)
    if row.verdict == BEYOND and not row.clear:
        meaning = "at the edge of Monte Carlo error; more replicates would settle it"
    else:
        meaning = {
            WITHIN: "within Monte Carlo error",
            BEYOND: "more than Monte Carlo error",
            EXACT: "with no Monte Carlo error",
            UNTESTED: "with an unknown Monte Carlo error",
        }[row.verdict]
    return f"goes from {was} to {now} {row.unit}: a change of {step} {row.unit}, {meaning}"


def status_changes(pair: Pair) -> pd.DataFrame:
    """Each run's latest year, each shared year (of generated scenarios, the last), and MSY."""
    names = {old: new for new, old in pair.scenarios.items()}, {new: new for new in pair.scenarios}
    runs = list(zip((pair.before, pair.after), names, strict=True))
    old, new = (_rows(run, "history", its_names) for run, its_names in runs)
    old, new = (
        without_spare_spawning(rows[rows["quantity"].isin(COMPARED)]) for rows in (old, new)
    )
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
    rows["mc_se"] = np.hypot(rows["mc_se_before"], rows["mc_se_after"])
    rows = rows[[*_LABELS, *_INTERVALS, "before", "after", "mc_se"]].dropna(
        subset=["before", "after"], how="all"
    )
    rows = rows.astype({"year_before": "Int64", "year_after": "Int64"})
    order = {name: position for position, name in enumerate(pair.scenarios)}
    rows = rows.sort_values("scenario", key=lambda names: names.map(order), kind="stable")
    return judge(rows, tolerance=ROUNDING).reset_index(drop=True)


def _rows(run: Run, table: str, names: dict[str, str]) -> pd.DataFrame:
    rows = run.results.tables[table]
    rows = rows[rows["scenario"].isin(names)]
    errors = rows.get("mc_se", 0.0)  # a store without the column holds best fits alone
    return rows.assign(scenario=rows["scenario"].map(names).astype(object), mc_se=errors)


def _joined(before: pd.DataFrame, after: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    return after.merge(before, on=on, suffixes=("_after", "_before"))

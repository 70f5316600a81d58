"""What differs in risk and advice, for each strategy of each scenario that both runs projected."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from leadline.results.finished import Finding
from leadline.results.pair import Pair
from leadline.results.verdicts import SAME, judge
from leadline.scenarios.scenario import ENSEMBLE
from leadline.studies.assessment.comparing.curves import CurveReader, Curves
from leadline.studies.assessment.comparing.match import ADVICE, RISK, SAFE_CATCH, Match
from leadline.studies.assessment.comparing.meanings import ensemble_difference, only_in_one

_SHARE = 1 / 4
"""Of the chance of a false alarm, for each of: the leading safe catches, the others, the advice
levels and the risks. The few numbers that set a quota are not drowned among the thousands."""


Said = dict[tuple[Literal["warning", "note"], str], None]
"""Sentences in order, each once however many scenarios it concerns."""


def compare_projections(pair: Pair) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """In each table, the first scenario of a strategy is the one that speaks for it."""
    risks: list[pd.DataFrame] = []
    levels: list[dict[str, Any]] = []
    safe: list[dict[str, Any]] = []
    said: Said = {}
    for match in _matches(pair, said):
        before, after = match.before, match.after
        events = [list(side.risk.grid.events) for side in (before, after)]
        said |= dict.fromkeys(("warning", text) for text in match.cautions())
        notes = [*only_in_one(pair, "event", *events), *match.notes()]
        said |= dict.fromkeys(("note", text) for text in notes)
        risks += match.risks()
        levels += match.advice_levels()
        safe += match.safe_catches()
    risk = pd.concat(risks, ignore_index=True) if risks else _frame([], RISK)
    tables = {
        "risk_changes": judge(risk, _SHARE),
        "safe_catch_changes": _judge_safe_catches(_frame(safe, SAFE_CATCH)),
        "advice_changes": judge(_frame(levels, ADVICE), _SHARE),
    }
    return tables, [Finding(kind, "", text) for kind, text in said]


def _matches(pair: Pair, said: Said) -> Iterator[Match]:
    readers = CurveReader(pair.before), CurveReader(pair.after)
    everywhere = [reader.run.results.tables.get("strategies") for reader in readers]
    names = [[] if table is None else table["strategy"].tolist() for table in everywhere]
    said |= dict.fromkeys(("note", text) for text in only_in_one(pair, "strategy", *names))
    pooled = [reader.run.label for reader in readers if reader.strategies(ENSEMBLE)]
    if len(pooled) == 1 and all(names):
        said["warning", f"Only {pooled[0]} has an ensemble, so only scenarios are compared."] = None
    elif len(pooled) == 2 and (text := ensemble_difference(pair)):
        said["warning", text] = None
    for new, old in ({ENSEMBLE: ENSEMBLE} | pair.scenarios).items():
        earlier = readers[0].strategies(old)
        for strategy in (name for name in readers[1].strategies(new) if name in earlier):
            sides = [readers[0].published(old, strategy), readers[1].published(new, strategy)]
            if pair.shares_seed:
                sides = _paired(sides, readers, said)
            yield Match(pair, *map(_with_chains, sides, readers))


def _with_chains(side: Curves, reader: CurveReader) -> Curves:
    """Paired or not, only its replicates tell how many degrees of freedom a chain's error has."""
    if side.sampling.chains and not side.sampling.by_replicate:
        return replace(side, risk=(reader.by_replicate(side) or side).risk)
    return side


def _paired(sides: list[Curves], readers: tuple[CurveReader, ...], said: Said) -> list[Curves]:
    """For runs with one seed: the curves by replicate if both have them, or else as they were."""
    paired = []
    for side, reader in zip(sides, readers, strict=True):
        if side.sampling.replicates == 1:
            cause = f"{side.run.label} has too few replicates to show how much of the error cancels"
        elif found := reader.by_replicate(side):
            paired.append(found)
            continue
        else:
            cause = f"the store of {side.run.label} does not hold each replicate's results"
        text = f"The runs share a seed, but {cause}. Errors are taken as independent there"
        said["note", f"{text}, which can overstate them."] = None
        return sides
    return paired


def _judge_safe_catches(rows: pd.DataFrame) -> pd.DataFrame:
    leads = ~rows.duplicated("strategy")
    judged = pd.concat([judge(rows[leads], _SHARE), judge(rows[~leads], _SHARE)]).sort_index()
    neither = (judged["outcome_before"] == "none") & (judged["outcome_after"] == "none")
    return judged.assign(verdict=np.where(neither, SAME, judged["verdict"]))


def _frame(rows: list[dict[str, Any]], labels: tuple[str, ...]) -> pd.DataFrame:
    numbers = ["before", "after", "mc_se", "spread", "freedom", "slack"]
    frame = pd.DataFrame(rows, columns=[*labels, *numbers, "paired", "comparable"])
    return frame.astype(dict.fromkeys(numbers, float) | {"paired": bool, "comparable": bool})

"""A comparison in plain words, read from its tables so that the two cannot disagree."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from leadline.core.formatting import counted, listing
from leadline.results.finished import Finding
from leadline.results.pair import Differences, Pair
from leadline.results.verdicts import BEYOND, UNTESTED, WITHIN

_SAMPLE_SIZES = ("replicates", "trials")
_WHY_NOT_COMPARED = {
    "added": "only in {after}",
    "removed": "only in {before}",
    "failed": "failed in a run",
    "other values": "generated with other values under the same name",
}


class Sentences:
    def __init__(
        self, pair: Pair, tables: dict[str, pd.DataFrame], results: Differences, *, data_known: bool
    ) -> None:
        self._pair, self._tables, self._results = pair, tables, results
        self._data_known = data_known
        self._before, self._after = pair.before.label, pair.after.label

    def findings(self) -> Iterator[Finding]:
        summary = [self._conclusion(), *self._results.sentences, *self._inputs()]
        yield from (Finding("advice", "", text) for text in summary)
        yield from self._scenarios()

    def _conclusion(self) -> str:
        both, results = f"{self._after} and {self._before}", self._results
        judged = {words: results.tables[name] for name, words in results.subjects.items()}
        verdicts = {verdict for rows in judged.values() for verdict in rows["verdict"].unique()}
        if not self._pair.scenarios and not verdicts:
            return f"{both} share no finished scenario, so their results cannot be compared."
        if clear := [words for words, rows in judged.items() if rows["clear"].any()]:
            if self._only_draws_differ():
                return (
                    f"{both} are one study with other random draws, yet are further apart in "
                    f"{listing(clear)} than their errors lead one to expect. Add replicates."
                )
            return f"{both} differ in {listing(clear)}, by more than Monte Carlo error."
        if results.incomparable:
            return f"{both} have no {results.incomparable} that can be compared."
        unmatched = (self._tables["scenario_changes"]["change"] != "renamed").any()
        partly = ", where they can be compared" * bool(results.has_gaps or unmatched)
        partly += results.exception
        if verdicts & {WITHIN, BEYOND}:
            return f"{both} agree within Monte Carlo error{partly}."
        if UNTESTED in verdicts:
            return f"{both} agree, apart from numbers whose Monte Carlo error is not known."
        return f"{both} give the same results{partly}."

    def _only_draws_differ(self) -> bool:
        keys = self._tables["key_changes"]
        last = keys["key"].map(lambda key: key.rpartition(".")[2])
        resized = last.isin(_SAMPLE_SIZES) & (keys["before"] != "0") & (keys["after"] != "0")
        draws = resized | (keys["key"] == "seed")
        scenarios = self._tables["scenario_changes"]
        return bool(
            draws.any()
            and (draws | (last == "title")).all()
            and self._data_known
            and not self._tables["data_changes"]["used"].any()
            and self._tables["version_changes"].empty
            and (scenarios["change"] == "other values").all()
        )

    def _inputs(self) -> Iterator[str]:
        keys, versions = self._tables["key_changes"], self._tables["version_changes"]
        same = []
        if len(data := self._tables["data_changes"]):
            yield f"Data: {'; '.join(_data(data))}."
        elif self._data_known:
            same.append("data")
        if len(keys):
            yield f"Study: {listing([_key(row) for row in keys.itertuples()], most=4)}."
        else:
            same.append("study's keys")
        if len(versions):
            changes = [f"{r.package} from {r.before} to {r.after}" for r in versions.itertuples()]
            yield f"Software: {listing(changes, most=3)}."
        else:
            same.append("software versions")
        if same:
            yield f"The {listing(same)} are the same."

    def _scenarios(self) -> Iterator[Finding]:
        for kind, rows in self._tables["scenario_changes"].groupby("change", sort=False):
            names = rows["scenario"].tolist()
            if kind == "renamed":
                old = self._pair.namesakes[names[0]]
                text = f"Scenario {names[0]} is compared with {old}: each is its study unchanged."
                yield Finding("note", "", text)
            else:
                why = _WHY_NOT_COMPARED[str(kind)].format(before=self._before, after=self._after)
                text = f"Not compared: {counted(len(names), 'scenario')} {why} ({listing(names)})."
                yield Finding("warning" if kind == "failed" else "note", "", text)


def _data(changes: pd.DataFrame) -> Iterator[str]:
    for kind, rows in changes.groupby("change", sort=False):
        if kind == "revised":
            names = [f"{row.column} in {row.row}" for row in rows.itertuples()]
            what = f"{counted(len(rows), 'past value')} revised"
        else:
            noun, verb = str(kind).split()
            names = rows.drop_duplicates(list({"file", noun}))[noun].tolist()
            what = f"{counted(len(names), noun)} {verb}"
        unused = "" if rows["used"].any() else ", which the study does not use"
        yield f"{what} ({listing(names, most=3)}){unused}"


def _key(row: Any) -> str:
    was, now = (text if len(text) < 40 else f"{text[:36]}..." for text in (row.before, row.after))
    how = f"from {was} to {now}" if was and now else f"set to {now}" if now else "removed"
    return f"{row.key} {how}" + f" in scenario {row.scenario}" * bool(row.scenario)

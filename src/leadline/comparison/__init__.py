"""What differs between finished runs, and whether by more than Monte Carlo error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from leadline.comparison import data, keys
from leadline.comparison.rows import comparing_of
from leadline.comparison.sentences import Sentences
from leadline.core.errors import InputError
from leadline.results.finished import Finding, Results
from leadline.results.pair import Pair, Run


@dataclass(frozen=True)
class Comparison:
    title: str
    tables: dict[str, pd.DataFrame]
    """Tidy. `before` is the reference's value, and `after` that of the run named in `run`."""
    findings: list[Finding]
    """Where several runs are compared with the reference, `scenario` holds the run's label."""


def compare(runs: Mapping[str, Results]) -> Comparison:
    """Compare each run with the first. Sentences and tables call the runs by these labels."""
    if len(runs) < 2:
        raise InputError("", "", "a comparison needs at least two runs.")
    reference, *others = (Run(label, results) for label, results in runs.items())
    for run in (run for run in others if run.results.kind != reference.results.kind):
        cause = (
            f"this is a study of kind '{run.results.kind}', and {reference.results.location} is "
            f"of kind '{reference.results.kind}'. Only runs of one kind can be compared."
        )
        raise InputError(run.results.location, "", cause)
    parts: dict[str, list[pd.DataFrame]] = {}
    findings = []
    for run in others:
        its_tables, its_findings = _compare_pair(Pair(reference, run))
        findings += [replace(f, scenario=run.label * (len(others) > 1)) for f in its_findings]
        for name, table in its_tables.items():
            table.insert(0, "run", run.label)
            parts.setdefault(name, []).append(table)
    tables = _legends([reference, *others])
    for name, its in parts.items():  # an empty table would blur the others' types
        tables[name] = pd.concat([table for table in its if len(table)] or its, ignore_index=True)
    return Comparison(f"Comparison: {others[-1].results.title}", tables, findings)


def _compare_pair(pair: Pair) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    unread = []
    try:
        cells = data.data_changes(pair)
    except InputError as error:
        cells = pd.DataFrame(columns=data.COLUMNS)
        text = f"{data.UNREAD}: {error}"
        unread.append(Finding("warning", "", text))
    tables = {
        "data_changes": cells,
        "key_changes": keys.key_changes(pair),
        "scenario_changes": keys.scenario_changes(pair),
        "version_changes": keys.version_changes(pair),
    }
    results = comparing_of(pair.after.results.kind).differences(pair)
    sentences = Sentences(pair, tables, results, data_known=not unread)
    return tables | results.tables, [*sentences.findings(), *unread, *results.findings]


def _legends(runs: list[Run]) -> dict[str, pd.DataFrame]:
    """The runs, and what their names mean."""
    described = ("kind", "title", "created", "seed", "leadline", "command")
    table = pd.DataFrame(
        {"run": run.label, "location": run.results.location}
        | {key: run.provenance[key] for key in described}
        for run in runs
    )
    return {"runs": table} | comparing_of(runs[0].results.kind).legends(runs)

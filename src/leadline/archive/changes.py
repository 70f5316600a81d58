"""What a finished run changes: its comparison with the previous entry, and its own record."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from leadline.archive.folder import Entry, number_of
from leadline.archive.inputs import Inputs
from leadline.comparison import Comparison, compare
from leadline.comparison.data import UNREAD
from leadline.core.formatting import counted, listing
from leadline.results.finished import Results
from leadline.results.footnotes import with_footnotes
from leadline.studies.monitor import Previous, Review


@dataclass(frozen=True)
class Changes:
    entry: Entry
    previous: Entry | None
    comparison: Comparison | None
    review: Review
    has_several_scenarios: bool


def find_changes(
    name: str, inputs: Inputs, results: Results, last: Entry | None, previous: Previous | None
) -> Changes:
    """`previous` is what the `last` entry holds, if there is one."""
    comparison, cause, sentences = None, f"first {inputs.study.kind}", []
    if last and previous:
        runs = {last.name: previous.results, name: results}
        comparison = compare({f"Entry {number_of(its)}": run for its, run in runs.items()})
        cause = "; ".join(_causes(comparison)) or "no change in the input"
        sentences = [finding.text for finding in comparison.findings if finding.kind == "advice"]
    review = inputs.monitor.review(results, previous, comparison.tables if comparison else {})
    entry = Entry(
        name=name,
        previous=last.name if last else None,
        created=datetime.now(UTC).replace(microsecond=0),
        study=inputs.study.name,
        title=results.title,
        fingerprint=inputs.fingerprint,
        data_until=inputs.monitor.data_until,
        cause=cause,
        advice=[line.text for line in with_footnotes(results.findings)[0]],
        changes=[*sentences, *review.sentences],
        readings=review.readings,
        alerts=review.alerts,
    )
    return Changes(entry, last, comparison, review, len(inputs.study.scenarios) > 1)


def _causes(comparison: Comparison) -> Iterator[str]:
    tables = comparison.tables
    data = tables["data_changes"]
    data = data[data["used"].astype(bool)]
    for change in ("added", "removed"):
        if rows := data.loc[data["change"] == f"row {change}", "row"].unique().tolist():
            yield f"{listing(rows, most=3)} {change}"
    for change in ("revised", "added", "removed"):
        if files := data.loc[data["change"] == f"file {change}", "file"].tolist():
            yield f"{listing(files, most=3)} {change}"
    if revised := int((data["change"] == "revised").sum()):
        yield f"{counted(revised, 'past value')} revised"
    if any(finding.text.startswith(UNREAD) for finding in comparison.findings):
        yield "the data may have changed"
    if len(tables["key_changes"]) or len(tables["scenario_changes"]):
        yield "study edited"
    if len(tables["version_changes"]):
        yield "other software"

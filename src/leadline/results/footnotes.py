"""Sentences of advice, each followed by the warnings that undermine it."""

from collections.abc import Sequence
from dataclasses import replace

from leadline.core.formatting import first_few
from leadline.results.finished import Finding

MOST_BESIDE = 8


def with_footnotes(findings: Sequence[Finding]) -> tuple[list[Finding], list[Finding]]:
    """The advice with numbered warnings, each told once; and the warnings that are beside none."""
    warnings = [finding for finding in findings if finding.kind == "warning"]
    lines: list[Finding] = []
    numbers: dict[str, int] = {}
    placed: set[str] = set()
    for sentence in (finding for finding in findings if finding.kind == "advice"):
        scenarios = set(sentence.rests_on)
        texts = dict.fromkeys(
            w.text for w in warnings if w.undermines(sentence.subjects, scenarios)
        )
        fresh = [text for text in texts if text not in placed]
        placed.update(fresh)
        notes = []
        for text in fresh[:MOST_BESIDE]:
            numbers[text] = len(numbers) + 1
            names = list(dict.fromkeys(w.scenario for w in warnings if w.text == text))
            label = f"[{first_few(names)}] " if all(names) else ""
            notes.append(f"  [{numbers[text]}] Warning: {label}{text}")
        marks = [f"[{n}]" for n in sorted(numbers[text] for text in texts if text in numbers)]
        if untold := len(texts) - len(marks):
            marks.append(f"[{untold:,} more in the report]")
        lines.append(replace(sentence, text=" ".join([sentence.text, *marks])))
        lines += [Finding("note", "", note) for note in notes]
    return lines, [warning for warning in warnings if warning.text not in placed]

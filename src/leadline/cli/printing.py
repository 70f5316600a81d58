"""Findings and small tables as plain text, which survives a narrow encoding."""

import codecs
import io
import shutil
import sys
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

from leadline.core.formatting import first_few, one_line

if TYPE_CHECKING:
    import pandas as pd

    from leadline.results.finished import Finding
_PLAINER = {
    **dict.fromkeys("−–—", "-"),
    "±": "+/-",
    "≥": ">=",
    "≤": "<=",
    "×": "x",
    "→": "->",
    "∞": "inf",
    "…": "...",
}


def print_table(table: "pd.DataFrame") -> None:
    rows = [[one_line(str(cell)) for cell in row] for row in (table.columns, *table.to_numpy())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_findings(findings: Iterable["Finding"], most: int = 40) -> None:
    """Scenarios with the same sentence share a line."""
    scenarios: dict[tuple[str, str], list[str]] = {}
    for finding in findings:
        scenarios.setdefault((finding.kind, finding.text), []).append(finding.scenario)
    # In a log or a pipe, a sentence stays on one line, where it can be searched for.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for (kind, text), names in list(scenarios.items())[:most]:
        label = "Warning: " if kind == "warning" else ""
        label += f"[{first_few(names)}] " if all(names) else ""
        print(textwrap.fill(one_line(label + text), width, subsequent_indent="  "))
    if len(scenarios) > most:
        print(f"... and {len(scenarios) - most:,} more.")


def tolerate_any_encoding() -> None:
    """A sign is respelt, since "?4" for −4 would mislead. Any other lost letter is a ?."""
    codecs.register_error("leadline", _respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="leadline")


def _respell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lost = error.object[error.start : error.end]
    return "".join(_PLAINER.get(character, "?") for character in lost), error.end

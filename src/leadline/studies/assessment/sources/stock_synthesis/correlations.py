"""Reading covar.sso, which has a row for each pair of estimates."""

import re

from leadline.core.errors import InputError
from leadline.studies.assessment.sources.stock_synthesis.sections import Table, Text, label
from leadline.studies.assessment.sources.stock_synthesis.unpacking import HEAD_BYTES, unpacked

HEADER = re.compile(rb"(?:^[ \t]*\d+[ \t]+(\d{1,9})\s+)?^[ \t]*(active-i)\s", re.MULTILINE)

_SECTION = "correlations"


def read_correlation(file: str, data: bytes, first_label: str, second_label: str) -> float | None:
    """None if the file lacks the pair, as it does after a run without a Hessian."""
    text = Text(file, unpacked(file, data))
    found = HEADER.search(text.data, 0, HEAD_BYTES)
    if found is None:
        cause = "this is not the covar.sso of a Stock Synthesis run: no line starts with 'active-i'"
        raise InputError(file, "line 1", cause)
    table = Table(text.row(_SECTION, found.start(2)), len(text.data))
    pair = sorted(label(name.encode()) for name in (first_label, second_label))
    spellings = [*pair, *(re.sub("^ssb_", "spb_", name) for name in pair)]
    columns = table.column("label-i"), table.column("label-j")
    for row in table.rows({"label-i": spellings, "label-j": spellings}):
        if sorted(label(row.field(column)) for column in columns) == pair:
            row.of_width(len(table.names))
            correlation = row.number(table.column("corr"), signed=True)
            if abs(correlation) > 1.001:
                raise row.error(f"a correlation cannot be {correlation:g}")
            return max(-1.0, min(1.0, correlation))
    _check_end(text, int(found[1] or 0))
    return None


def _check_end(text: Text, estimates: int) -> None:
    """A whole file ends with the last two estimates, or has none."""
    tail = text.data[-HEAD_BYTES:].rstrip(b" \t")
    last = tail.rstrip().rpartition(b"\n")[2].split()
    has_rows = bool(last) and last[0].isdigit()
    is_early = (
        has_rows and estimates > 1 and last[:2] != [b"%d" % estimates, b"%d" % (estimates - 1)]
    )
    if is_early or not tail.endswith(b"\n"):
        raise text.cut_short(_SECTION)

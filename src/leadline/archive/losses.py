"""Data that can be read, and yet look cut short beside the last entry's."""

from collections.abc import Iterator

from leadline.archive.inputs import Inputs
from leadline.core.errors import InputError
from leadline.results.finished import Results
from leadline.studies.monitor import Loss, Previous
from leadline.tables.workbook import is_workbook

_IF_MEANT = "If that is meant, run `leadline reassess` once with --accept-less-data."


def refuse_losses(inputs: Inputs, previous: Previous) -> None:
    for file, place, cause in (*inputs.monitor.losses(previous), *_cuts(inputs, previous.results)):
        raise InputError(file, place, f"{cause} {_IF_MEANT}")


def _cuts(inputs: Inputs, previous: Results) -> Iterator[Loss]:
    for file, data in inputs.study.tables.files.items():
        if file in previous.provenance["files"] and _is_cut(data, previous.store.read_file(file)):
            cause = (
                "the file stops without a line break, so it may have been cut off inside a number. "
                "Check this row, end it with a line break, and save again."
            )
            yield file, "the last row", cause


def _is_cut(data: bytes, before: bytes) -> bool:
    """Some programs never end the last line, so the file is judged by its own habit."""
    if data == before or is_workbook(data) or _ends_a_line(data):
        return False
    if is_workbook(before):
        return True
    last, earlier_last = (_lines(content)[-1] for content in (data, before))
    if last == earlier_last:
        return False
    return _ends_a_line(before) or earlier_last.startswith(last)


def _ends_a_line(data: bytes) -> bool:
    return data.rstrip(b"\0\x1a ").endswith((b"\n", b"\r"))


def _lines(data: bytes) -> list[bytes]:
    return data.replace(b"\0", b"").strip().splitlines() or [b""]  # UTF-16 pads with zeros

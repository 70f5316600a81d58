"""Excel workbooks: the values that Excel last showed, and nothing that it did not calculate."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from typing import Any

from leadline.core.errors import InputError, suggestion
from leadline.tables.grid import (
    MAX_COLUMNS,
    Cell,
    Grid,
    Row,
    Unreadable,
    positions,
    size_fault,
    tidy_text,
)

MAX_UNPACKED_MB = 100

_ZIP = b"PK\x03\x04"
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save it as an Excel workbook (.xlsx) or as CSV."
_NOT_CALCULATED = Unreadable(
    "holds a formula that has never been calculated. "
    "Open the workbook in a spreadsheet program, recalculate it and save it."
)
_DATE = Unreadable(
    "holds a date. Spreadsheets turn entries such as 2001-02 or 1.5 into dates: "
    "format the column as text or as a number, and type the value again."
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OR_ENCRYPTED))


def read_workbook(file: str, data: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one."""
    if data.startswith(_OLD_OR_ENCRYPTED):
        raise InputError(file, "", f"is an old .xls workbook, or has a password. {_SAVE_AS}")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
            return _read_sheets(file, data, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in zipfile, XML or openpyxl
        cause = "is damaged or only partly written. Let any saving finish, or save it again."
        raise InputError(file, "", cause) from error


def _read_sheets(file: str, data: bytes, sheet: str | None) -> list[Grid]:
    from openpyxl import load_workbook

    placeholders = _awaits_calculation(_workbook_part(file, data))
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True)) as typed,
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as shown,
    ):
        return [
            _read_sheet(file, typed[title], shown[title], placeholders)
            for title in _titles(file, typed.worksheets, sheet)
        ]


def _workbook_part(file: str, data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(file, "", f"is not an xlsx workbook. {_SAVE_AS}")
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MB * 10**6:
            cause = f"unpacks to more than {MAX_UNPACKED_MB} MB. Copy the table to a new workbook."
            raise InputError(file, "", cause)
        return archive.read("xl/workbook.xml")


def _awaits_calculation(workbook_xml: bytes) -> bool:
    """Programs that write formulas without calculating them store 0 and set this flag."""
    return re.search(rb'fullCalcOnLoad="(1|true)"', workbook_xml) is not None


def _titles(file: str, sheets: list[Any], wanted: str | None) -> list[str]:
    if wanted is None:
        return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    titles = [sheet.title for sheet in sheets]
    if found := positions(wanted, map(tidy_text, titles)):
        return [titles[at] for at in found]
    raise InputError(file, "", f"has no sheet '{wanted}'. {suggestion(wanted, titles)}")


def _read_sheet(file: str, typed: Any, shown: Any, placeholders: bool) -> Grid:
    """openpyxl gives a sheet either as typed or as shown. Only formulas need the second."""
    # The size that a sheet declares may be too small, which would hide its last rows.
    typed.reset_dimensions()
    shown.reset_dimensions()
    results = enumerate(shown.rows, 1)
    rows, fault = [], None
    for number, originals in enumerate(typed.rows, 1):
        cells = [_cell(original.value) for original in originals]
        if formulas := [at for at, cell in enumerate(originals) if cell.data_type == "f"]:
            calculated = next(row for other, row in results if other == number)
            for at in formulas:
                cells[at] = _result(calculated[at], placeholders)
        if not (row := Row(number, cells)).filled():
            continue
        if cause := size_fault(row):
            fault = InputError(file, f"sheet '{typed.title}', row {number}", cause)
            break
        rows.append(Row(number, cells[:MAX_COLUMNS]))
    return Grid(file, rows, f"sheet '{typed.title}'", sheet=typed.title, fault=fault)


def _result(formula: Any, placeholders: bool) -> Cell:
    is_empty_text = formula.data_type == "str"
    if (formula.value is None and not is_empty_text) or (placeholders and formula.value == 0):
        return _NOT_CALCULATED
    return _cell(formula.value)


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value + 0.0
    return tidy_text(value) if isinstance(value, str) else _DATE

"""Where a table is, how to read what its file leaves open, and an account of how it was read."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from leadline.core.formatting import first_few
from leadline.core.sections import Section
from leadline.tables.grid import quoted
from leadline.tables.layout import Layout

Name = Annotated[str, Field(min_length=1)]
_MOST_NAMES = 30


class TableSource(Section):
    """A table in a CSV, TSV or xlsx file."""

    file: Name
    """The file's path, from the study file's folder."""
    sheet: Name | None = None
    """The sheet of a workbook. Needed when more than one sheet has the columns."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed when the table does not show what 1,234 or 1.234 means."""
    encoding: Name | None = None
    """The code page of a text file that is neither Unicode nor Western, such as "cp1251"."""

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            "year".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(
                f"'{encoding}' is not a known encoding. Examples: utf-8, cp1250, cp1251, shift_jis."
            ) from None
        return encoding


class Reading:
    """Shared by every view of one table, so that it knows what no scenario uses."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.used: set[int] = set()
        """The positions of the columns that have been read."""
        self._notes = dict.fromkeys(layout.describe())

    def note(self, text: str) -> None:
        self._notes[f"{self.layout.grid.file}: {text}"] = None

    def unused(self) -> list[str]:
        return [name for at, name in enumerate(self.layout.names) if name and at not in self.used]

    def notes(self) -> list[str]:
        used = _listed([self.layout.names[at] for at in sorted(self.used)])
        unused = _listed(self.unused())
        columns = f"{self.layout.grid.file}: columns used: {used}; not used: {unused}."
        return [*self._notes, columns]


def _listed(names: list[str]) -> str:
    return first_few([quoted(name) for name in names], _MOST_NAMES) or "none"

"""Where a table is, and how to read what its file leaves open."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from leadline.core.sections import Section

Name = Annotated[str, Field(min_length=1)]


TONNES_PER_UNIT = {"t": 1.0, "kg": 1e-3, "lb": 0.45359237e-3}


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

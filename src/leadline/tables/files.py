"""Finding a file on disk and reading its bytes, with errors that say what to do."""

from contextlib import suppress
from pathlib import Path

from leadline.core.errors import InputError, suggestion

HEAD_BYTES = 8192
"""Enough to tell a file's kind."""


def head_of(path: Path) -> bytes:
    """Empty if it cannot be read, which whatever reads it next will say."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(HEAD_BYTES)
    return b""


def read_bytes(folder: Path, file: str, most_mb: int) -> bytes:
    if not file.isprintable():
        # In TOML's double quotes, the \t of "data\total.csv" is a tab.
        cause = "the path has a control character. Write / between folders, or use single quotes."
        raise InputError(repr(file), "", cause)
    path = folder / file.replace("\\", "/")
    try:
        if not path.is_file():
            raise InputError(file, "", _why_absent(path))
        check_size(file, path.stat().st_size, most_mb)
        return path.read_bytes()
    except PermissionError:
        cause = "cannot be opened. Close any program that has it open, and check its permissions."
        raise InputError(file, "", cause) from None
    except OSError as error:
        raise InputError(file, "", f"cannot be read: {error.strerror}.") from None


def check_size(file: str, size: int, most_mb: int) -> None:
    if size > most_mb * 10**6:
        raise InputError(file, "", f"is larger than the limit of {most_mb:,} MB.")


def in_any_case(folder: Path, file: str) -> str | None:
    """The file as its own folder spells it, if it is there."""
    path = folder / file
    with suppress(OSError, ValueError):
        if path.is_file():
            return file
        for other in sorted(path.parent.iterdir()):
            if other.name.casefold() == path.name.casefold() and other.is_file():
                return str(Path(file).with_name(other.name))
    return None


def _why_absent(path: Path) -> str:
    if path.exists():
        return "is not a file. Name the table's file itself."
    if not path.parent.is_dir():
        return f"not found: there is no folder {path.parent}."
    files = sorted(other.name for other in path.parent.iterdir() if other.is_file())
    return f"not found in {path.parent}. {suggestion(path.name, files)}"

"""Content addresses: equal inputs hash alike, and a changed input never does."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel

_PACKAGE = Path(__file__).parents[1]
_PRESENTING = {"report", "comparing", "monitoring"}
"""The parts of a kind of study that only read its results."""
_PLAIN = (type(None), bool, int, float, str, range)


def digest(*values: object) -> str:
    """Hash numbers, text, arrays, containers, dataclasses and study settings.

    Labels stay out, so that renaming recomputes nothing: a dataclass field with
    `compare=False`, and the `title` of a study table.
    """
    parts: list[bytes] = []
    _encode(values, parts.append)
    return hashlib.blake2b(b"\0".join(parts), digest_size=12).hexdigest()


@cache
def source_digest(*packages: str) -> str:
    """Hash the source of these subpackages and modules of Leadline, or of all of it."""
    roots = [_PACKAGE / package for package in packages] or [_PACKAGE]
    paths = (path for root in roots for path in (root.rglob("*.py") if root.is_dir() else [root]))
    files = {path.relative_to(_PACKAGE).as_posix(): path for path in paths}
    # Read as text, so that a Windows checkout's line endings hash as everyone else's.
    return digest({name: path.read_text(encoding="utf-8") for name, path in files.items()})


@cache
def model_version(kind: str) -> str:
    """Identifies the code behind one kind of study's numbers; part of each of its work units."""
    parts = (_PACKAGE / "studies" / kind).iterdir()
    own = [f"studies/{kind}/{p.name}" for p in parts if p.is_dir() or p.suffix == ".py"]
    shared = ("biology", "kernels", "population", "core/arrays.py", "core/streams.py")
    return source_digest(*(part for part in own if Path(part).stem not in _PRESENTING), *shared)


def _encode(value: object, write: Callable[[bytes], None]) -> None:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bytes):  # a file may be large
        write(b"b" + hashlib.sha256(value).digest())
    elif isinstance(value, _PLAIN):
        write(repr(value).encode())
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        write(f"{value.dtype.str}{value.shape}".encode())
        write(value.tobytes())
    elif isinstance(value, (list, tuple)):
        write(f"[{len(value)}".encode())
        for item in value:
            _encode(item, write)
    elif dataclasses.is_dataclass(value):
        write(type(value).__name__.encode())
        _encode([getattr(value, name) for name in _compared(value.__class__)], write)
    elif isinstance(value, Mapping):
        write(b"{")
        _encode(sorted(value.items(), key=lambda item: item[0]), write)
    elif isinstance(value, BaseModel):
        write(type(value).__name__.encode())
        _encode({name: item for name, item in value if name != "title"}, write)
    else:
        raise TypeError(f"cannot address a {type(value).__name__} by its content")


@cache
def _compared(dataclass: type) -> list[str]:
    return [field.name for field in dataclasses.fields(dataclass) if field.compare]

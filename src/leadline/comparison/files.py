"""A comparison as files, in a folder where nothing else is touched."""

import json
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import version

from leadline.comparison import Comparison, page
from leadline.core.errors import InputError
from leadline.core.formatting import listing
from leadline.report.csv_files import to_csv
from leadline.report.page import render_page
from leadline.storage.folder import Folder
from leadline.storage.layout import STORE

PAGE = "comparison.html"
_RECORD = ".leadline-comparison.json"
"""The checksums of the files written here, which the next comparison may replace."""


def comparison_files(comparison: Comparison) -> dict[str, bytes]:
    """The page and a CSV file for each table, by name."""
    sections = page.sections(comparison.tables, comparison.findings)
    reference, *others = comparison.tables["runs"]["run"]
    subtitle = f"{listing(others)} against {reference} · Leadline {version('leadline')}"
    files = {f"{name}.csv": to_csv(table) for name, table in comparison.tables.items()}
    return files | {PAGE: render_page(comparison.title, subtitle, sections).encode()}


def check_folder(out: Folder) -> None:
    """Refuse a place that is a file, or that belongs to a run."""
    if out.local_path and any(p.is_file() for p in (out.local_path, *out.local_path.parents)):
        raise InputError(out, "", "a file is in the way. The output must be a folder.")
    if STORE in (*out.names(), *str(out).replace("\\", "/").split("/")):
        cause = "this folder holds a run's results. Choose another for the comparison with --out."
        raise InputError(out, "", cause)


def write_comparison(comparison: Comparison, out: Folder) -> None:
    """Replaces an earlier comparison's files, if they are as it left them, and no others."""
    check_folder(out)
    files = comparison_files(comparison)
    with out.lock():
        ours = _untouched(out)
        for name in (name for name in files if name not in ours and out.exists(name)):
            cause = (
                "Leadline did not write this file as it is, and will not replace it. "
                "Move it away, or choose another folder with --out."
            )
            raise InputError(out, name, cause)
        for name in ours:
            out.remove(name)
        # The record comes first, so that an interrupted comparison can be repeated.
        checksums = {name: sha256(content).hexdigest() for name, content in files.items()}
        out.write_bytes(_RECORD, json.dumps(checksums, indent=1).encode())
        for name, content in files.items():
            out.write_bytes(name, content)


def _untouched(out: Folder) -> list[str]:
    checksums = {}
    with suppress(FileNotFoundError, ValueError, TypeError):
        checksums = dict(json.loads(out.read_bytes(_RECORD)))
    listed = (name for name in out.names() if name in checksums)
    return [name for name in listed if sha256(out.read_bytes(name)).hexdigest() == checksums[name]]

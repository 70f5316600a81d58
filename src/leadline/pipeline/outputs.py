"""The files beside the store. It lists them, so that nobody else's file is replaced or removed."""

from collections.abc import Callable, Collection
from contextlib import suppress

from leadline.core.errors import InputError
from leadline.pipeline import reporting
from leadline.report.csv_files import write_tables
from leadline.report.figure import FORMATS
from leadline.results.finished import Results
from leadline.results.manifest import finished_results
from leadline.storage.folder import Folder
from leadline.storage.layout import check_not_sealed
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store


def write_outputs(results: Results) -> None:
    """A CSV file for each table, and the report."""
    tables = [f"{name}.csv" for name in results.tables]
    withdraw_outputs(results.out, results.store, lambda n: n.endswith(".csv") and n not in tables)
    _reserve(results, [*tables, reporting.REPORT])
    write_tables(results.tables, results.out)
    reporting.write_report(results, results.out)


def rebuild_outputs(out: Folder, *, figures: bool, workbook: bool) -> list[str]:
    """Write the outputs again from the store alone. Returns the names worth telling of."""
    results = finished_results(out)
    check_not_sealed(results.out)
    written = [reporting.REPORT]
    with results.out.lock():
        write_outputs(results)
        if workbook:
            _reserve(results, [reporting.WORKBOOK])
            reporting.export_workbook(results, results.out)
            written.append(reporting.WORKBOOK)
        if figures:
            names = reporting.figures(results)
            _reserve(results, [f"{reporting.FIGURES}/{n}.{f}" for n in names for f in FORMATS])
            reporting.export_figures(results, results.out)
            written.append(reporting.FIGURES)
    return written


def withdraw_outputs(out: Folder, store: Store, is_stale: Callable[[str], bool]) -> None:
    """Remove the files of an earlier run, which would pass for this one's."""
    ours = _listed(store) or []
    if stale := set(filter(is_stale, ours)):
        for name in stale:
            out.remove(name)
        store.write_record("outputs", [name for name in ours if name not in stale])


def _reserve(results: Results, names: Collection[str]) -> None:
    """Call before writing these files."""
    ours = _listed(results.store)
    new = [name for name in names if name not in (ours or [])]
    # A store is only ever made in a folder that holds no such files: with no list, all are ours.
    for name in new if ours is not None else []:
        if results.out.exists(name):
            cause = "Leadline did not write this file, and will not replace it. Move it away."
            raise InputError(results.out, name, cause)
    if new:
        results.store.write_record("outputs", [*(ours or []), *new])


def _listed(store: Store) -> list[str] | None:
    with suppress(DamagedError):
        names: list[str] | None = store.read_record("outputs")
        return names
    return None

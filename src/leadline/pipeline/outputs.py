"""The files beside the store. It lists them, so that nobody else's file is replaced or removed."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from leadline.core.errors import InputError
from leadline.report.common import provenance
from leadline.report.csv_files import write_tables
from leadline.report.figure import FORMATS, Figure
from leadline.report.page import render_page
from leadline.report.parts import Section, figures_in
from leadline.report.text import slug, words
from leadline.results.finished import Results, finished_results
from leadline.storage.folder import Folder
from leadline.storage.layout import check_not_sealed
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store
from leadline.studies.kind import kind_named, lacking
from leadline.studies.loading import make_plan, restore_study

REPORT = "report.html"
WORKBOOK = "tables.xlsx"
FIGURES = "figures"
DRAWS = "draws"


def sections(results: Results) -> list[Section]:
    return [*kind_named(results.kind).sections(results), provenance(results)]


def write_report(results: Results, out: Folder) -> None:
    """Write `report.html`."""
    record = results.provenance
    subtitle = f"{words(results.kind)} · {record['created'][:10]} · Leadline {record['leadline']}"
    out.write_bytes(REPORT, render_page(results.title, subtitle, sections(results)).encode())


def figures(results: Results) -> dict[str, Figure]:
    """Every figure of the report, by a name that is safe for a file."""
    found: dict[str, Figure] = {}
    for figure in figures_in([part for section in sections(results) for part in section.parts]):
        name, copy = slug(figure.name), 1
        while name in found:
            copy += 1
            name = f"{slug(figure.name)}-{copy}"
        found[name] = replace(figure, name=name)
    return found


def write_outputs(results: Results) -> None:
    """A CSV file for each table, and the report."""
    tables = [f"{name}.csv" for name in results.tables]

    def is_stale(name: str) -> bool:
        return name.endswith(".csv") and "/" not in name and name not in tables

    withdraw_outputs(results.out, results.store, is_stale)
    _reserve(results, [*tables, REPORT])
    write_tables(_tables(results), results.out)
    write_report(results, results.out)


def rebuild_outputs(out: Folder, *, images: bool, workbook: bool) -> list[str]:
    """Write the outputs again from the store alone. Returns the names worth telling of."""
    results = finished_results(out)
    check_not_sealed(results.out)
    written = [REPORT]
    with results.out.lock():
        write_outputs(results)
        if workbook:
            from leadline.report.workbook import to_xlsx  # openpyxl is slow to import

            _reserve(results, [WORKBOOK])
            results.out.write_bytes(WORKBOOK, to_xlsx(_tables(results)))
            written.append(WORKBOOK)
        if images:
            drawn = figures(results).items()
            files = {f"{FIGURES}/{n}.{f}": (figure, f) for n, figure in drawn for f in FORMATS}
            _reserve(results, files)
            for name, (figure, format) in files.items():
                results.out.write_bytes(name, figure.render(format))
            written.append(FIGURES)
    return written


def write_draws(out: Folder) -> tuple[list[str], list[str]]:
    """Write the replicates as tables of draws. Returns the studies' names, and what they lack."""
    results = finished_results(out)
    check_not_sealed(results.out)
    study = restore_study(results)
    if (export := kind_named(results.kind).export) is None:
        raise lacking(study, "export", "written as draws")
    with results.out.lock():
        made = export(make_plan(study), results)
        files = {f"{DRAWS}/{name}": data for name, data in made.files.items()}
        _reserve(results, files)
        for name, data in files.items():
            results.out.write_bytes(name, data)
    return [name for name in files if name.endswith(".toml")], made.left_out


def withdraw_outputs(out: Folder, store: Store, is_stale: Callable[[str], bool]) -> None:
    """Remove the files of an earlier run, which would pass for this one's."""
    ours = _listed(store) or []
    if stale := set(filter(is_stale, ours)):
        for name in stale:
            out.remove(name)
        store.write_record("outputs", [name for name in ours if name not in stale])


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    return {**results.tables, **kind_named(results.kind).marking(results)}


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

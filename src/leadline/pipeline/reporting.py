"""The files that people read, written from a run's results."""

from collections.abc import Sequence
from dataclasses import replace

from leadline.core.errors import InputError, suggestion
from leadline.report.common import provenance
from leadline.report.figure import FORMATS, Figure
from leadline.report.page import render_page
from leadline.report.parts import Section, figures_in
from leadline.report.text import slug, words
from leadline.results.finished import Results
from leadline.storage.folder import Folder
from leadline.studies.kind import kind_named

REPORT = "report.html"
WORKBOOK = "tables.xlsx"
FIGURES = "figures"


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


def export_figures(results: Results, out: Folder, formats: Sequence[str] = FORMATS) -> list[str]:
    """Write every figure, as the report first shows it, into `figures/`. Returns their names."""
    for format in set(formats).difference(FORMATS):
        raise InputError("", "", f"no figure format '{format}'. {suggestion(format, FORMATS)}")
    folder, written = out.child(FIGURES), []
    for name, figure in figures(results).items():
        for format in formats:
            folder.write_bytes(f"{name}.{format}", figure.render(format))
            written.append(f"{FIGURES}/{name}.{format}")
    return written


def export_workbook(results: Results, out: Folder) -> None:
    """Write every table into `tables.xlsx`."""
    from leadline.report.workbook import to_xlsx  # openpyxl is slow to import

    out.write_bytes(WORKBOOK, to_xlsx(results.tables))

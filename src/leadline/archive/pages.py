"""The pages and tables that people read: each entry's change report, and the archive's index."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version

import pandas as pd

from leadline.archive.changes import Changes
from leadline.archive.folder import CHANGES, ENTRIES, HISTORY, INDEX, Archive, Entry
from leadline.comparison import page as comparison_page
from leadline.core.formatting import MISSING, counted
from leadline.pipeline.outputs import REPORT
from leadline.report.common import name_scenarios
from leadline.report.csv_files import to_csv, write_tables
from leadline.report.page import render_page
from leadline.report.parts import MAX_ROWS, Callout, Heading, Link, Part, Row, Section, Table
from leadline.scenarios.scenario import ENSEMBLE
from leadline.storage.folder import Folder
from leadline.studies.monitor import Alert, Monitor, Reading


def write_change_report(changes: Changes, monitor: Monitor, out: Folder) -> None:
    entry, previous, compared = changes.entry, changes.previous, changes.comparison
    alerts = pd.DataFrame([a.model_dump() for a in entry.alerts], columns=list(Alert.model_fields))
    tables = {"alerts": alerts, **changes.review.tables}
    links = [Link("This entry's full report", REPORT), Link("All entries", f"../../{INDEX}")]
    opening, details = Section("", []), list[Section]()
    if previous and compared:
        links.insert(1, Link("The entry before", f"../{previous.name}/{CHANGES}"))
        tables |= compared.tables
        opening, *details = comparison_page.sections(compared.tables, compared.findings)
    # A rolling horizon has caveats every year, which must not look like alerts.
    caveats = [
        part for part in opening.parts if isinstance(part, Callout) and part.tone != "advice"
    ]
    changed = Callout("", entry.changes, "advice")
    summary: list[Part] = [
        monitor.key_numbers(_history([previous, entry] if previous else [entry])),
        *_alerts(entry, name_them=changes.has_several_scenarios),
        Heading("What changed"),
        changed if entry.changes else "This is the first entry in the archive.",
        *(replace(callout, tone="note") for callout in caveats),
        Heading("The advice now"),
        Callout("", entry.advice, "advice"),
        Row(links),
    ]
    sections = [Section("Summary", summary), *details[:1], changes.review.section, *details[1:]]
    write_tables(tables, out.child("changes"))
    subtitle = f"Entry {entry.number}: {entry.cause} · {entry.created:%Y-%m-%d}"
    out.write_bytes(CHANGES, _page(entry, subtitle, sections))


def write_index(archive: Archive, monitor: Monitor) -> None:
    entries = archive.entries()
    latest, history = entries[-1], _history(entries)
    figures, columns = monitor.trends(history)
    summary: list[Part] = [
        monitor.key_numbers(history),
        *_alerts(latest, name_them={a.scenario for a in latest.alerts} - {ENSEMBLE} != {"base"}),
        Callout("", latest.advice, "advice"),
        Row([_link("What changed", latest, CHANGES), _link("The full report", latest, REPORT)]),
    ]
    sections = [
        Section("Latest advice", summary),
        Section("Over time", figures),
        Section("Entries", _listing(entries, columns)),
    ]
    subtitle = f"Advice over time · latest entry {latest.created:%Y-%m-%d %H:%M} UTC"
    archive.root.write_bytes(HISTORY, to_csv(history))
    archive.root.write_bytes(INDEX, _page(latest, subtitle, sections))


def _history(entries: list[Entry]) -> pd.DataFrame:
    rows = pd.DataFrame(
        {"entry": entry.number, "name": entry.name, "data_until": entry.data_until}
        | reading.model_dump()
        for entry in entries
        for reading in entry.readings
    )
    known = Reading.model_fields
    return rows.astype({name: float for name in known if known[name].annotation is not str})


def _listing(entries: list[Entry], columns: Mapping[str, "pd.Series[str]"]) -> list[Part]:
    frame = pd.DataFrame(
        {
            "Entry": str(entry.number),
            "Date": f"{entry.created:%Y-%m-%d}",
            "Data to": entry.data_until,
            "What changed": entry.cause,
            **{heading: texts.get(entry.number, MISSING) for heading, texts in columns.items()},
            "Alerts": _kinds(entry.alerts),
            "Open": _link("Changes", entry, CHANGES),
            "": _link("Report", entry, REPORT),
        }
        for entry in reversed(entries)
    )
    caption = f"{HISTORY} holds these numbers and more."
    starts = range(0, len(frame), MAX_ROWS)
    return [Table("", frame[start : start + MAX_ROWS], caption) for start in starts]


def _alerts(entry: Entry, *, name_them: bool) -> list[Part]:
    sentences = []
    for text in dict.fromkeys(alert.text for alert in entry.alerts):
        names = [a.scenario for a in entry.alerts if a.text == text and a.scenario != ENSEMBLE]
        sentences.append(f"S{name_scenarios(names)[1:]}: {text}" if names and name_them else text)
    return [Callout(counted(len(entry.alerts), "alert"), sentences, "warning")] if sentences else []


def _kinds(alerts: list[Alert]) -> str:
    counts = Counter(alert.kind.replace("-", " ") for alert in alerts)
    return ", ".join(kind + f" ({n})" * (n > 1) for kind, n in counts.items()) or MISSING


def _link(text: str, entry: Entry, page: str) -> Link:
    return Link(text, f"{ENTRIES}/{entry.name}/{page}")


def _page(entry: Entry, subtitle: str, sections: list[Section]) -> bytes:
    subtitle += f" · Leadline {version('leadline')}"
    return render_page(entry.title, subtitle, sections).encode()

"""The parts that every kind of study has: its findings, its scenarios and its provenance."""

import re
from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from leadline.core.formatting import capitalised, listing, number
from leadline.report.parts import Callout, Code, Fold, Part, Section, Table
from leadline.report.text import shorten
from leadline.results.finished import Finding, Results

_MAX_SENTENCES = 5
_MAX_FOLDED = 200
_MAX_NAMES = 10
_MAX_CHANGES = 6
_NUMBER = re.compile(r"\d+([.,]\d+)*")
MOST_SHOWN = 40


def advice(results: Results) -> list[Part]:
    """The study's conclusions, in plain sentences."""
    sentences = _sentences(results, _findings(results, "advice"))
    return [Callout("", sentences, "advice")] if sentences else []


def warnings(results: Results, aside: Collection[str] = ()) -> list[Part]:
    """What should temper the conclusions. These do not rest on the scenarios set `aside`."""
    return _warning_parts(results, "Read with care", _central(results, aside))


def caution(
    results: Results, aside: Collection[str], subject: str, scenarios: Collection[str]
) -> str:
    """For a key number: which of `warnings` undermine it, by their numbers there."""
    among = set(scenarios)
    numbers = [
        number
        for number, (_, group) in enumerate(_told(results, _central(results, aside)), 1)
        if any(finding.undermines([subject], among) for finding in group)
    ]
    shown = [str(number) for number in numbers if number <= _MAX_SENTENCES]
    if not shown:
        return "⚠ See all the warnings below" * bool(numbers)
    shown += ["more"] * (len(numbers) > len(shown))
    return f"⚠ See warning{'s' * (len(shown) > 1)} {listing(shown, len(shown))}"


def warnings_on(results: Results, subject: str, scenarios: Collection[str]) -> list[Part]:
    """To stand beside a table or a figure."""
    found = [f for f in results.findings if f.undermines([subject], scenarios)]
    return _warning_parts(results, "", found)


def warnings_aside(results: Results, aside: Collection[str]) -> list[Part]:
    """Those that `warnings` leaves out."""
    found = [f for f in _findings(results, "warning") if f.scenario in aside]
    return _warning_parts(results, "Warnings on scenarios outside the advice", found)


def warned(results: Results, among: Collection[str]) -> list[str]:
    """Those of these scenarios that have a warning."""
    names = dict.fromkeys(finding.scenario for finding in _findings(results, "warning"))
    return [name for name in names if name in among]


def scenario_labels(results: Results) -> dict[str, str]:
    """By name: "E: Low mortality", or the name alone where the title adds nothing."""
    scenarios = results.tables["scenarios"]
    return {
        name: f"{name}: {title}" if title and title != name and not design else name
        for name, title, design in scenarios[["scenario", "title", "design"]].fillna("").to_numpy()
    }


def named_scenarios(results: Results) -> list[str]:
    """The finished scenarios that the user wrote out, as against those a design generated."""
    scenarios = results.tables["scenarios"]
    named = (scenarios["design"].fillna("") == "") & (scenarios["status"] == "done")
    return scenarios["scenario"][named].tolist()


def name_scenarios(names: Sequence[str]) -> str:
    """For a sentence: "scenario A", "scenarios A and B" or "95 scenarios, such as A"."""
    if len(names) == 1:
        return f"scenario {names[0]}"
    if len(names) > _MAX_NAMES:
        return f"{len(names):,} scenarios, such as {names[0]}"
    return f"scenarios {listing(names, _MAX_NAMES)}"


def scenarios_table(results: Results, *, weights: bool = False) -> list[Part]:
    """What each named scenario changes, and how many scenarios each design generated."""
    scenarios = results.tables["scenarios"].fillna({"design": "", "changes": ""})
    named = scenarios[scenarios["design"] == ""]
    frame = pd.DataFrame(
        {
            "Scenario": named["scenario"].map(scenario_labels(results)),
            "Changes": named["changes"].map(_changes),
        }
    )
    if weights:
        counted = named["projected"] & (named["status"] == "done")
        weight = named["ensemble_weight"].where(counted, 0)
        frame["Share of the ensemble"] = [
            f"{number(100 * value / weight.sum(), 2)}%" if value else "–" for value in weight
        ]
        frame.loc[~named["projected"], "Share of the ensemble"] = "Not projected"
    if (named["status"] != "done").any():
        causes = {
            name: f"Failed: {shorten(cause, 300)}" for name, cause in results.failures.items()
        }
        frame["Status"] = [causes.get(name, "Done") for name in named["scenario"]]
    parts: list[Part] = [Table("What each scenario changes", frame)] if len(named) else []
    for design, rows in scenarios[scenarios["design"] != ""].groupby("design", sort=False):
        failed = (rows["status"] == "failed").sum()
        parts.append(
            f"The design “{design}” generated {len(rows):,} scenarios"
            f"{f', of which {failed:,} failed' if failed else ''}. See scenarios.csv."
        )
    return parts


def provenance(results: Results) -> Section:
    record = results.provenance
    run = {
        "Study file": record["study_file"],
        "Run at": record["created"],
        "Seed": record["seed"],
        "Leadline": record["leadline"],
        "Python": record["python"],
        "Platform": record["platform"],
        "Packages": ", ".join(f"{name} {release}" for name, release in record["packages"].items()),
    }
    parts: list[Part] = [
        "This command, with the same study and data, gives these results again.",
        Code(record["command"]),
        Table("The run", _pairs(run, "Item", "Value")),
    ]
    if record["files"]:
        parts.append(Table("Input files", _pairs(record["files"], "File", "SHA-256")))
    if notes := _sentences(results, _findings(results, "note")):
        parts.append(Fold("Notes on the input and the run", [Callout("", _cut(notes))]))
    parts.append(Fold("The study file", [Code(shorten(record["study_text"], 200_000))]))
    return Section("Provenance", parts)


def _changes(text: str) -> str:
    lines = [shorten(line, 200) for line in text.split("; ")]
    if len(lines) > _MAX_CHANGES + 1:
        lines[_MAX_CHANGES:] = [f"and {len(lines) - _MAX_CHANGES} more, in scenarios.csv"]
    return "\n".join(lines) or "None"


def _pairs(values: dict[str, object], *columns: str) -> pd.DataFrame:
    return pd.DataFrame([(key, str(value)) for key, value in values.items()], columns=list(columns))


def _findings(results: Results, kind: str) -> list[Finding]:
    return [finding for finding in results.findings if finding.kind == kind]


def _central(results: Results, aside: Collection[str]) -> list[Finding]:
    aside = set(aside)
    return [f for f in _findings(results, "warning") if f.scenario not in aside]


def _warning_parts(results: Results, title: str, findings: list[Finding]) -> list[Part]:
    shown = [sentence for sentence, _ in _told(results, findings)[:_MAX_SENTENCES]]
    parts: list[Part] = [Callout(title, shown, "warning", numbered=bool(title))] if shown else []
    if len(every := _sentences(results, findings)) > len(shown):
        parts.append(Fold(f"All {len(every):,} warnings", [Callout("", _cut(every), "warning")]))
    return parts


def _told(results: Results, findings: list[Finding]) -> list[tuple[str, list[Finding]]]:
    """Each sentence with the warnings that it tells: those that open alike but for numbers."""
    alike: dict[str, list[Finding]] = {}
    for finding in findings:
        alike.setdefault(_NUMBER.sub("", finding.text).partition(". ")[0], []).append(finding)
    told = []
    for group in alike.values():
        own = dict.fromkeys(f.text for f in group if f.scenario in ("", group[0].scenario))
        for same in ([finding for finding in group if finding.text == text] for text in own):
            told.append((_sentences(results, same)[0], same))
        covered = {finding.scenario for finding in group if finding.text in own}
        rest = [finding for finding in group if finding.text not in own]
        others = list(dict.fromkeys(f.scenario for f in rest if f.scenario not in covered))
        likewise = f" Likewise in {name_scenarios(others)}." if others else ""
        told[-1] = (told[-1][0] + likewise, told[-1][1] + rest)
    return told


def _sentences(results: Results, findings: list[Finding]) -> list[str]:
    """Each different sentence once, with the scenarios that it concerns."""
    concerned: dict[str, list[str]] = {}
    for finding in findings:
        concerned.setdefault(finding.text, []).append(finding.scenario)
    alone = len(results.tables["scenarios"]) == 1
    return [
        text if alone or "" in names else f"{capitalised(name_scenarios(names))}: {text}"
        for text, names in concerned.items()
    ]


def _cut(sentences: list[str]) -> list[str]:
    left = len(sentences) - _MAX_FOLDED
    return sentences[:_MAX_FOLDED] + ([f"{left:,} more are in the store."] if left > 0 else [])


def named_rows(results: Results, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """Those of these tables that have such rows, with each scenario under its label."""
    shown, labels = named_scenarios(results)[:MOST_SHOWN], scenario_labels(results)
    tables = {}
    for name in names:
        table = results.tables.get(name)
        if table is not None and len(rows := table[table["scenario"].isin(shown)]):
            tables[name] = rows.assign(scenario=rows["scenario"].map(labels))
    return tables


def left_out(results: Results) -> list[Part]:
    if (count := len(named_scenarios(results))) <= MOST_SHOWN:
        return []
    return [f"This page shows {MOST_SHOWN} of {count:,} named scenarios. The CSV files hold all."]

"""What a kind of study gives the rest of Leadline, which knows no kind by name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

import pandas as pd

from leadline.core.errors import InputError
from leadline.report.comparison import View
from leadline.report.parts import Part, Section
from leadline.results.finished import Finding, Results
from leadline.results.pair import Differences, Pair, Run
from leadline.results.specs import TableSpec
from leadline.scenarios.scenario import Settings
from leadline.scenarios.study import Study
from leadline.studies import KINDS
from leadline.studies.monitor import Monitor
from leadline.studies.plan import Plan, Read
from leadline.sweep.unit import Unit


@dataclass(frozen=True)
class Comparing:
    """How the results of two runs are compared, and shown."""

    differences: Callable[[Pair], Differences]
    sections: Mapping[str, Callable[[View], list[Part]]]
    """By title."""
    key_numbers: Callable[[View], list[Part]] = lambda _: []
    legends: Callable[[Sequence[Run]], dict[str, pd.DataFrame]] = lambda _: {}
    """Tables that say what the runs' names mean."""


class Diagnosis(Protocol):
    """The work that checks one scenario's fit."""

    @property
    def fit(self) -> Unit:
        """The run's own unit, which the others need to be stored."""

    @property
    def units(self) -> list[Unit]: ...

    def summarise(self, scenario: str, read: Read) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
        """Its tables and warnings."""


@dataclass(frozen=True)
class Diagnosing:
    lay_out: Callable[[Any, Mapping[str, dict[str, int]]], Mapping[str, Diagnosis]]
    """From the kind's plan and each wanted scenario's sizes, such as its number of restarts."""
    tables: Mapping[str, TableSpec]


@dataclass(frozen=True)
class Kind:
    settings: type[Settings]
    plan: Callable[[Study[Any]], Plan]
    tables: Mapping[str, TableSpec]
    sections: Callable[[Results], list[Section]]
    """Of the report. Provenance follows them."""
    comparing: Comparing | None = None
    """Without it, `compare` matches the rows of the declared tables by their labels."""
    diagnosing: Diagnosing | None = None
    monitor: Callable[[Any], Monitor] | None = None
    """From the kind's plan. With it, the kind can be reassessed into an archive."""


def kind_named(name: str) -> Kind:
    """Imported only now, so that a run pays for its own kind alone."""
    kind: Kind = import_module(f"leadline.studies.{name}.kind").KIND
    return kind


def lacking(study: Study[Any], ability: str, done: str) -> InputError:
    """The error for a study whose kind has no such field."""
    able = " or ".join(name for name in KINDS if getattr(kind_named(name), ability))
    article = "an" if able[0] in "aeiou" else "a"
    cause = f"only {article} {able} can be {done}, and this study's kind is '{study.kind}'."
    return InputError(study.file, "kind", cause)

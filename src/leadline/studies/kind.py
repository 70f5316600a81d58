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
from leadline.sweep.pieces import Holdings
from leadline.sweep.unit import Unit
from leadline.tables import Tables
from leadline.tables.survey import Survey


@dataclass(frozen=True)
class Comparing:
    """How the results of two runs are compared, and shown."""

    differences: Callable[[Pair], Differences]
    sections: Mapping[str, Callable[[View], list[Part]]]
    """By title."""
    key_numbers: Callable[[View], list[Part]] = lambda _: []
    legends: Callable[[Sequence[Run]], dict[str, pd.DataFrame]] = lambda _: {}
    """Tables that say what the runs' names mean."""


Request = dict[str, Any]
"""What a check is of, and how large: its `scenario`, and such as its number of restarts."""


class Check(Protocol):
    """Further work on a finished run, which tests it."""

    @property
    def label(self) -> str:
        """What it is of. A later check with the same label takes its place."""

    @property
    def needs(self) -> list[Unit]:
        """Units of the run itself, which must be stored. Each comes after its own inputs."""

    @property
    def units(self) -> list[Unit]: ...

    def summarise(self, read: Read) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
        """Its tables, and its sentences."""


@dataclass(frozen=True)
class Checking:
    lay_out: Callable[[Any, Request, Holdings], Check]
    """From the kind's plan. It raises InputError if the request does not suit the study."""
    tables: Mapping[str, TableSpec]


@dataclass(frozen=True)
class Export:
    """A finished run's replicates, as files that another study can read."""

    files: dict[str, bytes]
    """By their paths within one folder."""
    left_out: list[str]
    """A sentence on each thing that they do not carry."""


@dataclass(frozen=True)
class Kind:
    settings: type[Settings]
    plan: Callable[[Study[Any]], Plan]
    tables: Mapping[str, TableSpec]
    sections: Callable[[Results], list[Section]]
    """Of the report. Provenance follows them."""
    comparing: Comparing | None = None
    """Without it, `compare` matches the rows of the declared tables by their labels."""
    diagnosing: Checking | None = None
    self_testing: Checking | None = None
    marking: Callable[[Results], Mapping[str, pd.DataFrame]] = lambda _: {}
    """The tables to write in place of stored ones, with the warnings of those checks in them."""
    monitor: Callable[[Any], Monitor] | None = None
    """From the kind's plan. With it, the kind can be reassessed into an archive."""
    draft: Callable[[Survey, str], str] | None = None
    """A study file for a user's table at that path. `init` writes one of the default kind."""
    adopt: Callable[[Tables, str, bytes], str | None] = lambda *_: None
    """Likewise for another program's file, told by its first bytes. None if it is no such file."""
    export: Callable[[Any, Results], Export] | None = None
    """From the kind's plan, and its run."""

    @property
    def tables_of_checks(self) -> dict[str, TableSpec]:
        checks = filter(None, (self.diagnosing, self.self_testing))
        return {name: spec for check in checks for name, spec in check.tables.items()}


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

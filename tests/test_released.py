"""A program written against a release keeps working: its names, flags, keys and columns stay.

Each file in `data/released` was written by that release, and is never edited.
"""

from pathlib import Path

import pytest

from leadline.comparison import compare
from leadline.studies import KINDS
from leadline.studies.kind import kind_named
from tests.support import released

RELEASES = sorted((Path(__file__).parent / "data" / "released").glob("*.txt"))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return released.small_runs(tmp_path_factory.mktemp("runs"))


@pytest.fixture(scope="module")
def today(runs, tmp_path_factory):
    tables = released.table_columns(runs, tmp_path_factory.mktemp("tables"))
    return released.python_names(runs) | released.flags() | released.study_keys() | tables


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone_and_nothing_more_is_needed(release, today):
    then = released.read_facts(release)
    assert len(then) > 100
    broken = {}
    for heading, facts in then.items():
        now = today.get(heading, set())
        if faults := now - facts if heading.endswith(released.NEEDS) else facts - now:
            broken[heading] = sorted(faults)
    assert broken == {}


@pytest.mark.parametrize("kind", KINDS)
def test_each_table_is_as_its_kind_declares_it(kind, runs):
    declared = kind_named(kind)
    specs = {**declared.tables, **declared.tables_of_checks}
    made = (pair for run in runs.values() if run.kind == kind for pair in run.tables.items())
    tables, columns = [(n, t) for n, t in made if n not in ("scenarios", "sensitivity")], {}
    assert dict(tables).keys() == specs.keys()
    for name, table in tables:
        columns.setdefault(name, set()).update(table)
    for name, table in tables:
        spec = specs[name]
        errors = {column.error for column in spec.columns.values()} - {""}
        assert {*spec.labels, *errors} <= set(table), name
        assert set(spec.columns) <= columns[name], name
        assert not table.duplicated(spec.labels).any(), name
        assert {column for column in table if column.endswith("mc_se")} <= errors, name


@pytest.mark.parametrize("kind", [*KINDS, "assessment with compositions"])
def test_a_run_does_not_differ_from_itself(kind, runs):
    tables = compare({"old": runs[kind], "new": runs[kind]}).tables
    verdicts = {verdict for table in tables.values() for verdict in table.get("verdict", ())}
    assert verdicts <= {"same"}

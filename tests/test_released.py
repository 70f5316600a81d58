"""A program written against a release keeps working: its names, flags, keys and columns stay.

Each file in `data/released` was written by that release, and is never edited.
"""

from pathlib import Path

import pytest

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

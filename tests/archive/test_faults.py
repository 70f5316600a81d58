"""Bad data, interruptions and faults: `latest` names a complete, right entry throughout."""

import shutil

import pytest

from leadline.archive.folder import Archive
from leadline.core.errors import InfrastructureError, InputError, LeadlineError
from leadline.storage.folder import Folder, LockedError
from tests.support.archives import Agency, contents, data_until
from tests.support.commands import read_table
from tests.support.servers import Processes

BEFORE, AFTER = data_until(1995), data_until(1996)


def names(agency):
    return sorted(path.name for path in (agency.archive / "entries").iterdir())


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ("", "is empty"),
        (AFTER.replace("216748", "n/a yet"), "row 23, column 'adjusted_catch_kg'"),
        (data_until(1990), "run from 1975/76 to 1990/91, but the last entry's ran .* to 1995/96"),
        (AFTER.replace(AFTER.splitlines(True)[1], ""), "run from 1976/77"),
        (AFTER.replace("693748", ""), "no value in 1985/86"),
        (AFTER[:-2], "without a line break"),
    ],
    ids=["empty", "words", "last years lost", "first year lost", "a value lost", "cut in a number"],
)
def test_bad_data_fail_at_once_with_the_cause_and_change_nothing(agency, data, said):
    before = contents(agency.archive)
    agency.save(data)
    with pytest.raises(InputError, match=said) as caught, agency.begin(retries=3) as begun:
        begun.perform_all()
    assert caught.value.file == "catch_effort.csv"
    assert begun.delay_after(caught.value) is None
    assert contents(agency.archive) == before


def test_no_cut_of_a_file_whose_last_column_is_used_passes_for_data(tmp_path, scheduler):
    def narrow(text):
        return "".join(",".join(row.split(",")[:7]) + "\n" for row in text.splitlines())

    agency = Agency(tmp_path, scheduler=scheduler)
    agency.save(narrow(BEFORE))
    agency.reassess()
    whole, accepted = narrow(AFTER), []
    for length in range(len(narrow(BEFORE)) - 12, len(whole) + 1):
        agency.save(whole[:length])
        try:
            with agency.begin() as begun:
                begun.perform_step()
        except InputError:
            continue
        accepted += [length] if begun.step else []
    assert accepted == [len(whole)]


def test_less_data_are_accepted_on_request_and_then_stand(agency):
    agency.save(data_until(1994))
    assert agency.reassess(accept_less_data=True).added.cause == "1995/96 removed"
    assert agency.reassess().added is None


def test_bad_first_data_make_no_archive(tmp_path):
    agency = Agency(tmp_path)
    agency.save("season\n")
    with pytest.raises(InputError):
        agency.reassess()
    assert not agency.archive.exists()


def test_a_horizon_that_the_data_have_overtaken_is_a_clear_error(agency):
    agency.edit('until = "last+13"', "until = 1996")
    agency.save(AFTER)
    with pytest.raises(InputError, match=r"projection\.until: the data run to 1996.*last\+"):
        agency.reassess()


def test_an_entry_interrupted_at_any_step_is_resumed(agency):
    first = agency.latest
    shown = (agency.archive / "index.html").read_bytes()
    agency.save(AFTER)
    for step in ("fit", "project", "compare", "publish"):
        agency.reassess(until=step)
        assert (agency.latest, (agency.archive / "index.html").read_bytes()) == (first, shown)
    _, begun = names(agency)
    units = agency.archive / "entries" / begun / "results.zarr" / "units"
    written = {path: path.stat().st_mtime_ns for path in units.glob("*/*")}
    assert agency.reassess().added.name == begun == agency.latest.name
    assert {path: path.stat().st_mtime_ns for path in units.glob("*/*")} == written


def test_an_interrupted_entry_gives_way_when_the_data_change_again(agency):
    agency.save(AFTER)
    agency.reassess(until="publish")
    agency.save(data_until(1997))
    assert agency.reassess().added.cause == "1996/97 and 1997/98 added"
    assert names(agency)[1:] == [agency.latest.name]
    assert read_table(agency.latest, "catches")["year"].max() == 1997


def test_an_entry_that_was_complete_when_its_run_died_becomes_latest_unaltered(agency):
    entry, files = agency.latest, contents(agency.latest)
    (agency.archive / "latest").unlink()
    (agency.archive / "index.html").unlink()
    assert agency.reassess().added.name == entry.name
    assert (agency.latest, contents(entry)) == (entry, files)
    assert (agency.archive / "index.html").exists()


def test_a_failed_scenario_adds_no_entry(agency):
    first = agency.latest
    agency.edit("[alerts]", "[scenarios.A]\n[scenarios.tiny]\nparameters.r0 = 10\n[alerts]")
    with pytest.raises(LeadlineError, match=r"(?s)Scenario tiny failed.*No entry was added"):
        agency.reassess()
    assert agency.latest == first
    assert [entry.name for entry in Archive(agency.archive).entries()] == [first.name]


@pytest.mark.parametrize("lost", ["entry.json", "results.zarr/tables/history", "results.zarr"])
def test_a_damaged_entry_is_reported_and_never_rebuilt_or_removed(agency, lost):
    Folder(agency.latest).remove(lost)
    before = contents(agency.archive)
    agency.save(AFTER)
    with pytest.raises(InputError, match="Restore"):
        agency.reassess()
    assert contents(agency.archive) == before


def test_a_second_run_keeps_out_and_does_not_wait(agency):
    with agency.begin() as first, agency.begin(retries=3) as second:
        first.perform_step()
        with pytest.raises(LockedError) as caught:
            second.perform_step()
    assert second.delay_after(caught.value) is None


def test_a_passing_fault_of_the_storage_is_retried(agency, monkeypatch):
    """A folder stands where a file must go, until the second wait."""
    obstacle, waits = agency.archive / "advice_history.csv", []
    obstacle.unlink()
    (obstacle / "in the way").mkdir(parents=True)

    def wait(seconds):
        waits.append(seconds)
        if len(waits) == 2:
            shutil.rmtree(obstacle)

    agency.save(AFTER)
    with agency.begin(retries=3) as begun:
        while begun.step != "publish":
            begun.perform_step()
        monkeypatch.setattr("leadline.archive.reassessment.sleep", wait)
        begun.perform_all()
    assert (waits, agency.latest.name) == ([5, 15], begun.added.name)


def test_a_fault_that_lasts_is_given_up_on(agency, monkeypatch):
    monkeypatch.setattr("leadline.archive.options.FIRST_DELAY_SECONDS", 0)
    (agency.archive / "index.html").unlink()
    (agency.archive / "advice_history.csv").unlink()
    (agency.archive / "advice_history.csv" / "in the way").mkdir(parents=True)
    with pytest.raises(InfrastructureError, match="Cannot write"):
        agency.reassess(retries=2)


def test_an_archive_on_an_object_store(tmp_path, monkeypatch):
    with Processes(tmp_path) as processes:
        for name, value in processes.object_store().environment.items():
            monkeypatch.setenv(name, value)
        agency = Agency(tmp_path)
        agency.archive = "s3://results/whiskery"
        agency.reassess()
        assert agency.reassess().added is None
        agency.save(AFTER)
        added = agency.reassess().added
        bucket = Folder(agency.archive)
        assert added.cause == "1996/97 added"
        assert bucket.read_bytes("latest").decode().strip() == added.name
        assert added.name.encode() in bucket.read_bytes("index.html")
        assert bucket.exists(f"entries/{added.name}/changes.html")

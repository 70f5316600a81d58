"""What counts as a change, and what an entry holds."""

import io
import json
import socket

import pandas as pd
import pytest

import leadline
from leadline.archive import reassessment
from leadline.core.errors import InputError
from leadline.pipeline.outputs import rebuild_outputs
from leadline.storage.folder import Folder
from tests.support.archives import contents, data_until
from tests.support.commands import csv_files, read_table
from tests.support.whiskery import DATA

BEFORE = data_until(1995)


def as_workbook(text):
    file = io.BytesIO()
    pd.read_csv(io.StringIO(text)).to_excel(file, index=False)
    return file.getvalue()


def test_a_new_year_makes_an_entry_and_leaves_the_last_alone(agency, scheduler, tmp_path):
    first, files = agency.latest, contents(agency.latest)
    agency.save(data_until(1996))
    assert agency.reassess().outcome == f"Added entry {agency.latest.name}: 1996/97 added."
    assert agency.latest.name.startswith("0002-")
    assert agency.entry()["previous"] == first.name
    assert contents(first) == files
    assert [read_table(e, "risk")["year"].max() for e in (first, agency.latest)] == [2008, 2009]
    assert (agency.latest / "inputs" / "catch_effort.csv").read_text() == data_until(1996)
    assert not any(path.is_symlink() for path in agency.archive.rglob("*"))

    leadline.run(agency.study, tmp_path / "plain", scheduler=scheduler, prefect=False)
    assert csv_files(agency.latest) == csv_files(tmp_path / "plain")
    followed = read_table(agency.archive, "advice_history").query("quantity == 'safe_catch'")
    levels = [read_table(entry, "safe_catch")["level"].iloc[-1] for entry in (first, agency.latest)]
    assert followed["estimate"].tolist() == levels


def test_with_no_change_nothing_is_written(agency):
    before = contents(agency.archive)
    done = agency.reassess()
    assert (done.added, done.outcome) == (None, f"No change since entry {agency.latest.name}.")
    assert contents(agency.archive) == before


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.rstrip(),
        lambda text: text.replace("94262", "99999"),
        as_workbook,
    ],
    ids=["Windows", "European", "no last line break", "an unused column", "xlsx"],
)
def test_the_same_values_saved_again_are_no_change(agency, resave):
    agency.save(resave(BEFORE))
    assert "in nothing that the assessment uses" in agency.reassess().outcome


def test_comments_titles_and_stated_defaults_are_no_change(agency):
    agency.edit("# Tonnes a year.", "# Checked on Tuesday.")
    agency.edit("south-western Australia", "WA")
    agency.edit("recruitment_cv = 0.2", "keep_trials = false\nrecruitment_cv = 0.20")
    assert agency.reassess().added is None


def test_an_upgrade_is_mentioned_and_makes_an_entry_only_when_forced(agency, monkeypatch):
    monkeypatch.setattr(reassessment, "source_digest", lambda: "another")
    assert "Another version of Leadline" in agency.reassess().outcome
    assert agency.reassess(force=True).added.number == 2


def test_a_revision_and_going_back_on_it_are_both_changes(agency):
    first = agency.latest
    agency.save(BEFORE.replace("481429", "581429"))
    assert agency.reassess().added.cause == "1 past value revised"
    (cell,) = read_table(agency.latest / "changes", "data_changes").itertuples()
    assert (cell.row, cell.before, cell.after) == ("1985/86", 481429, 581429)
    agency.save(BEFORE)
    assert agency.reassess().added.number == 3
    assert csv_files(agency.latest) == csv_files(first)


def test_an_edited_study_reuses_the_work_that_the_edit_leaves_alone(agency):
    agency.edit("at_least = 0.5", "at_least = 0.6")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        no_cluster = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert agency.reassess(scheduler=no_cluster).added.cause == "study edited"


def test_the_data_that_were_fingerprinted_are_the_data_assessed(agency):
    agency.save(data_until(1996))
    with agency.begin() as begun:
        begun.perform_step()
        agency.save(DATA)
        begun.perform_all()
    assert read_table(agency.latest, "catches")["year"].max() == 1996
    assert (agency.latest / "inputs" / "catch_effort.csv").read_text() == data_until(1996)
    assert agency.reassess(until="prepare").step == "prepare"


def test_no_other_command_alters_an_entry(agency):
    before = contents(agency.archive)
    for command in (
        lambda: leadline.run(agency.study, agency.latest, prefect=False),
        lambda: leadline.diagnose(agency.latest),
        lambda: rebuild_outputs(Folder(agency.latest), images=False, workbook=True),
    ):
        with pytest.raises(InputError, match="never altered"):
            command()
    assert contents(agency.archive) == before


def test_a_newer_format_is_refused(agency):
    (agency.archive / "archive.json").write_text(json.dumps({"leadline_archive_format": 2}))
    with pytest.raises(InputError, match="Upgrade Leadline"):
        agency.reassess()


def test_a_folder_with_someone_elses_index_is_refused(agency, tmp_path):
    agency.archive = tmp_path / "site"
    agency.archive.mkdir()
    (agency.archive / "index.html").write_text("mine")
    with pytest.raises(InputError, match="is not an archive"):
        agency.reassess()
    assert [path.name for path in agency.archive.iterdir()] == ["index.html"]


def test_another_stocks_study_is_refused(agency):
    agency.edit("Whiskery shark", "Gummy shark")
    agency.study = agency.study.rename(agency.study.with_name("gummy.toml"))
    with pytest.raises(InputError, match="archive of another study"):
        agency.reassess()


def test_only_an_assessment_is_reassessed(agency):
    agency.study = "dusky"
    with pytest.raises(InputError, match="only an assessment"):
        agency.reassess()

"""What users have stored must open, whole, in every later release.

Each zip in `data/stores` was written by a release of its format, and is never made again. It holds
a small run of each kind and an archive with its study, without their HTML.
"""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

import leadline
from leadline.studies.loading import make_plan, restore_study
from tests.support import commands

STORES = Path(__file__).parent / "data" / "stores"


@pytest.fixture(params=["format-1"])
def stored(request, tmp_path):
    with zipfile.ZipFile(STORES / f"{request.param}.zip") as bundle:
        bundle.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("kind", ["assessment", "life_table", "productivity", "tagging"])
def test_a_store_gives_back_its_tables_its_report_and_its_study(stored, kind):
    out = stored / kind
    written = {path: pd.read_csv(path) for path in out.glob("*.csv")}
    assert written
    for path in written:
        path.unlink()
    commands.leadline("report", out)
    for path, table in written.items():
        pd.testing.assert_frame_equal(pd.read_csv(path)[table.columns], table)
    results = leadline.open_results(out)
    assert results.kind == kind
    assert results.dataset.data_vars
    assert (out / "report.html").exists()
    assert make_plan(restore_study(results)).describe()


def test_an_archive_knows_its_study_and_takes_a_new_entry(stored):
    command = ["reassess", stored / "whiskery", "--archive", stored / "archive", "--no-prefect"]
    latest = stored / "archive" / "latest"
    first = latest.read_text(encoding="utf-8")
    commands.leadline(*command)
    assert latest.read_text(encoding="utf-8") == first
    commands.leadline(*command, "--force", "--workers=1")
    entry = stored / "archive" / "entries" / latest.read_text(encoding="utf-8").strip()
    assert entry.name.startswith("0002")
    assert (entry / "changes.html").exists()


def test_an_archives_last_entry_predicts_the_next_years_index(stored):
    data = stored / "whiskery" / "catch_effort.csv"
    text = data.read_text(encoding="utf-8")
    again = text.splitlines(keepends=True)[-1].replace("1997/98", "1998/99")
    data.write_text(text + again, encoding="utf-8")
    archive = stored / "archive"
    commands.leadline("reassess", data.parent, "--archive", archive, "--no-prefect", "--workers=1")
    (path,) = archive.glob("entries/0002*/changes/index_predictions.csv")
    as_released = [0.0004583366941435906, 0.0002903717644367384, 0.0006896840381390711]
    predicted = pd.read_csv(path).loc[0, ["median", "lower", "upper"]]
    assert predicted.tolist() == pytest.approx(as_released, rel=1e-4)

import shutil

import numpy as np
import pytest

from leadline.comparison.files import comparison_files
from leadline.core.errors import InputError
from leadline.scenarios.study_file import EXAMPLES
from tests.support.comparing import compared, finished, said, where


def test_two_seeds_of_a_life_table_agree(base, tmp_path):
    options = {"scenarios": ["uncertain"], "replicates": 2000}
    runs = [finished("dusky", tmp_path / str(seed), seed=seed, **options) for seed in (1, 2)]
    comparison = compared(*runs)
    assert "agree within Monte Carlo error" in said(comparison, "advice")
    changes = comparison.tables["table_changes"]
    assert set(where(changes, column="median")["verdict"]) == {"untested"}
    errors = np.hypot(*(run.tables["safe_rates"]["mc_se"] for run in runs))
    assert where(changes, table="safe_rates")["mc_se"].iloc[0] == errors.iloc[0]
    assert b"safe_rates" in comparison_files(comparison)["comparison.html"]
    with pytest.raises(InputError, match=r"kind 'life_table'.*kind 'assessment'"):
        compared(base, runs[0])


def test_a_revised_population_is_traced_to_its_yield(tmp_path):
    study = shutil.copytree(EXAMPLES / "queensland", tmp_path / "study")
    before = finished(study, tmp_path / "a", scenarios=["corrected"])
    header, *rows = (study / "populations.csv").read_text(encoding="utf-8").splitlines()
    rows = [row.replace(",925,", ",1850,") for row in reversed(rows)]
    (study / "populations.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    comparison = compared(before, finished(study, tmp_path / "b", scenarios=["corrected"]))
    cell = comparison.tables["data_changes"].squeeze()
    assert (cell["row"], cell["before"], cell["after"]) == (
        "region Gulf, species Milk",
        "925",
        "1850",
    )
    msy = where(comparison.tables["table_changes"], table="yields", column="msy_t").squeeze()
    assert msy["row"] == "area Gulf, region Gulf, species Milk"
    assert msy["after"] == pytest.approx(2 * msy["before"]) and msy["verdict"] == "exact"


def test_two_seeds_of_a_tagging_study_are_not_called_different(tmp_path):
    runs = [
        finished("school-shark-tagging", tmp_path / str(seed), seed=seed, replicates=20)
        for seed in (1, 2)
    ]
    comparison = compared(*runs)
    assert "exact" not in set(comparison.tables["table_changes"]["verdict"])
    assert "agree within Monte Carlo error" in said(comparison, "advice")

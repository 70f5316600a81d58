"""A harvest rate is over that at MSY in every trial or in none, so its curve is a step at 1."""

import pytest

from tests.support import trawl
from tests.support.comparing import compared, finished
from tests.support.running import summarise, write_study

RATE = """\
[strategies.rate]
rule = "constant_harvest_rate"
of = "msy"
levels = {{ from = 0.5, to = 1.5, step = {step} }}
[events.no_overfishing]
quantity = "harvest_rate"
at_most = 1
of = "msy"
[constraints.limit]
event = "no_overfishing"
at_least = 0.5
"""


def study(folder, step):
    return write_study(folder, trawl.STOCK + RATE.format(step=step), data_csv=trawl.DATA)


@pytest.mark.parametrize("step", [0.25, 0.05])
def test_the_safe_rate_is_not_above_that_at_msy(tmp_path, step):
    tables = summarise(study(tmp_path, step), replicates=12).tables
    assert (tables["safe_catch"][["level", "lower", "upper"]] == 1).all(axis=None)
    assert set(tables["advice"]["level"]) == {1}


def test_one_step_on_two_grids_is_no_difference(tmp_path):
    runs = [
        finished(study(tmp_path / str(step), step), tmp_path / f"out{step}", replicates=12)
        for step in (0.2, 0.25)
    ]
    tables = compared(*runs).tables
    for name in ("safe_catch_changes", "advice_changes"):
        assert tables[name]["difference"].to_numpy() == pytest.approx(0.1)
        assert set(tables[name]["verdict"]) == {"within error"}

import numpy as np
import pytest
import xarray as xr

from leadline.studies.assessment.projection import work
from leadline.studies.assessment.summary.dataset import trial_blocks
from leadline.studies.assessment.units import ModelUnits
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import Unit, compute_here
from tests.support.projection import ONE_FLEET, case_of
from tests.support.trial import Trial


def work_of(changes, count=5, held=nothing_held):
    case, parts = case_of(ONE_FLEET | changes), ((range(count), Unit("fit", dict, ())),)
    source = ModelUnits("invented", case.source.stock, count, parts)
    return work.projection_work(case.projections["plan"], source, case.scenario.settings.seed, held)


def series_of(changes, count=5):
    return work_of(changes, count)[0][1].key.rpartition("/")[0]


def test_levels_titles_and_more_replicates_leave_stored_work_standing():
    changes = {"strategies.plan": {"levels": [7], "title": "New"}, "events.target.title": "New"}
    assert series_of(changes | {"events.target.desirable": False}, count=50) == series_of({})


@pytest.mark.parametrize(
    "changes",
    [
        {"seed": 8},
        {"projection.trials": 71},
        {"projection.until": "last+14"},
        {"projection.risk_years": [2012, 2013]},
        {"projection.recruitment_autocorrelation": 0.1},
        {"projection.implementation_error.bias": 0.1},
        {"projection.precision": "single"},
        {"strategies.plan.decided_catch_t": [0]},
        {"strategies.plan.of": "current_catch"},
        {"strategies.plan.selectivity.net.mesh_inches": 7},
        {"events.target.at_least": 0.4},
        {"events.failure.when": "that_year"},
    ],
    ids=str,
)
def test_whatever_changes_the_numbers_changes_the_key(changes):
    assert series_of(changes) != series_of({})


def test_kept_trials_come_back_whole_from_pieces_of_any_shape(monkeypatch):
    trial = Trial(ONE_FLEET, count=5)
    earlier = work_of({"strategies.plan.levels": [150, 999]}, count=3)
    monkeypatch.setattr(work, "_MOST_VALUES", 8 * 15 * 70 * 5)
    later = work_of({}, held=lambda _: {piece.key: piece.levels for piece, _ in earlier})
    assert len(later) > 2
    assert earlier[0][0].key in [piece.key for piece, _ in later]
    done = compute_here([unit for _, unit in later], {"fit": trial.replicates.arrays()})
    blocks = trial_blocks(trial.projection, [piece for piece, _ in later], done.__getitem__)
    kept = xr.concat(list(blocks), "replicate").transpose("level", ...)
    np.testing.assert_array_equal(kept["catch_t"], trial.kept["catch"])
    np.testing.assert_array_equal(kept["mature_biomass_t"], trial.kept["mature_biomass"])
    assert kept.year[0] == 2010
    assert sum(unit.size for _, unit in later) >= 2 * kept.nbytes

import numpy as np
import pytest
from scipy.linalg import expm

from leadline.core.errors import InputError
from leadline.studies.loading import make_plan
from leadline.studies.tagging.programme import principal_power
from tests.support.tagging import AREAS, MOVEMENT, programme_of, small_study

HEADER = "from,North,Mid,South\n"
STEPPING_STONES = HEADER + "North,0.8,0.2,0\nMid,0.1,0.8,0.1\nSouth,0,0.2,0.8\n"
ONE_WAY = HEADER + "North,0.8,0.2,0\nMid,0,1,0\nSouth,0,0.2,0.8\n"
IN_BATCHES = {"releases.over_steps": False, "releases.per_step": 400}


@pytest.mark.parametrize("areas", [2, 5, 12])
@pytest.mark.parametrize("exponent", [7 / 365.25, 0.25, 1.0, 52.18])
def test_matrix_powers_follow_the_continuous_process(areas, exponent):
    rates = np.random.default_rng(areas).uniform(0, 3 / areas, (areas, areas))
    rates -= np.diag(rates.sum(axis=1))
    power = principal_power(expm(rates), exponent)
    np.testing.assert_allclose(power, expm(exponent * rates), atol=1e-10)


def test_a_matrix_without_a_full_set_of_eigenvectors_has_a_power_too():
    chain = np.array([[-1.0, 1, 0], [0, -1, 1], [0, 0, 0]])
    np.testing.assert_allclose(principal_power(expm(chain), 0.1), expm(0.1 * chain), atol=1e-13)


def test_rows_and_columns_may_come_in_any_order(tmp_path):
    shuffled = "from,South,North,Mid\nMid,0.15,0.15,0.7\nSouth,0.6,0.1,0.3\nNorth,0.1,0.7,0.2\n"
    ordered = programme_of(small_study(tmp_path / "a")).movement
    assert (programme_of(small_study(tmp_path / "b", movement=shuffled)).movement == ordered).all()


def test_fishing_and_reporting_may_differ_by_area(tmp_path):
    overrides = {
        "fishing.effort_multiplier": {"South": 1, "Mid": 0, "North": 2},
        "tags.reporting_rate": {"North": 0.5, "Mid": 1, "South": 0.1},
    }
    programme = programme_of(small_study(tmp_path, overrides=overrides))
    np.testing.assert_allclose(programme.recapture, [0.01, 0, 0.003])
    np.testing.assert_allclose(programme.survival, np.array([0.98, 1, 0.97]) * np.exp(-0.02))


@pytest.mark.parametrize(
    ("overrides", "first_steps"),
    [
        (IN_BATCHES, [[400, 0, 0], [0, 400, 0], [0, 0, 200]]),
        (
            IN_BATCHES | {"releases.areas": ["South", "Mid"]},
            [[0, 0, 400], [0, 400, 0], [0, 0, 200]],
        ),
        (
            {
                "releases.over_steps": 2,
                "releases.pattern": "together",
                "releases.areas": ["North", "Mid", "Mid", "South"],
            },
            [[125, 250, 125], [125, 250, 125], [0, 0, 0]],
        ),
    ],
)
def test_schedules_release_every_fish(tmp_path, overrides, first_steps):
    releases = programme_of(small_study(tmp_path, overrides=overrides)).releases(1000)
    assert releases[:3].tolist() == first_steps
    assert releases.sum() == 1000


def test_routes_needing_a_negative_rate_can_be_closed_with_a_warning(tmp_path):
    close = {"movement.negative_rates": "close", "uncertainty.replicates": 100}
    study = small_study(tmp_path, movement=STEPPING_STONES, overrides=close)
    movement = programme_of(study).movement
    assert movement[0, 2] == movement[2, 0] == 0
    difference = np.linalg.matrix_power(movement, 12)[0] - [0.8, 0.2, 0]
    (warning,) = (f.text for f in make_plan(study).describe() if f.kind == "warning")
    assert f"by up to {np.abs(difference).max():.2g}" in warning


def test_few_experiments_draw_a_warning(tmp_path):
    (warning,) = (f for f in make_plan(small_study(tmp_path)).describe() if f.kind == "warning")
    assert "fewer than 100 experiments" in warning.text


def test_an_annual_rate_given_per_step_draws_a_warning(tmp_path):
    study = small_study(tmp_path, overrides={"tags.natural_mortality_per_step": 0.3})
    assert any("annual rates" in finding.text for finding in make_plan(study).describe())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"movement": MOVEMENT.replace("0.6", "0.5")}, r"movement.csv: row 4.*South add to 0.9,"),
        ({"movement": MOVEMENT.replace("0.7,0.2,0.1", "70,20,10")}, "not percentages"),
        ({"movement": MOVEMENT.replace("0.7,0.2,0.1", "0.9,0.2,-0.1")}, "must not be negative"),
        ({"movement": MOVEMENT.replace("\nMid", "\nMiddle")}, "Did you mean 'Mid'"),
        ({"movement": MOVEMENT.replace("\nMid", "\nNorth")}, "'North' has a row already"),
        ({"movement": MOVEMENT.rpartition("South")[0]}, "'South' needs a row"),
        ({"movement": STEPPING_STONES}, "would be -0.00.*negative_rates"),
        ({"movement": HEADER + "North,.2,.8,0\nMid,.8,.2,0\nSouth,0,0,1\n"}, "swap areas"),
        ({"movement": HEADER + "North,1,0,0\nMid,0,1,0\nSouth,0,0,1\n"}, "no fish leaves"),
        ({"movement": ONE_WAY, "overrides": {"releases.areas": ["North"]}}, "gets to South"),
        ({"areas": AREAS.replace("2e-5", "2e-3")}, "areas.csv: row 3.*is 2 in Mid"),
        ({"areas": AREAS.partition("Mid")[0]}, "2 to 100 areas, not 1"),
    ],
)
def test_bad_tables_are_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        make_plan(small_study(tmp_path, **change))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"releases.per_step": 10}, "not both"),
        (IN_BATCHES | {"releases.sizes": [10000]}, "release 9,600, not 10,000"),
        ({"releases.over_steps": 25}, "only 24 steps"),
        ({"releases.sizes": [10, 10]}, "listed twice"),
        ({"releases.sizes": {"from": 10, "to": 25, "step": 10}}, "never reach 25"),
        ({"releases.sizes": {"from": 1, "to": 10**8, "step": 1}}, "the limit is 500"),
        ({"releases.areas": ["Nrth"]}, "Did you mean 'North'"),
        ({"tags.reporting_rate": {"North": 0.5}}, "'Mid' has none"),
        ({"tags.reporting_rate": 0}, "tags.reporting_rate: no tag is ever caught"),
        ({"fishing.effort_multiplier": 50}, "effort_multiplier: catchability × effort is 1.5"),
        ({"fit.max_rate": 0.5}, "must be below 1/2"),
        ({"fit.max_rate": 0.01}, "the fits allow only 0.01"),
        ({"curves.from_releases": 2000}, "fewer than the three sizes"),
        ({"movement.per": "step", "movement.negative_rates": "close"}, "applies only"),
        ({"releases.sizes": list(range(1, 501)), "uncertainty.replicates": 10**5}, "the limit"),
    ],
)
def test_bad_keys_are_refused(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        make_plan(small_study(tmp_path, overrides=overrides))

import pytest

from leadline.core.errors import InputError
from tests.support.projection import ONE_FLEET, case_of

STICK = {"rule": "hockey_stick", "levels": [0.1], "trigger": 0.4}
TREND = {"rule": "index_trend", "levels": [100], "index": "cpue"}
PART = {"quantity": "catch", "below": 1}
BARE = {"quantity": False, "at_least": False, "of": False}


def projection_of(changes):
    return case_of(changes).projections["plan"]


def test_years_roll_forward_from_the_last_year_of_data():
    projection = projection_of(
        {"projection": {"until": "last + 6", "risk_years": [2012, "last+5"]}}
    )
    assert (projection.years, projection.risk_years) == (range(2010, 2016), range(2012, 2015))


def test_levels_are_sorted_and_a_range_hits_round_numbers():
    assert projection_of({"strategies.plan.levels": [5, 1]}).levels == (1, 5)
    spaced = projection_of({"strategies.plan.levels": {"from": 0, "to": 0.4, "step": 0.1}})
    assert spaced.levels == (0, 0.1, 0.2, 0.3, 0.4)


@pytest.mark.parametrize(
    ("strategy", "unit", "today"),
    [
        ({}, "t", 296),
        ({"of": "current_catch"}, "× current catch", 1),
        (STICK, "harvest rate", None),
    ],
)
def test_levels_say_their_unit_and_where_today_is(strategy, unit, today):
    projection = projection_of({"strategies.plan": strategy})
    assert (projection.level_unit, projection.current_level) == (unit, today)


def test_precision_is_double_only_when_nothing_is_random():
    quiet = {"projection.precision": False, "projection.recruitment_cv": 0}
    assert projection_of({"projection.precision": False}).precision == "single"
    assert projection_of(quiet).precision == "double"
    assert projection_of(quiet | {"strategies.plan": TREND}).precision == "single"


def test_a_change_of_selectivity_is_the_same_as_a_scenarios():
    usual = case_of({}).source.stock.gears
    changed = usual.changing(
        projection_of({"strategies.plan.selectivity.net.mesh_inches": 7}).gears
    )
    expected = case_of({"fleets.net.selectivity.mesh_inches": 7}).source.stock.gears
    assert (changed.catch_weight_kg == expected.catch_weight_kg).all()
    assert (changed.selectivity != usual.selectivity).any()


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"projection.until": 2009}, "projection.until", "the data run to 2009"),
        ({"projection.until": 9000}, "projection.until", "the limit is 500"),
        ({"projection.risk_years": [2005, 2009]}, "projection.risk_years", "2010 to 2024"),
        ({"projection.recruitment_cv": 20}, "projection.recruitment_cv", "5"),
        ({"projection.resample_residuals": True}, "projection.resample_residuals", "not both"),
        (
            {"projection": {"resample_residuals": True, "recruitment_cv": 0}},
            "projection.resample_residuals",
            "none to resample",
        ),
        (
            {"projection": {"recruitment_autocorrelation": 0.5, "recruitment_cv": False}},
            "projection.recruitment_autocorrelation",
            "needs a recruitment_cv",
        ),
        (
            {"projection.recruitment_shift": {"multiplier": 1, "first_year": 2030}},
            "projection.recruitment_shift",
            "ends in 2024",
        ),
        (
            {"projection.implementation_error": {"cv": 0.1, "uniform": 0.1}},
            "projection.implementation_error",
            "not both",
        ),
        ({"projection.trials": 1_000_000}, "projection.keep_trials", "60,000,000"),
        ({"projection": False}, "projection", "strategies need this table"),
        ({"strategies.plan": False}, "projection", "nothing uses this"),
        ({"events.target": False, "events.failure": False}, "events", "from 1 to 50"),
        ({"strategies.plan.levels": [1, 1.0]}, "strategies.plan.levels", "more than once"),
        (
            {"strategies.plan.levels": {"from": 0, "to": 1e9, "step": 1e-300}},
            "strategies.plan.levels.step",
            "at most 1,000 levels",
        ),
        (
            {"strategies.plan.levels": {"from": 0, "to": 25, "step": 10}},
            "strategies.plan.levels.to",
            "do not land on 25",
        ),
        (
            {"strategies.plan.levels": list(range(900)), "projection.until": 2100},
            "strategies.plan.levels",
            "levels × years",
        ),
        (
            {"strategies.plan.levels": list(range(900)), "uncertainty.replicates": 5000},
            "strategies.plan.levels",
            "replicates × levels",
        ),
        (
            {"strategies.plan.decided_catch_t": [1] * 15},
            "strategies.plan.decided_catch_t",
            "leave none",
        ),
        (
            {"strategies.plan": {"rule": "catch_schedule", "levels": [1]}},
            "strategies.plan",
            "either phase_in_years or multipliers",
        ),
        ({"strategies.plan": STICK | {"levels": [20]}}, "strategies.plan.levels", "too high"),
        ({"strategies.plan": STICK | {"limit": 0.4}}, "strategies.plan.limit", "below the trigger"),
        ({"strategies.plan": TREND | {"index": "cpeu"}}, "strategies.plan.index", "'cpue'"),
        (
            {"strategies.plan": TREND | {"trend_years": 11}},
            "strategies.plan.trend_years",
            "only 10",
        ),
        (
            {"strategies.plan.selectivity.nets.mesh_inches": 7},
            "strategies.plan.selectivity.nets",
            "'net'",
        ),
        (
            {"strategies.plan.selectivity.net.mesh_inch": 7},
            "strategies.plan.selectivity.net.mesh_inch",
            "'mesh_inches'",
        ),
        (
            {"strategies.plan.selectivity.net.mesh_inches": 30},
            "strategies.plan.selectivity.net",
            "selects no fish",
        ),
        ({"events.target.at_least": 40}, "events.target.at_least", "write 0.4"),
        ({"events.target.below": 0.2}, "events.target", "exactly one"),
        ({"events.target.of": "last+2"}, "events.target.of", "from 2000 to 2010, not in 2011"),
        ({"events.failure.of": "unfished"}, "events.failure.of", "unfished stock has no"),
        ({"events.target.all": [PART, PART]}, "events.target.quantity", "inside each condition"),
        (
            {"events.target": BARE | {"any": [PART, PART | {"of": 1990}]}},
            "events.target.any[2].of",
            "not in 1990",
        ),
        (
            {"events.target.quantity": "pup_production", "stock.litter_size": False},
            "events.target.quantity",
            "needs stock.litter_size",
        ),
        (
            ONE_FLEET | {"fleets.net.catch.multiplier": 0, "events.failure.of": "last"},
            "events.failure.of",
            "nothing was caught in 2009",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(changes, place, cause):
    with pytest.raises(InputError) as raised:
        case_of(changes)
    assert raised.value.place.split(" ")[0] == place
    assert cause in raised.value.cause

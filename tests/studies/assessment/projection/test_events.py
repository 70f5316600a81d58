import numpy as np
import pytest

from leadline.studies.assessment.keys.events import Event
from tests.support.projection import ONE_FLEET, as_toml, exceeds, form, reaches
from tests.support.trial import Trial

HEALTHY = {"quantity": "mature_biomass", "at_least": 1, "of": "msy"}
GENTLE = {"quantity": "harvest_rate", "at_most": 1, "of": "msy"}
LOW = {"quantity": "pup_production", "below": 0.3, "of": "unfished"}
EVENTS = {
    "healthy": HEALTHY,
    "green": {"all": [HEALTHY, GENTLE]},
    "always green": {"all": [HEALTHY, GENTLE], "when": "always"},
    "trouble": {"any": [LOW | {"when": "ever"}, {"quantity": "catch", "below": 0.9, "of": "last"}]},
    "grown": {"quantity": "total_biomass", "above": 1, "of": "last-1"},
    "harder": {"quantity": "harvest_rate", "at_least": 1.5, "of": 2008},
    "large": {"quantity": "total_biomass", "at_least": 3000},
    "full yield": {"quantity": "catch", "at_least": 1, "of": "msy"},
}


def trial_of(events, changes, **options):
    return Trial(ONE_FLEET | changes, events=f"[events]\n{as_toml(events)}", **options)


def test_every_kind_of_event_is_counted_as_numpy_counts_it():
    changes = {
        "strategies.plan.levels": [0, 100, 200, 300, 400],
        "projection.implementation_error.uniform": 0.3,
        "projection.risk_years": ["last+3", 2016],
    }
    trial = trial_of(EVENTS, changes)
    plain, past = trial.plain, trial.replicates

    def each(values):
        return values[:, None, None]

    healthy = reaches(plain["mature_biomass"], each(trial.msy["mature_biomass"]))
    green = healthy & ~exceeds(plain["harvest_rate"], each(trial.msy["harvest_rate"]))
    low = ~reaches(plain["spawning_output"], 0.3 * each(past.unfished_spawning_output))
    expected = [
        healthy,
        green,
        np.logical_and.accumulate(green, axis=2),
        np.logical_or.accumulate(low, axis=2) | ~reaches(plain["catch"], 0.9 * 195),
        exceeds(plain["total_biomass"], each(past.total_biomass_t[:, 8])),
        reaches(plain["harvest_rate"], 1.5 * each(past.harvest_rate[:, 8])),
        reaches(plain["total_biomass"], 3000),
        reaches(plain["catch"], each(trial.msy["catch"])),
    ]
    assert all(0.02 < holds.mean() < 0.98 for holds in expected)
    holds = np.stack(expected, axis=2)
    np.testing.assert_array_equal(trial.outcomes.event_counts, holds.sum(axis=-1))
    once = holds[:, :, :, 2:7].any(axis=3)
    np.testing.assert_array_equal(trial.outcomes.once_counts, once.sum(axis=-1))


def tied(**condition):
    return {sense: condition | {sense: 1} for sense in ("at_least", "at_most", "above", "below")}


def assert_tied(counts, trials):
    assert (counts[:, :, :2] == trials).all()
    assert not counts[:, :, 2:].any()


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("name", ["beverton_holt", "pup_survival", "natural_mortality"])
def test_an_unfished_stock_stays_exactly_at_unfished(name, precision):
    changes = form(name) | {
        "projection": {"until": "last+100", "recruitment_cv": 0, "precision": precision},
        "strategies.plan.levels": [0],
    }
    events = tied(quantity="total_biomass", of="unfished")
    assert_tied(trial_of(events, changes, count=40, fished=False).outcomes.event_counts, 70)


def test_a_tie_lasts_until_the_noise_reaches_it():
    changes = {"projection.precision": "single", "strategies.plan.levels": [0]}
    changes |= {"stock.max_age": 100, "stock.maturity.age": 30, "stock.natural_mortality": 0.04}
    events = tied(quantity="mature_biomass", of="unfished")
    trial = trial_of(events, changes | {"projection.until": "last+40"}, count=40, fished=False)
    assert_tied(trial.outcomes.event_counts[..., :30], 70)
    assert 25 < trial.outcomes.event_counts[:, :, 0, 30].mean() < 45  # the first year's recruits
    assert 25 < trial.outcomes.event_counts[:, :, 0, -1].mean() < 45


def test_fishing_at_the_msy_rate_is_not_overfishing():
    rule = {"rule": "constant_harvest_rate", "of": "msy", "levels": [1]}
    changes = {"strategies.plan": rule, "projection.precision": "single"}
    trial = trial_of(tied(quantity="harvest_rate", of="msy"), changes, count=40)
    assert_tied(trial.outcomes.event_counts, 70)


def test_an_extinct_stock_compares_as_nothing():
    events = {name: {"quantity": name, "at_most": 0} for name in ("catch", "spawning_output")}
    changes = {"fleets.net.selectivity": {"curve": "flat"}, "stock.litter_size": 1e6}
    counts = trial_of(events, changes).outcomes.event_counts
    assert (counts[-1, :, :, 1:] == 70).all()
    assert not counts[1].any()


@pytest.mark.parametrize(
    ("table", "desirable", "words"),
    [
        (LOW, False, "Pup production is below 30% of its value when unfished"),
        (
            LOW | {"desirable": True, "of": 1996},
            True,
            "Pup production is below 30% of its value in 1996",
        ),
        (EVENTS["large"], True, "Total biomass is at least 3,000 t"),
        (
            EVENTS["grown"],
            True,
            "Total biomass is above its value 1 year before the last year of data",
        ),
        (GENTLE, True, "Harvest rate is at most its value at MSY"),
        (
            EVENTS["always green"],
            True,
            "Mature biomass is at least its value at MSY and harvest rate is at most its value "
            "at MSY, in that year and every earlier projected one",
        ),
    ],
)
def test_an_event_says_what_it_is(table, desirable, words):
    event = Event.model_validate(table)
    assert (event.describe(), event.desirable) == (words, desirable)

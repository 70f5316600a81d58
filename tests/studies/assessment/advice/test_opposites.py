"""Every measure, window and `when` means what it says, of a good event or of its bad opposite."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from leadline.studies.assessment.advice.curves import Grid, Risk
from leadline.studies.assessment.advice.safe_catch import margin_of, safe_catch
from leadline.studies.assessment.description.questions import question_warnings
from leadline.studies.assessment.keys.advice import Constraint
from leadline.sweep.pieces import Piece
from tests.support.projection import as_toml, reaches
from tests.support.trial import Trial

OPPOSITE = {"greatest": "least", "once": "throughout", "ever": "always"}
OPPOSITE |= {second: first for first, second in OPPOSITE.items()}
HOLDS = {
    "that_year": lambda holds: holds,
    "ever": lambda holds: np.logical_or.accumulate(holds, axis=2),
    "always": lambda holds: np.logical_and.accumulate(holds, axis=2),
}
MEASURES = {
    "mean": lambda holds: holds.mean(axis=(1, 2, 3)),
    "greatest": lambda holds: holds.mean(axis=(1, 3)).max(axis=1),
    "least": lambda holds: holds.mean(axis=(1, 3)).min(axis=1),
    "once": lambda holds: holds.any(axis=2).mean(axis=(1, 2)),
    "throughout": lambda holds: holds.all(axis=2).mean(axis=(1, 2)),
}
"""Of [level, replicate, year, trial]."""
EVENTS = {
    f"{name}_{when}": {"quantity": "total_biomass", key: 0.5, "of": "unfished", "when": when}
    for name, key in (("good", "at_least"), ("bad", "below"))
    for when in HOLDS
}
WAYS = list(itertools.product(HOLDS, (None, *MEASURES)))


@pytest.fixture(scope="module", params=[(2010, 2024), (2016, 2021)])
def trial(request):
    keys = {"projection.risk_years": list(request.param)}
    keys |= {"strategies.plan.levels": {"from": 0, "to": 600, "step": 40}}
    return Trial(keys, events=f"[events]\n{as_toml(EVENTS)}\n")


def risk_of(trial):
    whole = Piece("all", range(trial.count), *[trial.projection.levels] * 2)
    grid, trials = Grid.of(trial.projection), trial.projection.trials
    return Risk.gather(grid, trial.count, trials, [(whole, trial.outcomes)])


def both_ways(when, measure):
    """That the stock is at half or more with a probability of 70%."""
    opposite_when, opposite_measure = (OPPOSITE.get(each, each) for each in (when, measure))
    return (
        Constraint(event=f"good_{when}", at_least=0.7, measure=measure),
        Constraint(event=f"bad_{opposite_when}", at_most=0.3, measure=opposite_measure),
    )


def test_either_way_has_the_probability_counted_from_the_trials_and_one_safe_catch(trial):
    risk, found = risk_of(trial), set()
    half_t = 0.5 * trial.replicates.unfished_total_biomass_t[:, None, None]
    window = np.isin(risk.grid.years, risk.grid.risk_years)
    for when, measure in WAYS:
        holds = HOLDS[when](reaches(trial.kept["total_biomass"], half_t))
        counted = MEASURES[measure or "mean"](holds[:, :, window if measure else [-1]])
        for constraint in (ways := both_ways(when, measure)):
            np.testing.assert_allclose(margin_of(risk, constraint).value, counted - 0.7, atol=1e-9)
        good, bad = (safe_catch(risk, {"only": constraint}) for constraint in ways)
        assert good.outcome == bad.outcome
        np.testing.assert_allclose(
            *([safe.level, safe.lower, safe.upper] for safe in (good, bad)), rtol=1e-7
        )
        found.add(round(good.level, 3) if good.outcome == "found" else None)
    assert len(found) >= 5, "the ways should differ"


def test_either_way_is_warned_of_unless_it_covers_just_the_years_that_it_names(trial):
    scenario, is_whole = trial.case.scenario, len(trial.projection.risk_years) == 15
    strict = {("that_year", measure) for measure in ("mean", "least", "throughout")}
    if is_whole:
        strict |= {("that_year", None), *(("always", m) for m in (None, "least", "throughout"))}
    for way in WAYS:
        for constraint in both_ways(*way):
            settings = scenario.settings.model_copy(update={"constraints": {"only": constraint}})
            case = replace(trial.case, scenario=replace(scenario, settings=settings))
            assert any(question_warnings(case)) == (way not in strict), constraint

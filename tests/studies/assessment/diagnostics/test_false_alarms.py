"""How often a true model is warned of. `pytest -m slow -s` prints the counts in the manual."""

from collections import Counter

import pytest

from tests.support.diagnosing import verdicts_on
from tests.support.simulated import DOWN_AND_UP, ONE_WAY, R0, STEEPNESS, simulated


@pytest.mark.slow
@pytest.mark.parametrize("catch_t", [DOWN_AND_UP, ONE_WAY], ids=["down and up", "one way"])
def test_intervals_cover_the_truth_and_the_exact_tests_keep_their_level(catch_t):
    warned, covered, truth = Counter(), Counter(), [R0, STEEPNESS]
    for seed in range(100):
        verdicts = verdicts_on(simulated(seed, catch_t=catch_t)[0], restarts=100)
        warned.update(name for name, verdict in verdicts.items() if verdict.warnings)
        ends = verdicts["profiles"].tables["profile_intervals"]
        covered.update(ends["parameter"][(ends["lower"] < truth) & (ends["upper"] > truth)])
    print(f"Of 100 stocks: warned {dict(warned)}, covered {dict(covered)}")
    assert min(covered["r0"], covered["steepness"]) >= 88  # 95, less three standard errors
    assert max(warned["runs_test"], warned["restarts"]) <= 5

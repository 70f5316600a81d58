from math import pi

import numpy as np
import pytest

from leadline.scenarios.designs import generate
from leadline.scenarios.sensitivity.shares import variance_shares
from tests.support.designs import design

CUBE = "\n".join(f"{key} = {{ from = {-pi}, to = {pi} }}" for key in "xyz")
GRID = "x = [-1, 1]\ny = [-1, 0, 1]\nz = [1, 2]"


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def ishigami_shares():
    """The closed form, for a = 7 and b = 0.1."""
    x, y, xz = (1 + 0.1 * pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * pi**8 * (1 / 18 - 1 / 50)
    return np.array([[x, y, 0], [x + xz, y, xz]]) / (x + y + xz)


def evaluate(function, design, seed=1):
    points = [changes for _, changes in generate("d", design, seed) if changes]
    return points, np.array([function(**point) for point in points], dtype=float)


def shares_of(function, design, seed=1):
    points, values = evaluate(function, design, seed)
    return variance_shares(design, points, values, np.empty((0, len(values))))


def test_sobol_finds_the_shares_of_ishigami():
    shares = shares_of(ishigami, design("sobol", CUBE, samples=4096))
    np.testing.assert_allclose(shares.value, ishigami_shares(), atol=0.015)


def test_a_latin_hypercube_finds_the_first_order_shares_of_ishigami():
    shares = shares_of(ishigami, design("latin_hypercube", CUBE, samples=4000))
    np.testing.assert_allclose(shares.value, ishigami_shares()[:1], atol=0.03)


@pytest.mark.parametrize(("method", "lowest"), [("sobol", 0.3), ("latin_hypercube", 0.7)])
def test_the_error_of_a_sample_covers_the_spread_over_seeds(method, lowest):
    """A Sobol sequence does better than the independent points that the bootstrap assumes."""
    runs = [shares_of(ishigami, design(method, CUBE, samples=256), seed) for seed in range(25)]
    misses = np.array([run.value - ishigami_shares()[: len(run.value)] for run in runs])
    ratio = np.sqrt(np.mean(misses**2) / np.mean([run.error**2 for run in runs]))
    assert lowest < ratio < 1.3


def test_a_factorial_is_exact():
    # Var(2x) = 4, Var(3y) = 6, Var(3xy) = 6; z does nothing.
    shares = shares_of(lambda x, y, z: 2 * x + 3 * y + 3 * x * y, design("factorial", GRID))
    np.testing.assert_allclose(shares.value * 16, [[4, 6, 0], [10, 12, 0]], atol=1e-12)
    assert not shares.error.any()


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube"])
def test_lists_and_whole_numbers(method):
    factors = "form = ['a', 'b', 'c']\nage = { from = 1, to = 3, whole_numbers = true }"
    shares = shares_of(
        lambda form, age: 2 * (form == "b") + (age == 2), design(method, factors, samples=1024)
    )
    np.testing.assert_allclose(shares.value[0], [0.8, 0.2], atol=0.03)


def test_one_factor_has_it_all():
    line = design("latin_hypercube", "x = { from = 0, to = 1 }", samples=256)
    np.testing.assert_allclose(shares_of(lambda x: x, line).value, 1, atol=0.001)


def test_the_error_of_a_share_matches_the_spread_that_replicates_cause():
    grid = design("factorial", GRID)
    points, values = evaluate(lambda x, y, z: 2 * x + 3 * y + 4 * z, grid)
    random, runs = np.random.default_rng(1), []
    for _ in range(150):
        replicates = values + random.normal(size=(20, 1)) * 5 + random.normal(size=(20, 12))
        means = replicates.mean(axis=0)
        runs.append(variance_shares(grid, points, means, (replicates - means) / np.sqrt(20 * 19)))
    spread = np.std([run.value for run in runs], axis=0, ddof=1)
    np.testing.assert_allclose(np.mean([run.error for run in runs], axis=0), spread, rtol=0.2)


def test_stuck_chains_are_worth_one_replicate_each():
    factorial = design("factorial", GRID)
    points, values = evaluate(lambda x, y, z: 2 * x + 3 * y + z, factorial)
    draws = np.random.default_rng(1).normal(size=(4, len(values)))
    draws -= draws.mean(axis=0)
    few = variance_shares(factorial, points, values, draws / np.sqrt(4 * 3))
    repeated = np.tile(draws, (25, 1)) / np.sqrt(100 * 99)
    stuck = variance_shares(factorial, points, values, repeated, frozenset([4]))
    np.testing.assert_allclose(stuck.error, few.error, rtol=0.02, atol=1e-4)

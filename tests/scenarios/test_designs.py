from collections import Counter

import numpy as np
import pytest

from leadline.core.errors import InputError
from leadline.scenarios.designs import generate
from tests.support.designs import design

RANGES = "a = { from = 0, to = 1 }\nb.c = { from = 10, to = 1000, scale = 'log' }"


def values(scenarios, key):
    return np.array([changes[key] for _, changes in scenarios])


def test_a_factorial_is_the_base_case_and_every_combination():
    grid = design("factorial", "a.b = [1, 2]\n'a.c' = ['x', { d = 1 }]", fixed={"e": {"f": 0}})
    assert generate("grid", grid, 1) == [
        ("grid-base", {"e.f": 0}),
        ("grid-1-1", {"e.f": 0, "a.b": 1, "a.c": "x"}),
        ("grid-1-2", {"e.f": 0, "a.b": 1, "a.c": {"d": 1}}),
        ("grid-2-1", {"e.f": 0, "a.b": 2, "a.c": "x"}),
        ("grid-2-2", {"e.f": 0, "a.b": 2, "a.c": {"d": 1}}),
    ]


def test_one_at_a_time_changes_one_key_in_each_scenario():
    each = design("one_at_a_time", "a = [[0.5, 0.2]]\nlevels.to = [300, 400]")
    assert generate("each", each, 1) == [
        ("each-base", {}),
        ("each-a-1", {"a": [0.5, 0.2]}),
        ("each-levels.to-1", {"levels.to": 300}),
        ("each-levels.to-2", {"levels.to": 400}),
    ]


@pytest.mark.parametrize("samples", [2, 7, 12, 64, 100])
def test_a_latin_hypercube_has_one_point_in_each_stratum(samples):
    scenarios = generate("d", design("latin_hypercube", RANGES, samples=samples), 3)
    for quantiles in values(scenarios, "a"), (np.log10(values(scenarios, "b.c")) - 1) / 2:
        assert sorted((quantiles * samples).astype(int)) == list(range(samples))


def test_a_latin_hypercube_pairs_its_factors_at_random():
    scenarios = generate("d", design("latin_hypercube", RANGES, samples=2048), 3)
    assert abs(np.corrcoef(values(scenarios, "a"), np.log(values(scenarios, "b.c")))[0, 1]) < 0.07


@pytest.mark.parametrize(("method", "samples"), [("latin_hypercube", 12), ("sobol", 8)])
def test_a_larger_sample_keeps_the_smaller_and_only_the_seed_changes_it(method, samples):
    small, large = (design(method, RANGES, samples=n) for n in (samples, 4 * samples))
    scenarios = generate("d", small, 1)
    assert len(dict(scenarios)) == small.size
    assert generate("d", large, 1)[: small.size] == scenarios
    assert list(values(generate("renamed", small, 1), "a")) == list(values(scenarios, "a"))
    assert generate("d", small, 2) != scenarios


def test_sobol_takes_one_factor_at_a_time_from_the_second_point():
    found = dict(generate("d", design("sobol", RANGES, samples=2), 1))
    a, b = found["d-0002-a"], found["d-0002-b"]
    assert found["d-0002-1"] == {"a": b["a"], "b.c": a["b.c"]}
    assert found["d-0002-2"] == {"a": a["a"], "b.c": b["b.c"]}


def test_whole_numbers_and_listed_values_are_equally_likely():
    factors = "age = { from = 4, to = 8, whole_numbers = true }\nform = ['x', 'y']"
    scenarios = generate("d", design("latin_hypercube", factors, samples=50), 1)
    assert {type(changes["age"]) for _, changes in scenarios} == {int}
    assert Counter(values(scenarios, "age")) == dict.fromkeys(range(4, 9), 10)
    assert Counter(values(scenarios, "form")) == {"x": 25, "y": 25}


@pytest.mark.parametrize(
    ("method", "factors", "keys", "message"),
    [
        ("factorial", "", {}, "factors: needs from 1 to 100"),
        ("factorial", "a = [1]", {}, "factors.a: needs 2 or more values"),
        ("factorial", "a = 1", {}, "factors.a: should be a list"),
        ("factorial", "a = [1, 1.0]", {}, "factors.a: lists the same value twice"),
        ("factorial", RANGES, {}, "factors.a: must be a list"),
        ("factorial", "a.b = [1, 2]\n'a.b' = [3, 4]", {}, "factors.a.b: is given twice"),
        ("factorial", "a = [1, 2]\n'a.b' = [3, 4]", {}, "factors.a: overlaps the factor a.b"),
        ("factorial", "a = [1, 2]", {"fixed": {"a": 1}}, "factors.a: is also set under `fixed`"),
        ("factorial", "a = [1, 2]", {"samples": 4}, "samples: there is no such key"),
        ("factorial", "\n".join(f"a{n} = [1, 2]" for n in range(40)), {}, "limit is 100,000"),
        ("sobol", "a = [1, 2]", {"samples": 4}, "factors: needs two or more"),
        ("sobol", RANGES, {"samples": 2**40}, "limit is 100,000"),
        ("sobol", RANGES, {"samples": 100}, "samples: must be a power of two, such as 64 or 128"),
        (
            "latin_hypercube",
            "a = { from = 2, to = 1 }",
            {"samples": 4},
            "factors.a.to: must be above",
        ),
        ("latin_hypercube", "a = { from = 2 }", {"samples": 4}, "factors.a.to: this key is needed"),
        (
            "latin_hypercube",
            "a = { from = 0, to = 1, scale = 'log' }",
            {"samples": 4},
            "a.from: must be",
        ),
        (
            "latin_hypercube",
            "a = { from = 0.5, to = 3, whole_numbers = true }",
            {"samples": 4},
            "whole",
        ),
    ],
)
def test_wrong_designs(method, factors, keys, message):
    with pytest.raises(InputError, match=message):
        design(method, factors, **keys)

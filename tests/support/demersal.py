"""Demersal stocks that are hard to fit: long histories, heavy fishing and noisy recruitment."""

from dataclasses import replace
from functools import cache

import numpy as np

from leadline.studies.assessment.fishery import Fishery
from leadline.studies.assessment.sources.fit.parameters import Parameter
from tests.support import paths
from tests.support.fitting import problem_of
from tests.support.plain_fit import PlainStock
from tests.support.simulated import one_index

STUDIES = paths.DATA / "faults"
R0 = 1e7
ESTIMATED = {
    "r0": {},
    "r0, steepness": {"steepness": True},
    "r0, initial_f": {"initial_f": True},
    "r0, steepness, initial_f": {"steepness": True, "initial_f": True},
    "r0, residuals": {"residuals": True},
    "r0, steepness, initial_f, residuals": {
        "steepness": True,
        "initial_f": True,
        "residuals": True,
    },
}

_template = cache(lambda: problem_of(STUDIES / "initial-f-search-stalls" / "study.toml"))


def fished(stock, steepness, initial_f, harvest_rates, multipliers):
    """[year] the catch and the exploitable biomass under these harvest rates, in tonnes."""
    plain, exploitable_t = PlainStock(stock, R0, steepness), []
    numbers, survival = plain.equilibrium(initial_f), np.exp(-stock.natural_mortality)
    for rate, multiplier in zip(harvest_rates, multipliers, strict=True):
        exploitable_t.append(stock.gears.catch_weight_kg[0] @ (numbers * survival**0.5) / 1000)
        numbers = plain.age(numbers * survival * (1 - rate * stock.gears.selectivity[0]))
        numbers[plain.youngest] = plain.recruits(numbers) * multiplier
    return harvest_rates * exploitable_t, np.array(exploitable_t)


def demersal(seed, *, steepness=False, initial_f=False, residuals=False, years=None):
    """A problem that estimates r0 and what is named. Recruitment varies, fitted or not."""
    random, template = np.random.default_rng(seed), _template()
    count = int(random.integers(25, 61))
    count = years or count
    true_steepness, spread = random.uniform(0.55, 0.95), random.uniform(0.2, 0.7)
    true_f = random.uniform(0, 0.3 * true_steepness) * initial_f
    turns = np.exp(random.uniform(np.log(0.1), np.log(0.6)) + random.normal(0, 0.5, 5))
    rates = np.interp(np.linspace(0, 4, count), range(5), turns)
    rates = np.minimum(rates * random.lognormal(0, 0.15, count), 0.8)
    multipliers = random.lognormal(-(spread**2) / 2, spread, count)
    catch_t, exploitable_t = fished(template.stock, true_steepness, true_f, rates, multipliers)

    sigma = random.uniform(0.1, 0.3)
    observed = 0.01 * exploitable_t[None] * random.lognormal(0, sigma, count)
    observed[:, : random.choice([0, 0, count // 2])] = np.nan
    labels = 1960 + np.arange(count)
    return replace(
        template,
        fishery=Fishery(labels, catch_t[None], tuple(map(str, labels))),
        indices=one_index(observed, sigma if residuals else np.nan),
        parameters=(
            Parameter("r0", 1e5, 1e9),
            Parameter("steepness", *((0.25, 0.99) if steepness else (true_steepness,) * 2)),
            Parameter("initial_f", 0.0, 0.6 * initial_f),
        ),
        residual_sigma=spread * residuals * (labels > labels[0]),
    )

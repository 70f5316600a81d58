"""Studies with nothing wrong in them, on stocks simulated in plain NumPy."""

from typing import NamedTuple

import numpy as np

from tests.support.running import write_study

R0, STEEPNESS = 1e6, 0.7


class Kind(NamedTuple):
    mortality: float
    max_age: int
    k: float
    mature_age: float
    selected_age: float
    width: float
    recruitment_cv: float
    history: str
    years: int
    peak_rate: float
    sigma: float


KINDS = [
    Kind(0.2, 20, 0.22, 4, 3.5, 2, 0.5, "one_way", 20, 0.196, 0.15),
    Kind(0.2, 20, 0.22, 4, 3.5, 2, 0.6, "recovery", 30, 0.272, 0.2),
    Kind(0.2, 20, 0.22, 4, 3.5, 2, 0.2, "one_way", 30, 0.177, 0.3),
    Kind(0.2, 20, 0.22, 4, 3.5, 2, 1.0, "recovery", 50, 0.248, 0.3),
    Kind(0.5, 10, 0.5, 2, 1.5, 1, 0.6, "one_way", 15, 0.433, 0.2),
    Kind(0.5, 10, 0.5, 2, 1.5, 1, 1.0, "recovery", 30, 0.605, 0.1),
    Kind(0.08, 40, 0.1, 10, 8.0, 4, 0.6, "one_way", 25, 0.101, 0.2),
    Kind(0.08, 40, 0.1, 10, 8.0, 4, 0.3, "recovery", 50, 0.116, 0.1),
]
_SHAPES = {"one_way": ([0, 1], [0, 1]), "recovery": ([0, 0.4, 0.6, 0.7, 1], [0, 1, 1, 0.3, 0.3])}


def _ogive(kind, half):
    age = np.arange(kind.max_age + 1)
    return (age > 0) / (1 + 19 ** ((half - age) / kind.width))


def simulate(kind, seed):
    """The yearly catch in tonnes, and two independent indices, after 100 unfished years."""
    random, age = np.random.default_rng(seed), np.arange(kind.max_age + 1)
    weight = (1 - np.exp(-kind.k * (age + 1))) ** 3
    mature, selected = _ogive(kind, kind.mature_age), _ogive(kind, kind.selected_age)
    numbers = R0 * np.exp(-kind.mortality * age)
    numbers[-1] /= 1 - np.exp(-kind.mortality)
    unfished, spread = numbers @ (mature * weight), np.sqrt(np.log1p(kind.recruitment_cv**2))
    shape = np.interp(np.arange(1, kind.years + 1) / kind.years, *_SHAPES[kind.history])
    rates = np.minimum(kind.peak_rate * shape * random.lognormal(-0.01125, 0.15, kind.years), 0.9)
    exploitable_t = []
    for rate in [*np.zeros(100), *rates]:
        numbers = numbers * np.exp(-kind.mortality / 2)
        exploitable_t.append(numbers @ (selected * weight) / 1000)
        left = numbers * (1 - rate * selected) * np.exp(-kind.mortality / 2)
        numbers = np.array([0, *left[:-2], left[-2:].sum()])
        share = numbers @ (mature * weight) / unfished
        expected = 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        numbers[0] = R0 * expected * random.lognormal(-(spread**2) / 2, spread)
    biomass_t = np.array(exploitable_t[100:])
    return rates * biomass_t, *(biomass_t * random.lognormal(0, kind.sigma, (2, kind.years)))


def sound_study(folder, kind, seed, *, stated=True, indices=1, more=""):
    """`more` continues `[parameters]`."""
    rows = zip(range(1970, 1970 + kind.years), *simulate(kind, seed), strict=True)
    data = "year,catch,index0,index1\n" + "".join(",".join(map(str, r)) + "\n" for r in rows)
    index = '[indices.index{0}]\nfleet = "trawl"\ncolumn = "index{0}"\n'
    index += f"sigma = {kind.sigma}\n" * stated
    text = f"""format = 1
data.file = "data.csv"
model = {{ catch_timing = "mid", max_harvest_rate = 0.95 }}
[stock]
sexes = 1
max_age = {kind.max_age}
natural_mortality = {kind.mortality}
length_unit = "cm"
growth = {{ curve = "von_bertalanffy", linf = 50, k = {kind.k}, t0 = -0.5 }}
weight = {{ a = 8e-6, b = 3 }}
maturity.curve = "logistic"
maturity.age50 = {kind.mature_age}
maturity.age95 = {kind.mature_age + kind.width}
[fleets.trawl]
catch = {{ column = "catch", unit = "t" }}
selectivity = {_ogive(kind, kind.selected_age).tolist()}
{"".join(map(index.format, range(indices)))}
[parameters]
r0 = {{ bounds = [{0.2 * R0}, {50 * R0}] }}
steepness = {STEEPNESS}
{more}"""
    return write_study(folder, text, data_csv=data)

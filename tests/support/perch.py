"""The invented stock behind the example `perch`, in plain NumPy.

`python -m tests.support.perch` writes the example's tables again. Fish of one haul are alike, so
the trawl's samples of length are worth far less than the number of fish that they state.
"""

from types import SimpleNamespace

import numpy as np
from scipy.stats import norm

from leadline.scenarios.study_file import EXAMPLES

R0, STEEPNESS, MORTALITY, CV = 4e6, 0.75, 0.22, 0.5
CURVES = {"trawl": (27.0, 33.0), "survey": (17.0, 23.0)}
YEARS = np.arange(1996, 2026)
LENGTH_BINS, AGE_BINS = np.arange(10, 54, 2), np.arange(1, 13)
TRAWL_WORTH, _LIKENESS = 53, 60
"""A Dirichlet-multinomial of n fish is worth n (1 + α) / (n + α)."""

_AGES, _EDGES = np.arange(21), np.arange(0, 70.1, 0.25)
_LENGTHS = _EDGES[1:] - 0.125


def _shares(cuts, mean, sd):
    return np.diff(norm.cdf(cuts, mean[..., None], sd[..., None]), prepend=0, append=1)


def _logistic(x, half, most):
    return 1 / (1 + 19 ** ((half - x) / (most - half)))


def simulate(seed=1):
    """The tables as text, and the truth. Numbers are [sex, age]."""
    random = np.random.default_rng(seed)
    mean = np.array([[46.0], [41.0]]) * -np.expm1(-np.array([[0.2], [0.24]]) * (_AGES + 1.1))
    at_length, kg = _shares(_EDGES[1:-1], mean, 0.08 * mean), 1.8e-5 * _LENGTHS**3
    read = _shares(AGE_BINS[1:], _AGES + 0.5, np.minimum(0.3 + 0.05 * _AGES, 0.8))
    mature_kg = at_length[0] @ kg * _logistic(mean[0], 26, 32)
    caught = {name: at_length * _logistic(_LENGTHS, *curve) for name, curve in CURVES.items()}
    numbers = np.tile(R0 / 2 * np.exp(-MORTALITY * _AGES), (2, 1))
    numbers[:, -1] /= -np.expm1(-MORTALITY)
    unfished_kg, sigma = numbers[0] @ mature_kg, np.sqrt(np.log1p(CV**2))
    rates = np.interp(YEARS, [1995, 2011, 2016, 2025], [0, 0.42, 0.42, 0.2])
    rates = np.append(np.zeros(60), rates * random.lognormal(0, 0.1, len(YEARS)))
    catches, lengths, ages = ["year,trawl_t,survey"], [], []
    for year, rate in enumerate(rates, YEARS[0] - 60):
        total = MORTALITY + rate * caught["trawl"].sum(axis=2)
        landed = (numbers * -np.expm1(-total) / total)[..., None] * caught["trawl"]
        seen = (numbers * np.exp(-0.75 * total))[..., None] * caught["survey"]
        is_surveyed = year >= 2005 and year % 2
        index = f"{seen.sum() / 1e5 * random.lognormal(0, 0.2):.1f}" * is_surveyed
        if year >= YEARS[0]:
            catches.append(f"{year},{rate * (landed @ kg).sum() / 1000:.0f},{index}")
        if year >= 2002:
            shares = _binned(landed.sum(axis=(0, 1)))
            counts = random.multinomial(400, random.dirichlet(_LIKENESS * shares + 1e-9))
            lengths.append([year, "trawl", 400, *counts])
        if is_surveyed:
            lengths.append([year, "survey", 80, *random.multinomial(80, _binned(seen.sum((0, 1))))])
            by_sex = seen.sum(axis=2) @ read
            counts = random.multinomial(120, by_sex.ravel() / by_sex.sum()).reshape(2, -1)
            ages += [
                [year, "survey", sex, 120, *its] for sex, its in zip("FM", counts, strict=True)
            ]
        alive = numbers * np.exp(-total)
        numbers = np.roll(alive, 1, axis=1)
        numbers[:, 0], numbers[:, -1] = 0, alive[:, -2:].sum(axis=1)
        left = numbers[0] @ mature_kg / unfished_kg
        expected = 4 * STEEPNESS * R0 * left / (1 - STEEPNESS + (5 * STEEPNESS - 1) * left)
        numbers[:, 0] = expected * random.lognormal(-(sigma**2) / 2, sigma) / 2
    tables = {
        "catches.csv": "\n".join(catches) + "\n",
        "lengths.csv": _csv(["year", "fleet", "sample_size", *LENGTH_BINS], *lengths),
        "ages.csv": _csv(["year", "fleet", "sex", "sample_size", *AGE_BINS], *ages),
    }
    return SimpleNamespace(tables=tables, depletion=left, last_f=rate)


def _binned(fish):
    return np.add.reduceat(fish, np.searchsorted(_EDGES, [0, *LENGTH_BINS[1:]])) / fish.sum()


def _csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    for name, text in simulate().tables.items():
        (EXAMPLES / "perch" / name).write_text(text, encoding="utf-8")

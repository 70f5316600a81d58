"""An invented flatfish, as a state-space assessment would leave it.

`python -m tests.support.plaice` writes the tables of the example `plaice-draws`.
"""

import numpy as np
import pandas as pd

from leadline.scenarios.study_file import EXAMPLES

AGES = np.arange(1, 11)
YEARS = np.arange(2010, 2025)
MORTALITY = np.array([0.3, 0.2, 0.15, *[0.12] * 7])
WEIGHT_KG = (0.95 * (1 - np.exp(-0.27 * (AGES + 0.3))) ** 3).round(3)
CATCH_WEIGHT_KG = (0.95 * (1 - np.exp(-0.27 * (AGES + 0.9))) ** 3).round(3)
MATURITY = np.array([0.1, 0.45, 0.8, 0.95, *[1.0] * 6])
F_BEFORE, M_BEFORE = 0.1, 0.2
R0, STEEPNESS, SIGMA = 60_000, 0.85, 0.47
"""Recruits are in thousands."""


def selectivity(age50):
    """F at age over the mean F of ages 3 to 6."""
    curve = np.exp(-0.05 * AGES) / (1 + np.exp(-1.8 * (AGES - age50)))
    return curve / curve[2:6].mean()


def survivors(numbers, total):
    alive = numbers * np.exp(-total)
    return np.concatenate([[0], alive[:-2], [alive[-2:].sum()]])


def true_history(random):
    """By year, and then the numbers at the start of the next."""
    numbers, rows = np.zeros(len(AGES)), []
    rates = np.interp(np.arange(1950, 2025), [2010, 2017, 2024], [0.5, 0.42, 0.3])
    for year, rate in enumerate(rates, 1950):
        numbers[0] = 0.85 * R0 * np.exp(SIGMA * random.normal() - SIGMA**2 / 2)
        fishing = rate * selectivity(2.4)
        total = fishing + MORTALITY
        spawners = numbers * np.exp(-F_BEFORE * fishing - M_BEFORE * MORTALITY)
        row = {
            "year": year,
            "catch_t": (numbers * fishing / total * -np.expm1(-total)) @ CATCH_WEIGHT_KG,
            "total_biomass_t": numbers @ WEIGHT_KG,
            "mature_biomass_t": spawners @ (MATURITY * WEIGHT_KG),
            "recruits": numbers[0],
        }
        rows.append({name: round(value) for name, value in row.items()} | {"harvest_rate": rate})
        numbers = survivors(numbers, total)
    numbers[0] = 0.85 * R0
    return pd.DataFrame(rows[-len(YEARS) :]).round(3), numbers


def tables(count=200):
    """By file name."""
    random = np.random.default_rng(4)
    history, numbers = true_history(random)
    own = np.array([0.4, 0.25, 0.15, *[0.1] * 7])
    draws = [
        pd.DataFrame(
            {
                "draw": draw + 1,
                "year": YEARS[-1] + 1,
                "age": AGES,
                "numbers": (numbers * random.lognormal(0, 0.15) * random.lognormal(0, own)).round(),
                "selectivity": selectivity(random.normal(2.4, 0.15)).round(3),
            }
        ).astype({"numbers": int})
        for draw in range(count)
    ]
    at_age = {
        "age": AGES,
        "natural_mortality": MORTALITY,
        "weight_kg": WEIGHT_KG,
        "catch_weight_kg": CATCH_WEIGHT_KG,
        "maturity": MATURITY,
    }
    recruitment = {
        "draw": np.arange(count) + 1,
        "r0": (R0 * random.lognormal(0, 0.12, count)).round().astype(int),
        "steepness": (0.2 + 0.8 * random.beta(17, 4, count)).round(3),
    }
    return {
        "draws.csv": pd.concat(draws, ignore_index=True),
        "at_age.csv": pd.DataFrame(at_age),
        "recruitment.csv": pd.DataFrame(recruitment),
        "history.csv": history,
    }


if __name__ == "__main__":
    for name, table in tables().items():
        table.to_csv(EXAMPLES / "plaice-draws" / name, index=False, lineterminator="\n")

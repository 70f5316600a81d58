"""Small life-table and productivity studies, and a plain life table to judge the kernel by."""

import numpy as np
from scipy.optimize import brentq

from leadline.studies.loading import load_study
from tests.support.running import write_study

LIFE_TABLE = """
format = 1
kind = "life_table"
[stock]
max_age = 50
natural_mortality = 0.083
age_at_maturity = 20
years_to_first_litter = 1
litter_size = 10
breeding_interval = 3
"""

PRODUCTIVITY = """
format = 1
kind = "productivity"
model.length_unit = "cm"
populations.file = "populations.csv"

[species.milk]
title = "Milk shark"
max_age = 8
maturity = { age = 2 }
litter_size = 3
growth = { curve = "von_bertalanffy", linf = 86.1, k = 0.63, birth_length = 36 }
weight = { a = 3.74e-6, b = 3.01 }
selectivity = { curve = "flat" }

[species.bull]
max_age = 29
maturity = { curve = "logistic", age50 = 9.5, age95 = 10.5 }
litter_size = 9
breeding_interval = 2
growth = { curve = "von_bertalanffy", linf = 340, k = 0.09, birth_length = 68.5 }
weight = { a = 1.94e-6, b = 3.27 }
selectivity = { curve = "flat" }
"""
POPULATIONS = "region,species,unfished_exploitable_t\nbay,milk,100\nbay,bull,200\nreef,milk,50\n"


def life_study(folder, text="", changes=None, **files):
    """The dusky shark, with more `text` and with `changes` by dotted key."""
    return load_study(write_study(folder, LIFE_TABLE + text, **files), overrides=changes)


def productivity_study(folder, text="", changes=None, populations=POPULATIONS):
    path = write_study(folder, PRODUCTIVITY + text, populations_csv=populations)
    return load_study(path, overrides=changes)


def uniform(lower, upper):
    return {"distribution": "uniform", "lower": lower, "upper": upper}


def estimates(summary, fishing="none", column="estimate"):
    """By quantity, for a study of one scenario."""
    table = summary.tables["demography"]
    return table[table["fishing"] == fishing].set_index("quantity")[column]


def texts(findings, kind):
    return " ".join(finding.text for finding in findings if finding.kind == kind)


def births(survival, daughters):
    return np.cumprod([1, *survival[:-1]]) * daughters


def rate_of_increase(survival, daughters):
    terms, ages = births(survival, daughters), np.arange(len(daughters))
    return brentq(lambda r: (terms * np.exp(-r * ages)).sum() - 1, -5, 25, xtol=1e-14)


def sustainable_rate(survival, daughters, first, last):
    fished = (np.arange(len(survival)) >= first) & (np.arange(len(survival)) <= last)

    def surplus(rate):
        return births(survival * (1 - rate * fished), daughters).sum() - 1

    if surplus(0) <= 0 or surplus(1) >= 0:
        return float(surplus(0) > 0)
    return brentq(surplus, 0, 1, xtol=1e-14)

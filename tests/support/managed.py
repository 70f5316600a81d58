"""An invented stock whose parameters are all known, to try ways of managing it on."""

import tomllib
from copy import deepcopy
from functools import reduce

import pandas as pd

from tests.support.projection import as_toml
from tests.support.running import write_study
from tests.support.trawled import Assessed

CATCH_T = [400, 600, 800, 1000, 1100, 1200, 1200, 1200, 1100, 1000, 900, 800, 700, 600, 500]
"""From 2010 to 2024."""
LIGHTER_T = [200, 300, 400, 500, 600, 650, 700, 700, 700, 650, 600, 550, 500, 450, 400]
STUDY = """\
format = 1
data.file = "data.csv"
[stock]
sexes = 1
max_age = 20
natural_mortality = 0.2
length_unit = "cm"
growth = { curve = "von_bertalanffy", linf = 62, k = 0.22, t0 = -0.6 }
weight = { a = 1.4e-5, b = 3 }
maturity = { age = 4 }
[fleets.trawl]
catch = { column = "catch", unit = "t" }
selectivity = { curve = "knife_edge", age = 3 }
[parameters]
r0 = 2e6
steepness = 0.7
[uncertainty]
replicates = 0
[projection]
until = "last+20"
trials = 4000
recruitment_cv = 0.6
[strategies.plan]
rule = "constant_catch"
levels = { from = 0, to = 700, step = 25 }
[events.limit]
quantity = "mature_biomass"
below = 0.2
of = "unfished"
"""
AVOID = {"events.limit.when": "ever", "constraints.avoid": {"event": "limit", "at_most": 0.1}}
CERTAIN = {"projection.recruitment_cv": 0, "projection.trials": 1}
UNTIL = CERTAIN | {"projection.until": 2034}
FEW = {"projection.trials": 500}
STICK = {"rule": "hockey_stick", "of": "msy", "limit": 0.1, "trigger": 0.4}
BYCATCH = {"catch": {"column": "bycatch", "unit": "t"}, "selectivity": [0, 1, 1, 0]}


def levels(first, last, step):
    return {"from": first, "to": last, "step": step}


def plan(**keys):
    return {f"strategies.plan.{key}": value for key, value in keys.items()}


def table(**columns):
    columns = {"catch": CATCH_T} | columns
    return pd.DataFrame(columns, pd.RangeIndex(2010, 2010 + len(columns["catch"]), name="year"))


def managed_study(folder, keys, **columns):
    """`keys` are dotted, and replace or add to the study's."""
    tree = tomllib.loads(STUDY)
    for key, value in keys.items():
        *tables, name = key.split(".")
        reduce(lambda node, each: node.setdefault(each, {}), tables, tree)[name] = deepcopy(value)
    return write_study(folder, as_toml(tree), data_csv=table(**columns).to_csv())


class Managed(Assessed):
    def __init__(self, folder, keys, **columns):
        super().__init__(managed_study(folder, keys, **columns))
        self.warnings = [text for text in self.warnings if "every parameter is fixed" not in text]

    def rows(self, name, scenario="base", **labels):
        rows = self.tables[name]
        for column, label in ({"scenario": scenario} | labels).items():
            rows = rows[rows[column] == label]
        return rows

    def risk(self, year):
        return self.rows("risk", year=year).set_index("level")["probability"]

    def median(self, quantity, **labels):
        """By year."""
        return self.rows("percentiles", quantity=quantity, **labels).set_index("year")["p50"]

    def warned(self, words):
        return sum(words in text for text in self.warnings)

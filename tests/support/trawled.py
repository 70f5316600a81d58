"""A sound study of an invented trawled stock, to put slips into. It is at 43% of unfished."""

import pandas as pd

from leadline.studies.loading import load_study, make_plan
from tests.support import trawl
from tests.support.running import summarise, write_study

_CATCH = """150 300 450 600 700 800 850 900 900 850 800 780 760 740 700
680 650 620 600 580 560 540 520 500 480 470 460 450 450 450"""
_CPUE = """27.8 19.0 23.4 20.7 19.8 18.9 15.2 16.1 14.1 18.1 13.1 11.7 11.1 10.2 9.4
9.5 9.9 9.1 9.8 8.8 8.9 10.0 9.3 8.6 8.9 9.6 11.0 9.4 9.6 10.8"""
_STOCK = trawl.STOCK.replace("1e8", "1e9").replace("trials = 16", "trials = 64")
STUDY = (
    _STOCK.replace(trawl.INDEX, "")
    + """[uncertainty]
replicates = 100
[strategies.quota]
rule = "constant_catch"
levels = { from = 0, to = 1200, step = 50 }
[events.limit]
quantity = "mature_biomass"
below = 0.2
of = "unfished"
when = "ever"
[constraints.avoid]
event = "limit"
at_most = 0.1
"""
)
STEADY_PAST = "taken as steady in the past"
MCMC = {"uncertainty": {"method": "mcmc", "replicates": 400, "thinning": 100, "warm_up": 5000}}


def data():
    columns = {"catch": map(float, _CATCH.split()), "cpue": map(float, _CPUE.split())}
    return pd.DataFrame(columns, pd.RangeIndex(1995, 2025, name="year"))


def trawled(folder, table=None, more="", index=trawl.INDEX):
    """`more` continues the index's keys."""
    table = data() if table is None else table
    return write_study(folder, STUDY + index + more, data_csv=table.to_csv())


class Assessed:
    """What a run says of its first scenario."""

    def __init__(self, path, overrides=None):
        study = load_study(path, overrides=overrides)
        summary = summarise(study)
        found = summary.findings + make_plan(study).describe()
        # The right values are those of a steady past, of which every run here is warned.
        self.tables, self.findings = summary.tables, [f for f in found if STEADY_PAST not in f.text]
        self.warnings = [f.text for f in self.findings if f.kind == "warning"]
        self.advice = " ".join(f.text for f in self.findings if f.kind == "advice")

    def row(self, table, quantity):
        rows = self.tables[table]
        rows = rows[(rows.quantity == quantity) & (rows.scenario == rows.scenario.iloc[0])]
        return rows.iloc[-1]

    @property
    def status(self):
        return self.row("history", "mature_depletion").estimate

    @property
    def safe_t(self):
        return self.tables["safe_catch"].level.iloc[0]

"""Every key matters, and no change to a study picks up the stored results of another."""

import numpy as np
import pandas as pd
import pytest

from leadline.studies.loading import load_study, make_plan
from leadline.sweep.unit import compute_here
from tests.support.running import summarise, write_study

DATA = """year,net,line,cpue,survey,cv
2010,300,20,10.2,5.5,0.1
2011,500,40,9.1,,0.2
2012,700,60,9.4,4.1,0.1
2013,800,90,7.2,4.4,0.3
2014,750,120,7.0,3.1,0.2
2015,600,150,5.6,,0.1
2016,500,160,6.1,2.9,0.2
2017,450,170,5.2,2.4,0.1
"""
NET = """[fleets.net]
catch = { column = "net", unit = "t" }
selectivity = { curve = "logistic", length50 = 34, length95 = 42 }
"""
LINE = '[fleets.line]\ncatch = { column = "line", unit = "t" }\nselectivity = { age = 5 }\n'
CPUE = '[indices.cpue]\nfleet = "net"\ncolumn = "cpue"\ncv = 0.1\n'
SURVEY = '[indices.survey]\nfleet = "line"\ncolumn = "survey"\ncv = 0.2\n'
HIGH = '[events.high]\nquantity = "mature_biomass"\nat_least = 0.4\nof = "unfished"\n'
LOW = '[events.low]\nquantity = "total_biomass"\nbelow = 0.9\nof = 2016\n'
STUDY = f"""format = 1
data.file = "data.csv"
[stock]
max_age = 12
natural_mortality = 0.2
length_unit = "cm"
growth = {{ curve = "von_bertalanffy", linf = 62, k = 0.22, t0 = -0.6 }}
weight = {{ a = 1.4e-5, b = 3 }}
maturity = {{ age = 4 }}
{NET}{LINE}{CPUE}{SURVEY}{HIGH}{LOW}
[parameters]
r0 = {{ bounds = [1e5, 1e8] }}
steepness = 0.7
[uncertainty]
replicates = 4
[projection]
until = "last+6"
trials = 30
recruitment_cv = 0.5
[strategies.quota]
rule = "constant_catch"
levels = [200, 500, 900]
[constraints.rebuild]
event = "high"
at_least = 0.5
"""
OVERRIDES = """
stock.sexes = 1
stock.max_age = 13
stock.natural_mortality = 0.21
stock.growth.k = 0.23
stock.weight.b = 3.01
stock.maturity.age = 5
stock.maternity.age = 6
stock.litter_size = 20
stock.litter_size = 20; stock.breeding_fraction = 0.5
stock.size_timing = "start"
stock.length_spread = { distribution = "normal", cv = 0.1 }
stock.total_biomass_from_age = 2
model.catch_timing = "mid"
model.recruitment_lag = 1
model.harvest_rate_of = "most_fished_age"
model.max_harvest_rate = 0.3
model.msyr.age = 3
model.density_dependence = "pup_survival"; parameters = { steepness = false, pup_compensation = 3 }
fleets.net.catch.multiplier = 1.1
fleets.line.catch.unit = "lb"
fleets.line.selectivity.age = 6
fleets.net.share = 0.5; fleets.line.share = 0.5
indices.cpue.fleet = "line"
indices.cpue.cv.column = "cv"
indices.cpue.cv = false; indices.cpue.sigma = 0.1
indices.cpue.periods = [2010, 2014]
indices.cpue.efficiency_creep = 0.02
indices.cpue.gear_competition = 0.001
parameters.steepness = 0.6
parameters.initial_f = 0.02
parameters.r0.prior = { distribution = "lognormal", median = 2e6, sigma = 0.2 }
parameters.recruitment_residuals.sigma = 0.3
uncertainty.replicates = 0
uncertainty.replicates = 1
uncertainty.replicates = 7
uncertainty = { method = "mcmc", warm_up = 200, thinning = 5 }
uncertainty = { method = "mcmc", warm_up = 200, thinning = 5, replicates = 6 }
uncertainty = { method = "mcmc", warm_up = 200, thinning = 5, chains = 2 }
uncertainty = { method = "mcmc", warm_up = 300, thinning = 6 }
projection.until = "last+7"
projection.trials = 31
projection.recruitment_cv = 0.4
projection.recruitment_autocorrelation = 0.5
projection.recruitment_shift.multiplier = 0.8
projection.implementation_error.uniform = 0.2
projection.implementation_error.cv = 0.2
projection.implementation_error.bias = 0.2
projection.risk_years = [2020, 2022]
strategies.quota.levels = [200, 400, 500]
strategies.quota.decided_catch_t = [700]
strategies.quota.selectivity.line.age = 2
strategies.quota = { levels = [0.1, 0.2], rule = "constant_harvest_rate" }
strategies.quota = { levels = [0.1, 0.2], rule = "constant_harvest_rate", of = "msy" }
strategies.quota = { levels = [200, 500, 900], rule = "catch_schedule", phase_in_years = 3 }
events.high.at_least = 0.45
events.high.of = "msy"
events.high.when = "ever"
events.low.of = 2012
events.low.quantity = "spawning_output"
constraints.rebuild.year = 2020
constraints.rebuild.measure = "mean"
""".strip().splitlines()
REWRITES = {
    "fleets reordered": (NET + LINE, LINE + NET),
    "indices reordered": (CPUE + SURVEY, SURVEY + CPUE),
    "events reordered": (HIGH + LOW, LOW + HIGH),
    "event renamed": ("events.low", "events.fallen"),
    "seed": ("format = 1", "format = 1\nseed = 5"),
    "a catch": ("2013,800", "2013,801"),
    "an index value": ("7.2,4.4", "7.2,4.5"),
    "a year fewer": ("2017,450,170,5.2,2.4,0.1\n", ""),
}


class Shelf:
    """Stands in for a store that every run adds to."""

    def __init__(self):
        self.done = {}

    def held(self, series):
        return {
            key: tuple(arrays.get("level", np.empty(0)).tolist())
            for key, arrays in self.done.items()
            if key.startswith(f"{series}/")
        }

    def tables(self, study):
        plan = make_plan(load_study(study))
        for stage in plan.stages(self.held):
            for units in stage.units.values():
                compute_here(units, self.done)
        return plan.summarise(self.held, self.done.__getitem__, failed=()).tables


def written(folder, override="", rewrite=("", "")):
    text = STUDY.replace(*rewrite) + "[scenarios.only]\n" + override.replace("; ", "\n")
    return write_study(folder, text, data_csv=DATA.replace(*rewrite))


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    shelf = Shelf()
    base = shelf.tables(written(tmp_path_factory.mktemp("base")))

    def check(study):
        reused, fresh = shelf.tables(study), summarise(study).tables
        assert any(not table.equals(base.get(name)) for name, table in fresh.items())
        for name in fresh.keys() - {"percentiles"}:
            pd.testing.assert_frame_equal(reused[name], fresh[name], check_exact=True)
        # Their histograms' bins depend on how the work was split.
        pd.testing.assert_frame_equal(reused["percentiles"], fresh["percentiles"], rtol=0.02)

    return check


@pytest.mark.parametrize("override", OVERRIDES)
def test_a_changed_key_changes_the_results_as_in_a_fresh_run(check, tmp_path, override):
    check(written(tmp_path, override))


@pytest.mark.parametrize("change", REWRITES)
def test_so_does_a_change_of_order_name_or_data(check, tmp_path, change):
    check(written(tmp_path, rewrite=REWRITES[change]))

"""The fit, the reference points and the projection are three codes for one model."""

import numpy as np
import pytest

from tests.support.running import summarise, write_study

CATCHES_T = [40, 90, 160, 200, 120, 0, 150, 100, 60, 80]
FORMS = {
    "beverton_holt": "steepness = 0.6",
    "capped_beverton_holt": "steepness = 0.6",
    "natural_mortality": "mortality_compensation = 0.7",
    "pup_survival": "pup_compensation = 4",
}
RULES = {
    "plain": ("", ""),
    "late": ('catch_timing = "mid"\nrecruitment_lag = 1', "sexes = 1\ntotal_biomass_from_age = 2"),
    "by_age": (
        'catch_timing = "mid"\nharvest_rate_of = "most_fished_age"\nmax_harvest_rate = 0.8',
        'size_timing = "start"\nlength_spread = { distribution = "normal", cv = 0.1 }',
    ),
}
STUDY = """format = 1
data.file = "data.csv"
uncertainty.replicates = 0
[stock]
max_age = 8
natural_mortality = [0.4, 0.25]
length_unit = "cm"
growth = {{ curve = "von_bertalanffy", linf = 100, k = 0.3, t0 = -0.5 }}
weight = {{ a = 1e-5, b = 3 }}
maturity = {{ age = 3 }}
litter_size = 12
{stock}
[model]
density_dependence = "{form}"
{model}
[parameters]
r0 = 4e5
initial_f = 0.03
{parameter}
[fleets.net]
catch = {{ column = "all", unit = "t", multiplier = 0.75 }}
selectivity = [0.1, 0.5, 1, 0.6, 0.3]
[fleets.line]
catch = {{ column = "all", unit = "t", multiplier = 0.25 }}
selectivity = {{ age = 4 }}
[projection]
until = "last+400"
trials = 1
keep_trials = true
[strategies.msy]
rule = "constant_harvest_rate"
of = "msy"
levels = [1]
decided_catch_t = {decided}
[events.any]
quantity = "catch"
above = 0
"""


def run(folder, form, rules, years):
    model, stock = RULES[rules]
    decided = CATCHES_T[years:]
    text = STUDY.format(form=form, parameter=FORMS[form], model=model, stock=stock, decided=decided)
    rows = "".join(f"{2000 + at},{catch}\n" for at, catch in enumerate(CATCHES_T[:years]))
    return summarise(write_study(folder, text, data_csv=f"year,all\n{rows}"))


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("form", FORMS)
def test_a_projection_retraces_the_history_and_settles_at_msy(tmp_path, form, rules):
    history = run(tmp_path, form, rules, len(CATCHES_T)).tables["history"]
    history = history.set_index(["quantity", "year"])["estimate"]
    early = run(tmp_path, form, rules, 4)
    [(_, trials)] = early.blocks
    future = trials.squeeze()
    points = early.tables["reference_points"].set_index("quantity")["estimate"]
    for name in ("total_biomass", "mature_biomass"):
        np.testing.assert_allclose(future[f"{name}_t"][:7], history[name].loc[2004:], rtol=1e-6)
        assert float(future[f"{name}_t"][-1]) == pytest.approx(points[f"{name}_at_msy"], rel=1e-5)
    rates = history["harvest_rate"].loc[2004:]
    np.testing.assert_allclose(future["harvest_rate"][:6], rates, rtol=1e-6)
    assert float(future["catch_t"][-1]) == pytest.approx(points["msy"], rel=1e-5)

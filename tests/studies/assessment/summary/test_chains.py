import pytest

from tests.support import trawl
from tests.support.running import summarise, write_study

SCENARIOS = """\
[scenarios.base]
[scenarios.sampled]
uncertainty = { method = "mcmc", thinning = 1 }
parameters.steepness = { bounds = [0.3, 0.95] }
"""


def test_sensitivity_allows_for_the_chains(tmp_path):
    """The bootstrap's error is small beside the chains', so a difference has about theirs."""
    study = write_study(tmp_path, trawl.STOCK + trawl.QUOTA + SCENARIOS, data_csv=trawl.DATA)
    tables = summarise(study, replicates=200).tables
    errors = tables["sensitivity"].set_index("response")["se"]
    own = tables["safe_catch"].set_index("scenario")["mc_se"]
    assert errors["safe_catch:quota"] == pytest.approx(own["sampled"], rel=0.3)
    history = tables["history"].query("scenario == 'sampled' and quantity == 'mature_depletion'")
    independent = (history["upper"] - history["lower"]).iloc[-1] / 3.92 / 200**0.5
    assert errors["stock_status"] > 2 * independent

"""What is said of a fit that should not be relied on."""

from dataclasses import replace

import numpy as np
import pytest

from leadline.core.errors import LeadlineError
from leadline.studies.assessment.sources.fit.estimate import fit, refit
from leadline.studies.assessment.sources.fit.findings import judge_best_fit, judge_refits
from leadline.studies.assessment.sources.fit.parameters import Parameter, Prior
from leadline.studies.assessment.sources.fit.work import run_fit
from tests.support.commands import leadline, read_table
from tests.support.fitting import scenario_and_problem, summary_of
from tests.support.simulated import PARAMETERS, R0, STEEPNESS, simulated


def warnings(problem):
    return " ".join(
        f.text for f in judge_best_fit("A", problem, fit(problem)) if f.kind == "warning"
    )


def test_a_sound_fit_has_nothing_said_of_it():
    problem, _ = simulated(1, sigma=0.05)
    best = fit(problem)
    assert judge_best_fit("A", problem, best) == []
    assert judge_refits("A", problem, refit(problem, best, 1, range(50))) == []


def test_an_undetermined_fit_is_said_in_the_terminal_the_tables_and_the_report(tmp_path):
    small = ["--scenario", "B", "--replicates", 40, "--trials", 1, "--workers", 1]
    said = leadline("run", "whiskery", *small, "--no-prefect", "--out", tmp_path).stdout
    sentence = "The data do not determine the size of this stock: r0 is on its upper bound"
    assert sentence in said
    assert sentence in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert read_table(tmp_path, "fits").set_index("quantity").at_bound["r0"]
    (bounded,) = read_table(tmp_path, "refits").r0_at_bound
    assert f"In {bounded} of 40 refits r0 is on a bound" in said


def test_too_few_index_values_are_warned_of():
    assert "4 index values must give 4 estimates" in warnings(simulated(1)[0].until(1984))


def test_an_index_that_is_followed_exactly_is_warned_of():
    assert "almost exactly" in warnings(simulated(1, sigma=1e-4)[0])


def test_an_error_that_is_stated_too_small_is_warned_of():
    problem, _ = simulated(1, stated=True)
    indices = replace(problem.indices, sigma=problem.indices.sigma / 3)
    assert "times as large as its stated error" in warnings(replace(problem, indices=indices))


def test_a_fit_held_by_the_highest_harvest_rate_is_warned_of():
    problem, truth = simulated(4, sigma=0.02)
    stock = replace(problem.stock, max_harvest_rate=0.7 * truth.harvest_rate.max())
    assert "held at the highest harvest rate" in warnings(replace(problem, stock=stock))


def test_refits_that_pile_up_at_the_least_possible_stock_are_counted():
    """A prior that is half below the least stock that could have yielded the catch."""
    scenario, problem = scenario_and_problem("whiskery", "A", {"uncertainty.replicates": 100})
    r0 = Parameter("r0", 1e4, 1e7, Prior(np.log(3.8e5), 0.5, logarithmic=True))
    problem = replace(problem.hiding(np.True_), parameters=(r0, *PARAMETERS[1:]))
    summary = summary_of(scenario, problem.fixing("steepness", STEEPNESS))
    (held,) = summary.tables["refits"].at_max_harvest_rate
    assert held == np.sum(summary.sample.r0 < 1.001 * summary.sample.r0.min())
    assert 35 < held < 65
    said = [finding.text for finding in summary.findings if finding.kind == "warning"]
    assert any(f"In {held} of 100 refits the stock is the smallest" in text for text in said)


@pytest.mark.parametrize(("failed", "kind"), [(1, "note"), (5, "warning")])
def test_refits_that_did_not_converge_are_counted(failed, kind):
    problem, _ = simulated(1, sigma=0.05)
    refits = refit(problem, fit(problem), 1, range(100))
    (finding,) = judge_refits("A", problem, replace(refits, converged=np.arange(100) >= failed))
    assert finding.kind == kind
    assert finding.text.startswith(f"{failed} of 100 refits did not converge")


def test_a_stock_that_cannot_have_yielded_the_catch_is_no_fit():
    with pytest.raises(LeadlineError, match="Allow a larger r0"):
        run_fit(simulated(1)[0].fixing("r0", R0 / 10))

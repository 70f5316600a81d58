"""The Simple model of Stock Synthesis (Methot & Wetzel 2013), and case 1 of Li et al. (2021).

The `reference` figures are those of an independent implementation of docs/methods/compositions.md.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from leadline.studies.assessment.compositions.summary import composition_warnings
from leadline.studies.assessment.sources.fit.estimate import optima, refit
from leadline.studies.assessment.sources.fit.mcmc import sample_chain
from leadline.studies.assessment.sources.fit.surface import Surface
from tests.support.composition_cases import write_case
from tests.support.fitting import problem_of

TENFOLD = {f"compositions.weights.{fleet}.ages": 10 for fleet in ("fishery", "survey")}
FITS = {
    ("simple", "base"): {},
    ("simple", "free_steepness"): {"parameters.steepness": {"bounds": [0.2, 1]}},
    ("simple", "lengths_only"): {"compositions.ages": False},
    ("simple", "ages_only"): {"compositions.lengths": False},
    ("simple", "mid_year_pulse"): {"model.catch_timing": "mid"},
    ("noaa", "base"): {},
    ("noaa", "stated_2000"): TENFOLD,
}


class Cases:
    def __init__(self, data, folder):
        self.data, self.folder, self.fitted = data, folder, cache(self._fitted)

    def table(self, name):
        return pd.read_csv(self.data / f"{name}.csv")

    def problem(self, case, changes=None):
        return problem_of(write_case(case, self.data, self.folder), overrides=changes)

    def reference(self, case, fit):
        return self.table("reference_fits").set_index(["case", "fit"]).loc[case, fit]

    def _fitted(self, case, fit="base"):
        problem = self.problem(case, FITS[case, fit])
        return problem, optima(problem)


@pytest.fixture(scope="module")
def cases(shared, tmp_path_factory):
    return Cases(shared / "cases" / "compositions", tmp_path_factory.mktemp("cases"))


def curves(fits):
    """[replicate, 4] the fishery's x50 and x95 − x50, then the survey's."""
    return fits.further - np.insert(fits.further[:, ::2], [0, 1], 0, axis=1)


def at(problem, parameters, residuals):
    surface = Surface(problem)
    point = surface.points(np.array([parameters]), residuals)
    fits = surface.replicates(range(1), point, np.ones(1, bool))
    return replace(fits, fitted_composition=surface.fitted_composition(point))


def parts(problem, fits):
    pairs = problem.compositions.split(fits.fitted_composition[0])
    return {f"nll_{each.fleet_name}_{each.kind}": each.nll(shares) for each, shares in pairs}


def depletion(fits):
    """In the last year of data."""
    return fits.mature_biomass_t[:, -2] / fits.unfished_mature_biomass_t


def test_the_published_parameters_give_the_published_likelihood_and_biomass(cases):
    problem, series = cases.problem("simple"), cases.table("published_simple_series")
    ln_r0, h, half, width, half_2, width_2 = cases.table("published_simple")["value"][:6]
    residuals = np.append(0, series["deviation"][:-1] - 0.18)
    fits = at(
        problem, [np.exp(ln_r0), h, 0, half, half + width, half_2, half_2 + width_2], residuals
    )
    found, reference = parts(problem, fits), cases.reference("simple", "at_published")
    lengths = found["nll_fishery_lengths"] + found["nll_survey_lengths"]
    assert lengths == pytest.approx(650.96, abs=0.02)
    assert fits.mature_biomass_t[0, 1:] == pytest.approx(series["mature_biomass_t"], rel=1e-3)
    z = np.log(problem.indices.observed / fits.fitted_index[0]) / problem.indices.sigma
    by_index = np.nansum(z**2 / 2 + np.log(problem.indices.sigma * np.sqrt(2 * np.pi)), axis=1)
    found |= dict(zip(("nll_survey", "nll_age0_survey"), by_index, strict=True))
    found |= {"nll_recruitment": fits.nll[0] - sum(found.values()), "nll": fits.nll[0]}
    assert found == pytest.approx(reference[list(found)].to_dict(), abs=0.02)


@pytest.mark.parametrize(("case", "fit"), FITS)
def test_each_fit_is_the_references(cases, case, fit):
    (problem, best), reference = cases.fitted(case, fit), cases.reference(case, fit)
    assert best.converged[0]
    if fit != "stated_2000":
        samples = problem.compositions
        assert not list(composition_warnings(samples, samples, best.fitted_composition[0]))
    assert best.nll[0] == pytest.approx(reference["nll"], abs=0.02)
    assert best.r0[0] == pytest.approx(reference["r0"], rel=0.005)
    assert depletion(best)[0] == pytest.approx(reference["last_mature_depletion"], abs=0.003)
    expected = reference.filter(like="x50").tolist()
    assert curves(best)[0] == pytest.approx(expected, abs=0.2 if case == "simple" else 0.02)


def test_the_free_fits_are_near_stock_synthesis(cases):
    published = cases.table("published_simple").drop(index=1)[:5]
    best, free = (cases.fitted("simple", fit)[1] for fit in ("base", "free_steepness"))
    found = [np.log(best.r0[0]), *curves(best)[0]]
    assert (abs(found - published["value"]) < 2 * published["se"]).all()
    series = cases.table("published_simple_series")["mature_biomass_t"]
    assert free.mature_biomass_t[0, 1:] == pytest.approx(series, rel=0.05)
    assert free.productivity[0] == pytest.approx(0.574, abs=0.12)


def test_the_simulated_truth_is_met_and_is_recovered(cases):
    (problem, best), truth = cases.fitted("noaa"), cases.table("published_noaa_truth")
    exact = replace(
        problem,
        fishery=replace(problem.fishery, catch_t=truth[["catch_t"]].T.to_numpy() * [[1], [0]]),
    )
    true = at(exact, [1e6, 0.75, 0.008, 1, 3.944, 0.5, 1.972], truth["residual"].to_numpy())
    for fits, close in ((true, 0.02), (best, 0.06)):
        assert fits.mature_biomass_t[0, :-1] == pytest.approx(truth["mature_biomass_t"], rel=close)
        assert fits.harvest_rate[0] == pytest.approx(truth["fishing_mortality"], rel=close)


@pytest.mark.parametrize(
    ("case", "weights"), [("noaa", [0.888, 1.317]), ("simple", [1.578, 1.749, 1.073, 1.198])]
)
def test_the_uncapped_francis_weights(cases, case, weights):
    problem, best = cases.fitted(case)
    pairs = problem.compositions.split(best.fitted_composition[0])
    assert [each.francis_weight(p) for each, p in pairs] == pytest.approx(weights, rel=0.02)


def test_francis_weights_undo_a_tenfold_overstatement(cases, tmp_path):
    cases.table("noaa_ages").assign(sample_size=2000).to_csv(tmp_path / "a.csv", index=False)
    changes = {"compositions": {"ages": (tmp_path / "a.csv").as_posix(), "francis_weights": True}}
    best = optima(cases.problem("noaa", changes))
    assert best.composition_weight[0] == pytest.approx([0.0864, 0.139], rel=0.03)
    assert depletion(best)[0] == pytest.approx(0.1731, abs=0.003)


def spreads(fits):
    last = fits.mature_biomass_t[:, -2], depletion(fits)
    return np.column_stack([np.log(fits.r0), curves(fits), *last]).std(axis=0, ddof=1)


@pytest.mark.parametrize("case", ["noaa", "simple"])
def test_the_bootstrap_spreads_as_the_references_does(cases, case):
    sample = refit(*cases.fitted(case), 1, range(200))
    assert sample.converged.all()
    reference = cases.table("reference_bootstrap").query("case == @case")["sd"]
    assert spreads(sample) == pytest.approx(reference, rel=0.3)
    if case == "simple":
        ratios = spreads(sample)[[0, 1, 5]] / [0.028, 0.73, 1248]
        assert ((ratios > 0.7) & (ratios < 1.5)).all()
    else:
        lower, upper = np.percentile(sample.mature_biomass_t[:, :-1], (2.5, 97.5), axis=0)
        assert (
            cases.table("published_noaa_truth")["mature_biomass_t"].between(lower, upper).sum()
            >= 26
        )


def test_mcmc_spreads_as_the_bootstrap_does(cases):
    sample = sample_chain(*cases.fitted("noaa"), 1, range(200), 40_000, 600)
    reference = cases.table("reference_bootstrap").query("case == 'noaa'")["sd"]
    assert spreads(sample) == pytest.approx(reference, rel=0.3)

"""Life tables and their draws, against root-finding, Leslie matrices and closed forms."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from leadline.core.errors import InputError
from leadline.studies.life_table.case import read_case
from leadline.studies.life_table.histogram import Histograms
from leadline.studies.life_table.outcome import Sample
from leadline.studies.life_table.schedule import BLOCK, draws
from leadline.studies.life_table.work import QUANTITIES, count_draws
from leadline.studies.loading import make_plan
from leadline.sweep.pieces import nothing_held
from tests.support import demography as plain
from tests.support.demography import estimates, life_study, texts, uniform
from tests.support.running import summarise

RANGES = [(0, 0), (0, 5), (3, 12), (8, 500), (25, 39), (40, 500)]
WIDE = {
    "stock.max_age": uniform(12, 40),
    "stock.age_at_maturity": uniform(1, 10),
    "stock.natural_mortality": uniform(0.01, 0.6),
    "stock.first_year_mortality_multiplier": uniform(1, 3),
    "stock.litter_size": {"distribution": "lognormal", "median": 12, "cv": 1.2},
    "stock.breeding_interval": uniform(1, 3),
    "exploitation_multiplier": uniform(0, 2),
    "fishing.none.exploitation": [0.3, 0.1, 0.02],
    "extra_exploitation.ages": [{"from": first, "to": last} for first, last in RANGES],
}


def case_of(folder, changes):
    study = life_study(folder, "[fishing.none]", changes)
    return read_case(study.scenarios[0], study.tables)


def keys_of(study):
    [stage] = make_plan(study).stages(nothing_held)
    return {name: [unit.key for unit in units] for name, units in stage.units.items()}


def test_each_draw_agrees_with_plain_root_finding(tmp_path):
    problem, pick = case_of(tmp_path, WIDE).problem, draws(3, 0)
    measured = problem.measure(pick, BLOCK)[0]
    drawn = {key: pick(key, its) for key, its in problem.stock if f"stock.{key}" in WIDE}
    multiplier = problem.multiplier(pick)
    for draw in range(150):
        life = {key: values[draw] for key, values in drawn.items()}
        age, first = np.arange(round(life["max_age"]) + 1), round(life["age_at_maturity"]) + 1
        mortality = life["natural_mortality"] * life["first_year_mortality_multiplier"] ** (
            age == 0
        )
        caught = np.array([0.3, 0.1, 0.02])[np.minimum(age, 2)] * multiplier[draw]
        survival = (1 - caught) * np.exp(-mortality)
        daughters = (age >= first) * life["litter_size"] / 2 / life["breeding_interval"]
        births, r = plain.births(survival, daughters), plain.rate_of_increase(survival, daughters)
        mothers_age = (age * births * np.exp(-r * age)).sum()
        expected = [
            *(births.sum(), (age * births).sum() / births.sum(), r, survival[:first].prod()),
            *(1 / mothers_age, (first - 1) / mothers_age, 1 - first / mothers_age),
            *(plain.sustainable_rate(survival, daughters, *ages) for ages in RANGES),
        ]
        np.testing.assert_allclose(measured[:, draw], expected, rtol=1e-9, atol=1e-11)
    assert {0, 1} < set(measured[len(QUANTITIES) :, :150].ravel())


def test_stable_ages_and_elasticities_are_those_of_the_leslie_matrix(tmp_path):
    changes = {
        "stock.age_at_maturity": False,
        "stock.years_to_first_litter": 0,
        "stock.max_age": 20,
        "stock.natural_mortality": [0.4, 0.25, 0.15],
        "stock.length_unit": "mm",
        "stock.growth": {"curve": "von_bertalanffy", "linf": 2182, "k": 0.089, "birth_length": 620},
        "stock.maternity": {"curve": "logistic", "age50": 7, "age95": 9, "maximum": 0.8},
        "stock.litter_size": {"intercept": -5.4, "slope": 0.0057},
        "stock.breeding_interval": 1,
    }
    summary = summarise(life_study(tmp_path, changes=changes))
    table, found = summary.tables["life_tables"], estimates(summary)
    age = np.arange(21)
    breeders = 1 / (1 + 19 ** (-(age - 7) / 2))
    litter = np.maximum(0, -5.4 + 0.0057 * (2182 - 1562 * np.exp(-0.089 * age)))
    daughters, survival = 0.4 * breeders * litter, np.exp(-np.array([0.4, 0.25, *[0.15] * 19]))
    np.testing.assert_allclose(table["daughters"], daughters)

    leslie = np.diag(survival[1:20], -1)  # ages 1 to 20, counted before breeding
    leslie[0] = daughters[1:] * survival[0]
    roots, vectors = np.linalg.eig(leslie)
    growth = roots[first := roots.real.argmax()].real
    right, left = vectors[:, first].real, np.linalg.inv(vectors)[first].real
    elasticity = np.outer(left, right) * leslie / growth / (left @ right)
    assert found["rate_of_increase"] == pytest.approx(np.log(growth))
    stable = table["stable_age_share"].to_numpy()[1:]
    np.testing.assert_allclose(stable / stable.sum(), right / right.sum())
    np.testing.assert_allclose(table["fecundity_elasticity"][1:], elasticity[0], atol=1e-12)
    np.testing.assert_allclose(table["survival_elasticity"][1:20], np.diag(elasticity, -1))
    assert found["fertility_elasticity"] == pytest.approx(elasticity[0].sum())
    adult = np.diag(elasticity, -1) @ breeders[1:20]
    assert found["adult_survival_elasticity"] == pytest.approx(adult)


def test_risk_and_percentiles_follow_from_the_distribution_of_mortality(tmp_path):
    """Fishing every age at u is as good as adding −ln(1 − u) to M, and r falls one for one."""
    critical = 0.083 + estimates(summarise(life_study(tmp_path)))["rate_of_increase"]
    normal = {"distribution": "normal", "mean": 0.1, "sd": 0.015}
    changes = {"stock.natural_mortality": normal, "uncertainty.replicates": 100_000}
    summary = summarise(life_study(tmp_path, changes=changes))
    r = stats.norm(critical - 0.1, 0.015)
    decline = summary.tables["decline"].query("rate <= 0.06")
    expected = r.cdf(-np.log1p(-decline["rate"]))
    assert (abs(decline["probability"] - expected) < 4 * decline["mc_se"]).all()
    for column, share in {"lower": 0.025, "median": 0.5, "upper": 0.975}.items():
        ours = estimates(summary, column=column)["rate_of_increase"]
        assert ours == pytest.approx(r.ppf(share), abs=5e-4)
    safe = summary.tables["safe_rates"].query("risk >= 0.1")
    assert (abs(safe["rate"] + np.expm1(-r.ppf(safe["risk"]))) < 4 * safe["mc_se"]).all()
    error = np.sqrt(safe["risk"] * (1 - safe["risk"]) / 100_000) / r.pdf(r.ppf(safe["risk"]))
    np.testing.assert_allclose(safe["mc_se"], error, rtol=0.35)


@pytest.mark.parametrize(
    ("given", "judge"),
    [
        (uniform(4, 9), stats.uniform(4, 5)),
        ({**uniform(4, 9), "distribution": "triangular", "mode": 5}, stats.triang(0.2, 4, 5)),
        ({"distribution": "normal", "mean": 5, "sd": 2, "lower": 3}, stats.truncnorm(-1, 99, 5, 2)),
        ({"distribution": "lognormal", "median": 5, "cv": 0.75}, stats.lognorm(0.668047, scale=5)),
        (
            {"distribution": "discrete", "values": [9, 2, 4], "weights": [1, 2, 1]},
            stats.rv_discrete(values=([9, 2, 4], [0.25, 0.5, 0.25])),
        ),
    ],
)
def test_distributions_have_the_quantiles_of_their_namesakes(tmp_path, given, judge):
    litter = life_study(tmp_path, changes={"stock.litter_size": given}).settings.stock.litter_size
    shares = np.linspace(0.005, 0.995, 100)
    np.testing.assert_allclose(litter.quantile(shares), judge.ppf(shares), rtol=1e-5)


def test_an_estimator_takes_each_draws_own_life_span(tmp_path):
    spans = {"distribution": "discrete", "values": [40, 60]}
    changes = {"stock.natural_mortality": {"estimator": "hoenig"}, "uncertainty.replicates": 500}
    drawn = summarise(life_study(tmp_path, changes=changes | {"stock.max_age": spans}))
    for column, span in {"lower": 40, "upper": 60}.items():
        fixed = summarise(life_study(tmp_path, changes=changes | {"stock.max_age": span}))
        ours = estimates(drawn, column=column)["rate_of_increase"]
        assert ours == pytest.approx(estimates(fixed)["rate_of_increase"], rel=1e-12)


def test_any_split_of_the_draws_gives_the_same_bits(tmp_path):
    case = case_of(tmp_path, WIDE | {"uncertainty.replicates": 10_000})
    rates = (0.0, 0.05, 0.5)

    def sample(*parts):
        return vars(Sample.gather(case, (count_draws(case.problem, rates, 1, p) for p in parts)))

    split = sample(range(4100, 10_000), range(7), range(7, 4096), range(4096, 4100))
    np.testing.assert_equal(split, sample(range(10_000)))


def test_memory_does_not_grow_with_the_draws(tmp_path):
    problem, peaks = case_of(tmp_path, WIDE).problem, []
    for count in (1, 3 * BLOCK, 60 * BLOCK):
        tracemalloc.start()
        count_draws(problem, (0.0,), 1, range(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_percentiles_from_counts_are_within_a_twentieth_of_a_percent():
    values = np.random.default_rng(1).standard_t(3, 20_000) * 0.05
    histograms, shares = Histograms.empty(1), np.linspace(0, 1, 41)
    histograms.add(0, np.append(values, np.nan))
    exact = np.quantile(values, shares, method="inverted_cdf")
    np.testing.assert_allclose(histograms.quantiles(shares)[0], exact, rtol=5.01e-4, atol=5e-7)


def test_a_stock_fished_out_before_it_breeds_is_flagged(tmp_path):
    text = "[fishing.all]\nexploitation = [0, 1, 0]\n[fishing.most]\nexploitation = [0.9999]"
    summary = summarise(life_study(tmp_path, text))
    assert estimates(summary, "all")["net_reproductive_rate"] == 0
    assert "no female survives" in estimates(summary, "all", "note")["rate_of_increase"]
    assert "'all' no female survives" in texts(summary.findings, "warning")
    assert estimates(summary, "most")["rate_of_increase"] == pytest.approx(
        0.04212 + np.log(1e-4), abs=1e-5
    )
    assert summary.tables["life_tables"].query("fishing == 'most'").notna().all(axis=None)


def test_draws_that_never_breed_count_as_declines(tmp_path):
    spans = {"distribution": "discrete", "values": [15, 50], "weights": [1, 4]}
    changes = {"stock.max_age": spans, "uncertainty.replicates": 20_000}
    summary = summarise(life_study(tmp_path, changes=changes))
    assert summary.tables["decline"]["probability"][0] == pytest.approx(0.2, abs=0.01)
    assert "of draws no female lives to give birth" in texts(summary.findings, "warning")
    table = summary.tables["demography"]
    assert (table["note"][table.isna().any(axis=1)] != "").all()
    assert not np.isinf(table.select_dtypes("number")).any(axis=None)
    assert "greater than this already" in summary.tables["safe_rates"]["note"][0]


def test_designs_rank_the_assumptions_on_shared_draws(tmp_path):
    text = """
    [designs.each]
    method = "one_at_a_time"
    factors = { "stock.litter_size" = [9.9], "stock.age_at_maturity" = [24] }
    """
    changes = {"stock.natural_mortality": uniform(0.08, 0.16), "uncertainty.replicates": 10_000}
    table = summarise(life_study(tmp_path, text, changes)).tables["sensitivity"]
    risk = table.query("response == 'probability_of_decline:none'").set_index("factor")
    assert risk["rank"].idxmin() == "stock.age_at_maturity"
    slight = risk.loc["stock.litter_size"]
    assert 0 < 4 * slight["se"] < slight["value"] < 0.007  # unpaired, the error would be 0.007


def test_work_is_keyed_by_what_determines_it(tmp_path):
    text = """
    [scenarios.a]
    [scenarios.renamed]
    title = "Other"
    extra_exploitation.risk = 0.2
    [scenarios.reseeded]
    seed = 2
    [scenarios.changed]
    stock.max_age = 49
    """
    keys = keys_of(life_study(tmp_path, text, {"stock.litter_size": uniform(8, 12)}))
    assert keys["renamed"] == keys["a"]
    assert [key in keys["a"] for key in keys["reseeded"]] == [True, False]
    assert not set(keys["changed"]) & set(keys["a"])


@pytest.mark.parametrize("interval", [1, 3])
def test_a_breeding_cycle_given_twice_draws_a_warning(tmp_path, interval):
    changes = {
        "stock.age_at_maturity": False,
        "stock.years_to_first_litter": 0,
        "stock.maternity": {"curve": "logistic", "age50": 20, "age95": 24, "maximum": 0.33},
        "stock.breeding_interval": interval,
    }
    said = texts(make_plan(life_study(tmp_path, changes=changes)).describe(), "warning")
    assert ("reduced both by" in said) == (interval == 3)


def test_a_check_says_which_ages_each_rate_applies_to(tmp_path):
    study = life_study(tmp_path, "[fishing.nets]\nexploitation = [0.2, 0.05, 0.05, 0.01]")
    said = texts(make_plan(study).describe(), "note")
    assert "20% at age 0, 5% at ages 1 to 2, 1% from age 3 on" in said


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"stock.max_age": 20}, "stock.age_at_maturity", "at age 21, after max_age (20)"),
        ({"stock.natural_mortality": -1}, "stock.natural_mortality", "between 0 and 10"),
        ({"stock.litter_size": "ten"}, "stock.litter_size", "a number"),
        ({"stock.litter_size": uniform(5, 4)}, "stock.litter_size.upper", "greater than lower"),
        (
            {"stock.natural_mortality": {"distribution": "normal", "mean": 0.1, "sd": 0.05}},
            "stock.natural_mortality.lower",
            "reaches -0.2",
        ),
        (
            {"stock.litter_size": {"distribution": "normal", "mean": 9, "sd": 1, "lower": 90}},
            "stock.litter_size.lower",
            "cut off nearly all",
        ),
        ({"stock.natural_mortality": {"estimator": "pauly"}}, "temperature_c", "needed"),
        ({"stock.natural_mortality": {"estimator": "jensen_growth"}}, "mortality", "needs k"),
        ({"stock.litter_size": {"intercept": 1, "slope": 1}}, "litter_size", "stock.growth"),
        ({"stock.maternity": {"age": 5}}, "stock.age_at_maturity", "either"),
        ({"stock.natural_mortality": 9, "stock.mortality_multiplier": 90}, "stock", "no female"),
        ({"fishing.none.exploitation": [28.4]}, "exploitation[1]", "less than or equal to 1"),
        (
            {"fishing.none.exploitation": [0.6], "exploitation_multiplier": uniform(1, 2)},
            "exploitation_multiplier",
            "more fish than there are",
        ),
        ({"extra_exploitation.ages": [{"from": 60}]}, "extra_exploitation.ages", "beyond"),
        ({"extra_exploitation.rates": {"from": 0, "to": 30, "step": 1}}, "rates.to", "at most 1"),
        ({"uncertainty.replicates": 10**9}, "uncertainty.replicates", "100000000"),
    ],
)
def test_impossible_input_is_refused_with_its_place(tmp_path, changes, place, cause):
    with pytest.raises(InputError) as refusal:
        make_plan(life_study(tmp_path, "[fishing.none]", changes))
    assert refusal.value.place.split(" ")[0].endswith(place)
    assert cause in refusal.value.cause.replace(",000", "000")


def test_no_draws_leaves_the_central_life_table(tmp_path):
    changes = {"stock.litter_size": uniform(8, 12), "uncertainty.replicates": 0}
    central = summarise(life_study(tmp_path, changes=changes)).tables
    assert "decline" not in central
    pd.testing.assert_frame_equal(
        central["demography"], summarise(life_study(tmp_path)).tables["demography"]
    )

"""The calibration panel, which docs/methods/true-risk.md describes.

`Truth` is plain NumPy, and shares no code with Leadline. Each stock is written out as a study.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.stats import norm

from leadline.studies.assessment.advice.safe_catch import safe_catch
from leadline.studies.assessment.self_test.assessor import Assessor
from leadline.studies.loading import load_study, make_plan
from tests.support.fitting import scenario_and_problem, summary_of
from tests.support.projection import as_toml
from tests.support.running import summarise, write_study

R0, LIMIT, STATED_RISK = 1e6, 0.2, 0.1
YEARS_BEFORE, YEARS_AHEAD, TRUE_TRIALS = 100, 15, 500
LENGTH_BINS = np.arange(10, 130, 5)
PRODUCTIVITY = {
    "beverton_holt": ("steepness", 0.7),
    "capped_beverton_holt": ("steepness", 0.7),
    "pup_survival": ("pup_compensation", 3.0),
    "natural_mortality": ("mortality_compensation", 0.8),
}


@dataclass(frozen=True)
class Row:
    mortality: float
    max_age: int
    growth: float
    maturity_age: float
    selectivity_age: float
    ogive_width: float
    cv: float
    history: str
    years: int
    peak_rate: float
    index_sigma: float

    autocorrelation: float = 0.0
    effort_sigma: float = 0.15
    form: str = "beverton_holt"
    sexes: int = 1
    fleets: int = 1
    """The second takes younger fish, and has an index of its own."""
    initial_f: float = 0.0
    draws_initial_f: bool = False
    index_years: slice = field(default_factory=lambda: slice(None))
    draws_steepness: bool = False
    r0_prior_sigma: float = 0.0
    """The prior's median misses the truth by a draw with this spread."""
    is_continuous: bool = False
    ages: int = 0
    """Fish aged from each year's catch. With these or lengths, the study estimates selectivity."""
    lengths: int = 0
    overstated: float = 1.0
    """Those sizes over what the samples are worth."""
    selectivity_drift: float = 0.0
    """The yearly scatter of the age at half selection, on a log scale."""
    dome: float = 0.0
    """The share of selectivity that the oldest fish lose."""
    draws_mortality: bool = False
    stated_length: float = 1.0
    """The study's lengths at age over the true ones."""
    told: dict = field(default_factory=dict)
    """Changes to the study, by dotted key."""


ROWS = {
    "A": Row(0.2, 20, 0.22, 4, 3.5, 2, 0.5, "one way", 20, 0.196, 0.15),
    "B": Row(0.2, 20, 0.22, 4, 3.5, 2, 0.6, "recovery", 30, 0.272, 0.2),
    "C": Row(0.2, 20, 0.22, 4, 3.5, 2, 0.2, "one way", 30, 0.177, 0.3),
    "D": Row(0.2, 20, 0.22, 4, 3.5, 2, 1.0, "recovery", 50, 0.248, 0.3),
    "E": Row(0.5, 10, 0.5, 2, 1.5, 1, 0.6, "one way", 15, 0.433, 0.2),
    "F": Row(0.5, 10, 0.5, 2, 1.5, 1, 1.0, "recovery", 30, 0.605, 0.1),
    "G": Row(0.08, 40, 0.1, 10, 8, 4, 0.6, "one way", 25, 0.101, 0.2),
    "H": Row(0.08, 40, 0.1, 10, 8, 4, 0.3, "recovery", 50, 0.116, 0.1),
}


class Truth:
    """Numbers are [trial, sex, age]. Males, where there are any, are smaller and die sooner."""

    def __init__(self, row, random):
        if row.draws_initial_f:
            row = replace(row, initial_f=random.uniform(0, 0.3))
        self.stated_mortality = row.mortality
        if row.draws_mortality:
            row = replace(row, mortality=row.mortality * random.lognormal(0, 0.25))
        self.row, self.random, age = row, random, np.arange(row.max_age + 1)
        self.productivity = PRODUCTIVITY[row.form][1]
        while row.draws_steepness:
            self.productivity = random.normal(0.7, 0.12)
            if 0.25 < self.productivity < 0.99:
                break

        def ogive(middle):
            return (age > 0) / (1 + 19 ** ((middle - age) / row.ogive_width))

        male = np.arange(row.sexes)[:, None]
        self.weight_kg = (1 - np.exp(-row.growth * (age + 1))) ** 3 * (1 - 0.3 * male)
        self.mortality = row.mortality * (1 + 0.25 * male) * np.ones(len(age))
        self.maturity = ogive(row.maturity_age) * (1 - male)
        young = ogive(row.selectivity_age / 2) - 0.7 * ogive(2 * row.selectivity_age)
        self.selectivity = np.array([ogive(row.selectivity_age), young][: row.fleets])
        self.length = 100 * (1 - np.exp(-row.growth * (age + 1)))
        self.samples, self.fishing = [], 0
        self._drift()
        unfished = R0 / row.sexes * np.exp(-self.mortality * age)
        unfished[:, -1] /= 1 - np.exp(-self.mortality[:, -1])
        self.numbers, self.deviation = unfished[None], random.standard_normal(1)
        self.unfished_mature_t, self.unfished_older_t = self.mature_t()[0], self.older_t()[0]
        self.catch_t, self.index = self._live_the_past()

    def mature_t(self):
        return (self.numbers * self.weight_kg * self.maturity).sum(axis=(1, 2)) / 1000

    def older_t(self):
        return (self.numbers * self.weight_kg)[:, :, 1:].sum(axis=(1, 2)) / 1000

    def depletion(self):
        return self.mature_t() / self.unfished_mature_t

    def risk(self, catch_t):
        """Of ever being below the limit under this catch, split as in the last five years."""
        recent = self.catch_t[:, -5:].sum(axis=1)
        today = self.numbers, self.deviation
        self.numbers, self.deviation = (np.repeat(each, TRUE_TRIALS, axis=0) for each in today)
        breached = np.zeros(TRUE_TRIALS, bool)
        for _ in range(YEARS_AHEAD):
            breached |= self.depletion() < LIMIT
            for _ in range(15 if self.row.is_continuous else 1):
                rates = catch_t * recent / recent.sum() / (self._exploitable_t() + 1e-30)
                rates = rates * 0.95 / np.maximum(rates.sum(axis=1, keepdims=True), 0.95)
                self.fishing = (rates @ self.selectivity)[:, None]
            self._live(rates)
        self.numbers, self.deviation = today
        return breached.mean()

    def _live_the_past(self):
        row, random = self.row, self.random
        time, before = np.arange(1, row.years + 1) / row.years, 1 - np.exp(-row.initial_f)
        recovery = np.interp(time, [0, 0.4, 0.6, 0.7, 1], [0, 1, 1, 0.3, 0.3])
        rates = before + (row.peak_rate - before) * (time if row.history == "one way" else recovery)
        rates *= random.lognormal(-(row.effort_sigma**2) / 2, row.effort_sigma, row.years)
        shares = np.array([[1], [0.7, 0.3]][row.fleets - 1])
        for _ in range(YEARS_BEFORE):
            self._live(before * np.eye(1, row.fleets))
        catch_t, index = np.empty((2, row.fleets, row.years))
        for year, rate in enumerate(np.minimum(rates, 0.9)):
            self.fishing = rate * shares @ self.selectivity
            index[:, year] = self._exploitable_t()[0]
            self.samples.append(self._sample())
            catch_t[:, year] = rate * shares * index[:, year]
            self._live(rate * shares[None])
        return catch_t, index * random.lognormal(0, row.index_sigma, index.shape) / 100

    def _drift(self):
        """A stock that is sampled has a true logistic, which age 0 is on as well."""
        row, age = self.row, np.arange(self.row.max_age + 1)
        if row.ages or row.lengths:
            half = row.selectivity_age * self.random.lognormal(0, row.selectivity_drift)
            fall = 1 - row.dome / (1 + 19 ** ((3 * row.selectivity_age - age) / half))
            self.selectivity[0] = fall / (1 + 19 ** ((half - age) / row.ogive_width))

    def _sample(self):
        """Counts by age, or else by length."""
        row, random = self.row, self.random
        if not (size := row.ages or row.lengths):
            return None
        fish = self._met()[0].sum(axis=0) * self.selectivity[0]
        if row.lengths:
            below = norm.cdf(LENGTH_BINS[1:], self.length[:, None], 0.1 * self.length[:, None])
            fish = fish @ np.diff(below, prepend=0, append=1)
        return random.multinomial(round(size / row.overstated), fish / fish.sum())

    def _met(self):
        if not self.row.is_continuous:
            return self.numbers * self._half_survival()
        total = self.fishing - 2 * np.log(self._half_survival())
        return self.numbers * -np.expm1(-total) / total

    def _half_survival(self):
        if self.row.form != "natural_mortality":
            return np.exp(-self.mortality / 2)
        relief = self.productivity * (1 - self.older_t() / self.unfished_older_t)
        return np.exp(-self.mortality * (1 - relief[:, None, None]) / 2)

    def _exploitable_t(self):
        by_age = (self._met() * self.weight_kg).sum(axis=1)
        return by_age @ self.selectivity.T / 1000

    def _live(self, rates):
        """`rates` is [trial, fleet]."""
        row, p = self.row, self.productivity
        fishing = (rates @ self.selectivity)[:, None]
        left = np.exp(-fishing) if row.is_continuous else 1 - fishing
        alive = self.numbers * self._half_survival() ** 2 * left
        self._drift()
        self.numbers = np.zeros_like(alive)
        self.numbers[..., 1:] = alive[..., :-1]
        self.numbers[..., -1] += alive[..., -1]
        expected = spawners = self.depletion()
        if row.form == "pup_survival":
            crowding = self.older_t() / self.unfished_older_t
            expected = spawners * np.maximum(1 + (p - 1) * (1 - crowding), 0)
        elif row.form != "natural_mortality":
            expected = 4 * p * spawners / (1 - p + (5 * p - 1) * spawners)
            if row.form == "capped_beverton_holt":
                expected = np.minimum(expected, 5 * p * spawners)
        fresh, rho = self.random.standard_normal(len(alive)), row.autocorrelation
        self.deviation = rho * self.deviation + np.sqrt(1 - rho**2) * fresh
        luck = np.exp(np.sqrt(np.log1p(row.cv**2)) * self.deviation) / np.sqrt(1 + row.cv**2)
        self.numbers[..., 0] = (R0 / row.sexes * expected * luck)[:, None]


def write_stock(truth, folder, replicates=256):
    """The study that a scientist would write, knowing the biology and seeing the data."""
    row, fleets = truth.row, range(truth.row.fleets)
    index = np.full(truth.index.shape, np.nan)
    index[:, row.index_years] = truth.index[:, row.index_years]
    data = {"year": 2001 + np.arange(row.years)}
    data |= {f"catch_{n}": truth.catch_t[n] for n in fleets}
    data |= {f"index_{n}": index[n] for n in fleets}
    ages = row.max_age + 1
    at_age = {
        "age": np.tile(np.arange(ages), row.sexes),
        "weight_kg": truth.weight_kg.ravel(),
        "maturity": truth.maturity.ravel(),
        "natural_mortality": truth.mortality.ravel(),
    }
    if row.sexes == 2:
        at_age["sex"] = np.repeat(["female", "male"], ages)
    name = PRODUCTIVITY[row.form][0]
    parameters = {"r0": {"bounds": [0.2 * R0, 50 * R0]}, name: truth.productivity}
    model = {"catch_timing": "mid", "max_harvest_rate": 0.95, "density_dependence": row.form}
    if row.draws_steepness:
        prior = {"distribution": "normal", "mean": 0.7, "sd": 0.12}
        parameters["steepness"] = {"bounds": [0.25, 0.99], "prior": prior}
    if sigma := row.r0_prior_sigma:
        median = R0 * truth.random.lognormal(0, sigma)
        parameters["r0"]["prior"] = {"distribution": "lognormal", "median": median, "sigma": sigma}
    if row.initial_f:
        parameters["initial_f"], model["initial_fleet"] = {"bounds": [0, 0.3]}, "fleet_0"
    levels = np.geomspace(0.04, 4, 39) * row.mortality * truth.unfished_older_t / 3
    study = {
        "format": 1,
        "seed": int(truth.random.integers(2**31)),
        "data": {"file": "data.csv"},
        "stock": {"at_age": "at_age.csv"},
        "model": model,
        "recruitment": {"cv": row.cv, "autocorrelation": row.autocorrelation},
        "fleets": {
            f"fleet_{n}": {
                "catch": {"column": f"catch_{n}", "unit": "t"},
                "selectivity": truth.selectivity[n].tolist(),
            }
            for n in fleets
        },
        "indices": {
            f"index_{n}": {"fleet": f"fleet_{n}", "column": f"index_{n}", "sigma": row.index_sigma}
            for n in fleets
        },
        "parameters": parameters,
        "uncertainty": {"replicates": replicates},
        "projection": {"until": f"last+{YEARS_AHEAD}", "trials": 32},
        "strategies": {"quota": {"rule": "constant_catch", "levels": [0, *levels.tolist()]}},
        "events": {
            "limit": {
                "quantity": "mature_biomass",
                "below": LIMIT,
                "of": "unfished",
                "when": "ever",
            }
        },
        "constraints": {"avoid": {"event": "limit", "at_most": STATED_RISK}},
    }
    files = _with_samples(truth, study, at_age) if row.ages or row.lengths else {}
    if row.is_continuous:
        model["catch_timing"] = "continuous"
    return write_study(
        folder, as_toml(study), data_csv=_csv(data), at_age_csv=_csv(at_age), **files
    )


def _with_samples(truth, study, at_age):
    """Changes the study and its table by age, and gives the file of samples."""
    row = truth.row
    reach = {"bounds": [0, row.max_age]}
    study["fleets"]["fleet_0"]["selectivity"] = {
        "curve": "logistic",
        "age50": reach,
        "age95": reach,
    }
    study["compositions"] = {"lengths" if row.lengths else "ages": "samples.csv"}
    if row.lengths:
        at_age["length"] = np.tile(truth.length * row.stated_length, row.sexes)
        spread = {"distribution": "normal", "cv": 0.1}
        study["stock"] |= {"length_unit": "cm", "length_spread": spread}
    if row.draws_mortality:
        del at_age["natural_mortality"]
        prior = {"distribution": "lognormal", "median": truth.stated_mortality, "sigma": 0.25}
        study["stock"]["natural_mortality"] = {"bounds": [0.02, 1.5], "prior": prior}
    labels = {"year": 2001 + np.arange(row.years), "fleet": np.full(row.years, "fleet_0")}
    labels["sample_size"] = np.full(row.years, row.ages or row.lengths)
    bins = LENGTH_BINS.tolist() if row.lengths else range(row.max_age + 1)
    return {"samples_csv": _csv(labels | dict(zip(bins, np.transpose(truth.samples), strict=True)))}


def _csv(columns):
    lines = [columns, *zip(*(values.tolist() for values in columns.values()), strict=True)]
    return "\n".join(",".join(map(str, line)).replace("nan", "") for line in lines) + "\n"


def try_advice(row, seed, folder):
    """Assess one simulated stock, and fish its truth at the safe catch, or else not at all.

    Gives the true risk, scaled to a stated 10%; whether there was a safe catch; and whether the
    true depletion lay below or above its 95% interval.
    """
    truth = Truth(row, np.random.default_rng(seed))
    case = make_plan(load_study(write_stock(truth, folder), overrides=row.told)).cases[0]
    settings, assessor = (
        case.scenario.settings,
        Assessor.of(case.scenario, case.source.problem, case.projections),
    )
    sample = assessor.replicates(settings.seed)
    risk = assessor.risk("quota", sample, settings.seed)
    safe = safe_catch(risk, settings.constraints)
    advised = safe.outcome != "none"
    stated = STATED_RISK if advised else risk.annual.value[0, 0, -1]
    depletion = sample.mature_biomass_t[:, -1] / sample.unfished_mature_biomass_t
    lower, upper = np.percentile(depletion, (2.5, 97.5), method="weibull")
    score = STATED_RISK * truth.risk(safe.level if advised else 0) / stated
    return score, advised, truth.depletion()[0] < lower, truth.depletion()[0] > upper


def warnings_on(row, seed, folder):
    """Those of a whole run of one simulated stock."""
    study = write_stock(Truth(row, np.random.default_rng(seed)), folder, replicates=500)
    plan = make_plan(load_study(study, overrides=row.told))
    findings = [*plan.describe(), *summarise(plan.study).findings]
    return [finding.text for finding in findings if finding.kind == "warning"]


def is_warned(row, seed, folder):
    """Whether the best fit alone of one simulated stock raises any warning."""
    study = write_stock(Truth(row, np.random.default_rng(seed)), folder, replicates=0)
    findings = summary_of(*scenario_and_problem(study, overrides=row.told)).findings
    return any(finding.kind == "warning" for finding in findings)

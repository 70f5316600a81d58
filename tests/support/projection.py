"""A small invented study to project, and the projection again in plain NumPy."""

import json
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Gears
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.sources.choice import read_source
from leadline.studies.loading import load_study
from tests.support.running import write_study

STUDY = """
format = 1
seed = 7
data = { file = "data.csv", year = "year" }
[stock]
length_unit = "cm"
max_age = { female = 14, male = 11 }
natural_mortality = [0.5, 0.35, 0.25]
growth = { curve = "von_bertalanffy", linf = 120, k = 0.3, t0 = -0.6 }
length_spread = { distribution = "lognormal", cv = 0.1, bins = { upper = 200, width = 5 } }
weight = { a = 1.6e-5, b = 2.75 }
maturity = { age = 5 }
litter_size = 12
[model]
catch_timing = "start"
recruitment_lag = 0
[fleets.net]
catch = { column = "net", unit = "t" }
selectivity = { curve = "gillnet", mesh_inches = 6, theta1 = 170, theta2 = 26000 }
share = 0.7
[fleets.line]
catch = { column = "line", unit = "t" }
selectivity = { curve = "logistic", length50 = 60, length95 = 90 }
share = 0.3
[indices.cpue]
fleet = "net"
column = "cpue"
sigma = 0.2
[parameters]
r0 = 4e5
steepness = 0.5
[uncertainty]
replicates = 0
[projection]
until = "last+15"
trials = 70
recruitment_cv = 0.4
keep_trials = true
precision = "double"
[strategies.plan]
rule = "constant_catch"
levels = [0, 150, 400, 1e6]
"""
EVENTS = """
[events.target]
quantity = "total_biomass"
at_least = 0.5
of = "unfished"
[events.failure]
quantity = "harvest_rate"
at_least = 1
when = "ever"
"""
ONE_FLEET = {"fleets.line": False, "fleets.net.share": 1}
_CPUE = ["2.1", "1.8", "1.9", "1.6", "1.7", "1.3", "", "1.4", "1.2", "1.3"]
DATA = "year,net,line,cpue" + "".join(
    f"\n{2000 + n},{150 + 5 * n},{20 + n * n},{cpue}" for n, cpue in enumerate(_CPUE)
)
_FORMS = {
    "natural_mortality": ("mortality_compensation", 0.4),
    "pup_survival": ("pup_compensation", 2.5),
}


def case_of(changes, events=EVENTS):
    """`events` is the study's own tables, since an override cannot add one."""
    with tempfile.TemporaryDirectory() as folder:
        study = load_study(
            write_study(Path(folder), STUDY + events, data_csv=DATA), overrides=changes
        )
        return Case.build(study.scenarios[0], read_source(study.scenarios[0], study.tables))


def as_toml(tables):
    def inline(value):
        if isinstance(value, dict):
            return "{" + as_toml(value).replace("\n", ", ") + "}"
        if isinstance(value, list):
            return f"[{', '.join(map(inline, value))}]"
        return json.dumps(value)

    return "\n".join(f'"{key}" = {inline(value)}' for key, value in tables.items())


def form(name):
    """The changes that give another form of density dependence."""
    changes = {"model.density_dependence": name}
    if name in _FORMS:
        changes |= {"parameters.steepness": False, f"parameters.{_FORMS[name][0]}": _FORMS[name][1]}
    return changes


def reaches(values, threshold):
    """As documented, a value within four millionths of a threshold equals it."""
    return values >= threshold * (1 - 4e-6)


def exceeds(values, threshold):
    return values > threshold * (1 + 4e-6)


class Population:
    """Numbers are [replicate, trial, class], and parameters [replicate, 1]."""

    def __init__(self, stock, r0, productivity, numbers):
        self.stock, self.r0, self.productivity, self.numbers = stock, r0, productivity, numbers
        self.youngest = [classes.start for classes in stock.groups()]
        self.unfished = r0[..., None] * stock.unfished_per_recruit
        self.older_weight = stock.weight_kg.copy()
        self.older_weight[self.youngest] = 0
        self.fishing = 0
        """[..., class] F, if that is continuous."""

    def state(self, numbers=None):
        numbers = self.numbers if numbers is None else numbers
        return {
            "total_biomass": numbers @ self.stock.weight_kg / 1000,
            "mature_biomass": numbers @ self.stock.mature_weight_kg / 1000,
            "spawning_output": numbers @ self.stock.spawning_output,
        }

    def relative(self, weights):
        return self.numbers @ weights / (self.unfished @ weights)

    def mortality(self):
        relief = self.productivity * (1 - self.relative(self.older_weight))
        return self.stock.natural_mortality * (1 - relief[..., None] * self.stock.compensating)

    def settle(self, asked):
        """Finds continuous fishing by substitution. `asked` gives the catches as things stand."""
        for _ in range(2000 * self.stock.is_continuous):
            catch_t, cap, before = asked(), self.stock.max_harvest_rate, self.fishing
            allowed = cap / np.maximum(self.harvest_rate(catch_t), cap)[..., None]
            self.fishing = (allowed * catch_t / self.exploitable_t()) @ self.stock.gears.selectivity
            if np.allclose(self.fishing, before, rtol=1e-11, atol=1e-300):
                break
        return asked()

    def at_catch(self, survey_time=None):
        if self.stock.is_continuous:
            total = self.mortality() + self.fishing
            mean = -np.expm1(-total) / total
            return self.numbers * (mean if survey_time is None else np.exp(-survey_time * total))
        mid_year = self.stock.catch_timing == "mid"
        return self.numbers * np.exp(-self.mortality() * mid_year / 2)

    def exploitable_t(self, gears=None):
        return self.at_catch() @ (gears or self.stock.gears).catch_weight_kg.T / 1000 + 1e-30

    def surveyed(self, survey, gears):
        each = gears.selectivity if survey.counts_fish else gears.catch_weight_kg / 1000
        return self.at_catch(survey.time) @ each[survey.fleet] + 1e-30

    def harvest_rate(self, catch_t):
        rates = catch_t / self.exploitable_t()
        if self.stock.harvest_rate_of == "most_fished_age":
            return (rates @ self.stock.gears.selectivity).max(axis=-1)
        return rates.sum(axis=-1)

    def live_a_year(self, catch_t, luck):
        """Gives the catch achieved. `catch_t` is by fleet."""
        stock, cap = self.stock, self.stock.max_harvest_rate
        rates = self.settle(lambda: catch_t) / self.exploitable_t()
        wanted = rates @ stock.gears.selectivity
        by_age = stock.harvest_rate_of == "most_fished_age"
        allowed = cap / np.maximum(wanted if by_age else rates.sum(-1, keepdims=True), cap)
        if stock.is_continuous:
            allowed = cap / np.maximum(self.harvest_rate(catch_t), cap)[..., None]
        landed = (self.at_catch() * (rates @ stock.gears.catch_weight_kg) * allowed).sum(-1) / 1000
        left = np.exp(-self.fishing) if stock.is_continuous else np.maximum(1 - wanted * allowed, 0)
        alive = self.numbers * left * np.exp(-self.mortality())
        lagged = self.recruits()
        self.numbers = np.zeros_like(alive)
        for sex in stock.groups():
            self.numbers[..., sex][..., 1:] = alive[..., sex][..., :-1]
            self.numbers[..., sex][..., -1] += alive[..., sex][..., -1]
        born = (lagged if stock.recruitment_lag else self.recruits()) * luck
        self.numbers[..., self.youngest] = born[..., None] / len(self.youngest)
        return landed

    def recruits(self):
        s, p = self.relative(self.stock.spawning_output), self.productivity
        s = np.where(s < 1e-12, 0, s)  # extinct
        match self.stock.density_dependence:
            case "natural_mortality":
                return self.r0 * s
            case "pup_survival":
                survival = 1 + (p - 1) * (1 - self.relative(self.older_weight))
                return self.r0 * s * np.maximum(survival, 0)
            case name:
                curve = 4 * p * s / (1 - p + (5 * p - 1) * s)
                return self.r0 * (
                    curve if name == "beverton_holt" else np.minimum(curve, 5 * p * s)
                )


def settled(stock, r0, productivity, shares, rate, shift=1):
    """Stocks [replicate, 1] after centuries at a harvest rate, their recruits times `shift`."""
    r0, productivity = r0[:, None], productivity[:, None]
    fish = Population(stock, r0, productivity, r0[..., None] * stock.unfished_per_recruit)
    for _ in range(3000):
        before = fish.numbers
        catch_t = fish.settle(lambda: (rate / fish.harvest_rate(shares))[..., None] * shares)
        fish.live_a_year(catch_t, shift)
        if np.allclose(fish.numbers, before, rtol=1e-12, atol=0):
            break
    return fish


def invent_replicates(case, count=3, fished=True, stock=None):
    """Stocks that differ in their parameters and residuals, each run through the catches."""
    random, years = np.random.default_rng(3), len(case.fishery.years)
    stock, problem = stock or case.source.stock, case.source.problem
    r0, productivity = (
        p.lower * random.uniform(0.9, 1.2, (count, 1)) for p in problem.parameters[:2]
    )
    residuals = random.normal(0, 0.4, (count, years)) * (problem.residual_sigma > 0)
    fish = Population(stock, r0, productivity, r0[..., None] * stock.unfished_per_recruit)
    series, survey = [], problem.indices.surveys[0]
    for catch_t, luck in zip(
        case.fishery.catch_t.T * fished, np.exp(np.roll(residuals, -1, 1)).T, strict=True
    ):
        fish.settle(partial(np.asarray, catch_t))
        now = {"x": fish.exploitable_t(), "u": fish.harvest_rate(catch_t)}
        series.append(fish.state() | now | {"surveyed": fish.surveyed(survey, stock.gears)})
        fish.live_a_year(catch_t, luck[:, None])
    series.append(fish.state() | {"x": fish.exploitable_t(), "u": np.zeros((count, 1))})
    past = {name: np.stack([year[name][:, 0] for year in series], axis=-1) for name in series[-1]}
    surveyed = np.stack([year["surveyed"] for year in series[:-1]], axis=-1)
    catchability = random.uniform(0.9e-3, 1.1e-3, (count, 1))
    error = problem.indices.observed / (catchability[..., None] * surveyed)
    return OperatingModels(
        shared=stock,
        own={},
        replicate=np.arange(count),
        r0=r0[:, 0],
        productivity=productivity[:, 0],
        recruitment_residuals=residuals,
        last_deviation=random.normal(size=count) if problem.variation else np.full(count, np.nan),
        numbers=fish.numbers[:, 0],
        unfished_total_biomass_t=past["total_biomass"][:, 0],
        unfished_mature_biomass_t=past["mature_biomass"][:, 0],
        unfished_spawning_output=past["spawning_output"][:, 0],
        total_biomass_t=past["total_biomass"],
        mature_biomass_t=past["mature_biomass"],
        spawning_output=past["spawning_output"],
        recruits=np.zeros((count, years + 1)),
        exploitable_biomass_t=past["x"],
        harvest_rate=past["u"][:, :-1],
        surveyed=surveyed,
        index_error=np.nan_to_num(error, nan=1),
        catchability=catchability,
        index_sigma=np.tile(random.uniform(0.1, 0.3, (count, 1, 1)), years),
    )


def stocks_that_differ(count, but=None):
    """Functions that each give a stock other gears, and another biology `but` for one array."""

    def change(stock, seed):
        random, gears = np.random.default_rng(seed), stock.gears
        by_class = ("natural_mortality", "weight_kg", "mature_weight_kg", "spawning_output")
        biology = {
            name: getattr(stock, name) * random.uniform(0.8, 1.2, len(stock.weight_kg))
            for name in by_class
            if name != but
        }
        kept = random.uniform(0.6, 1, gears.selectivity.shape)
        gears = Gears(gears.selectivity * kept, gears.catch_weight_kg * kept, gears.names)
        return replace(stock, gears=gears, **biology)

    return [partial(change, seed=seed) for seed in range(count)]


def together(shared, samples):
    """Replicate n of the nth sample, each with the biology and gears of its sample."""
    parts = []
    for number, sample in enumerate(samples):
        values = vars(sample.shared) | vars(sample.shared.gears)
        differ = ("natural_mortality", "weight_kg", "mature_weight_kg", "spawning_output")
        own = {name: values[name][None] for name in (*differ, "selectivity", "catch_weight_kg")}
        if (own["weight_kg"] == shared.weight_kg).all():
            del own["weight_kg"]
        rows = {n: v[[number]] for n, v in vars(sample).items() if isinstance(v, np.ndarray)}
        parts.append(replace(sample, own=own, **rows).arrays())
    return OperatingModels.gather(shared, parts, range(len(samples)))


def in_three_groups(stock):
    """A third group, like the first but shorter-lived and lighter."""

    def longer(values, scale=1):
        return np.concatenate([values, values[..., :9] * scale], axis=-1)

    gears = stock.gears
    return replace(
        stock,
        classes_by_group=np.append(stock.classes_by_group, 9),
        natural_mortality=longer(stock.natural_mortality, 1.3),
        weight_kg=longer(stock.weight_kg, 0.8),
        mature_weight_kg=longer(stock.mature_weight_kg, 0.8),
        spawning_output=longer(stock.spawning_output, 0.7),
        compensating=longer(stock.compensating) > 0,
        gears=Gears(longer(gears.selectivity), longer(gears.catch_weight_kg, 0.8), gears.names),
    )

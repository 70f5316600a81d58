"""The history and the objective in plain NumPy, sharing no code with the kernels."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter


class PlainStock:
    def __init__(self, stock, r0, productivity):
        self.stock, self.r0, self.productivity = stock, r0, productivity
        self.ends = np.cumsum(stock.classes_by_group)
        self.youngest = self.ends - stock.classes_by_group
        self.older_kg = stock.weight_kg.copy()
        self.older_kg[self.youngest] = 0
        self.unfished = r0 * self.per_recruit(stock.natural_mortality)

    def age(self, survivors):
        numbers = np.roll(survivors, 1)
        numbers[self.youngest] = 0
        numbers[self.ends - 1] += survivors[self.ends - 1]
        return numbers

    def per_recruit(self, mortality):
        """Solves N = age(N × survival) + recruits as a linear system."""
        step = np.column_stack([self.age(column) for column in np.diag(np.exp(-mortality))])
        recruits = np.zeros(len(mortality))
        recruits[self.youngest] = 1 / len(self.youngest)
        return np.linalg.solve(np.eye(len(mortality)) - step, recruits)

    def depletion(self, numbers):
        return (numbers @ self.older_kg) / (self.unfished @ self.older_kg)

    def mortality(self, depletion):
        fall = self.productivity * (1 - depletion) * self.stock.compensating
        return self.stock.natural_mortality * (1 - fall)

    def recruits(self, numbers):
        s = (numbers @ self.stock.spawning_output) / (self.unfished @ self.stock.spawning_output)
        form, h = self.stock.density_dependence, self.productivity
        if form == "natural_mortality":
            return self.r0 * s
        if form == "pup_survival":
            return self.r0 * s * max(0, 1 + (h - 1) * (1 - self.depletion(numbers)))
        share = 4 * h * s / (1 - h + (5 * h - 1) * s)
        return self.r0 * (min(share, 5 * h * s) if form == "capped_beverton_holt" else share)

    def equilibrium(self, initial_f, selectivity=1.0):
        """Finds the depletion at which the stock just replaces its recruits."""
        fishing = -np.log1p(np.expm1(-initial_f) * selectivity)
        fishing = initial_f * selectivity if self.stock.is_continuous else fishing

        def numbers(depletion):
            shape = self.per_recruit(self.mortality(depletion) + fishing)
            return shape * depletion / self.depletion(shape)

        def surplus(depletion):
            return self.recruits(numbers(depletion)) / numbers(depletion)[self.youngest].sum() - 1

        return numbers(brentq(surplus, 1e-9, 1, xtol=1e-15)) if initial_f else self.unfished


def plain_multipliers(problem, residuals):
    """Of each class in the first year, and of the recruits of each year and the one after."""
    counts, years = problem.stock.classes_by_group, len(problem.fishery.years)
    if problem.variation is None:
        return 1.0, np.exp(np.append(residuals * np.ones(years), 0))
    innovations = residuals * np.ones(max(counts) + years - 1)
    deviations = lfilter([1], [1, -problem.variation.autocorrelation], innovations)
    cohorts = np.exp(deviations - problem.variation.sigma**2 / 2)
    by_age = cohorts[-years - 1 :: -1]
    return np.concatenate([[*by_age[: count - 1], 1] for count in counts]), cohorts[-years - 1 :]


def baranov(stock, numbers, mortality, catch_t):
    """[class] the F at which the fleets take their catches, by substitution."""
    fishing = 0
    for _ in range(500):
        mean = numbers * -np.expm1(-mortality - fishing) / (mortality + fishing)
        before, rates = fishing, 1000 * catch_t / (stock.gears.catch_weight_kg @ mean)
        if np.array_equal(fishing := rates @ stock.gears.selectivity, before):
            break
    return fishing


def plain_history(problem, r0, productivity, initial_f=0.0, residuals=0.0):
    stock, catch_t = problem.stock, problem.fishery.catch_t
    plain = PlainStock(stock, r0, productivity)
    first, multipliers = plain_multipliers(problem, residuals)
    fleet = problem.initial_fleet
    selected = 1 if fleet is None else stock.gears.selectivity[fleet]
    numbers, exploitable_t, harvest_rate = [plain.equilibrium(initial_f, selected) * first], [], []
    met = []
    for year in range(catch_t.shape[1] + 1):
        now = numbers[-1]
        mortality = plain.mortality(plain.depletion(now))
        present = now * np.exp(-mortality / 2) if stock.catch_timing == "mid" else now
        if stock.is_continuous:
            fishing = baranov(stock, now, mortality, catch_t[:, year : year + 1].sum(axis=1))
            present = now * -np.expm1(-mortality - fishing) / (mortality + fishing)
        met.append({})
        for time in {each.time for each in (*problem.indices.surveys, *problem.compositions.sets)}:
            met[-1][time] = present if time is None else now * np.exp(-time * (mortality + fishing))
        exploitable_t.append(stock.gears.catch_weight_kg @ present / 1000)
        if year == catch_t.shape[1]:
            break
        rates = catch_t[:, year] / exploitable_t[-1]
        fished = rates @ stock.gears.selectivity
        if stock.harvest_rate_of == "most_fished_age":
            harvest_rate.append(fished.max())
            fished = np.minimum(fished, stock.max_harvest_rate)
        else:
            harvest_rate.append(rates.sum())
            fished *= stock.max_harvest_rate / max(rates.sum(), stock.max_harvest_rate)
        fished = -np.expm1(-fishing) if stock.is_continuous else fished
        after = plain.age(now * (1 - fished) * np.exp(-mortality))
        recruits = plain.recruits(now if stock.recruitment_lag else after) * multipliers[year + 1]
        after[plain.youngest] = recruits / len(plain.youngest)
        numbers.append(after)
    numbers = np.array(numbers)
    return SimpleNamespace(
        numbers=numbers[-1],
        met=met[:-1],
        total_biomass_t=numbers @ stock.weight_kg / 1000,
        mature_biomass_t=numbers @ stock.mature_weight_kg / 1000,
        spawning_output=numbers @ stock.spawning_output,
        recruits=numbers[:, plain.youngest].sum(axis=1),
        exploitable_biomass_t=np.transpose(exploitable_t),
        harvest_rate=np.array(harvest_rate),
        unfished_total_biomass_t=plain.unfished @ stock.weight_kg / 1000,
        unfished_mature_biomass_t=plain.unfished @ stock.mature_weight_kg / 1000,
        unfished_spawning_output=plain.unfished @ stock.spawning_output,
    )


def plain_fit(problem, r0, productivity, initial_f=0.0, residuals=0.0):
    """The history, with its fitted indices and its objective."""
    fit, indices = plain_history(problem, r0, productivity, initial_f, residuals), problem.indices
    fit.nll = 0.0
    gears, fit.index_sigma = problem.stock.gears, indices.sigma.copy()
    fit.fitted_index = np.zeros(indices.observed.shape)
    for row, survey in zip(fit.fitted_index, indices.surveys, strict=True):
        each = gears.selectivity if survey.counts_fish else gears.catch_weight_kg / 1000
        row[:] = [year[survey.time] @ each[survey.fleet] for year in fit.met]
    owners = [
        n if it.shares_with is None else it.shares_with for n, it in enumerate(indices.surveys)
    ]
    for owner in set(owners):
        for period in np.unique(indices.period[owner]):
            cells = (indices.period == period) & np.equal(owners, owner)[:, None]
            seen = cells & ~np.isnan(indices.observed)
            ratio, known = np.log(indices.observed / fit.fitted_index)[seen], indices.surveys[owner]
            weights = np.nan_to_num(indices.sigma[seen], nan=1) ** -2
            log_q = np.log(known.catchability or np.exp(np.average(ratio, weights=weights)))
            if np.isnan(indices.sigma[owner]).any():
                scatter = np.sqrt(np.mean((ratio - log_q) ** 2))
                fit.index_sigma[cells] = 0.2 if problem.variation else scatter
            sigma = fit.index_sigma[seen]
            fit.fitted_index[cells] *= np.exp(log_q)
            fit.nll += np.sum(np.log(2 * np.pi * sigma**2) + ((ratio - log_q) / sigma) ** 2) / 2
    for parameter, value in zip(problem.parameters, (r0, productivity, initial_f), strict=True):
        if prior := parameter.prior:
            scaled = np.log(value) if prior.logarithmic else value
            fit.nll += ((scaled - prior.centre) / prior.spread) ** 2 / 2
    fitted = problem.innovation_sigma > 0
    fit.nll += np.sum(((residuals * fitted)[fitted] / problem.innovation_sigma[fitted]) ** 2) / 2
    return fit

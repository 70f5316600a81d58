"""Made-up stocks, and their equilibrium found by running the years in plain NumPy."""

import numpy as np

from leadline.population.equilibrium import equilibrium, msy_and_crash_rates
from leadline.population.stock import Gears, Stock

PRODUCTIVITY = {
    "beverton_holt": (0.25, 1.0),
    "capped_beverton_holt": (0.25, 1.0),
    "natural_mortality": (0.1, 1.0),
    "pup_survival": (1.2, 4.0),
}


def random_stock(rng, form, fleets, oldest=25):
    classes = rng.integers(8, oldest + 2, rng.integers(1, 3))
    age = np.concatenate([np.arange(count) for count in classes])
    female = np.arange(len(age)) < classes[0]
    weight = 10 * (1 - np.exp(-rng.uniform(0.1, 0.4) * (age + 1))) ** 3
    mature = female * (age >= rng.integers(1, 7)) * weight
    peaks, widths = rng.uniform(0, 7, (fleets, 1)), rng.uniform(1, 4, (fleets, 1))
    domed = (rng.random((fleets, 1)) < 0.5) | (age < peaks)
    selectivity = np.where(domed, np.exp(-(((age - peaks) / widths) ** 2)), 1.0)
    return Stock(
        classes_by_group=classes,
        natural_mortality=rng.uniform(0.1, 0.3) * (1 + 2 * (age == 0)),
        weight_kg=weight,
        mature_weight_kg=mature,
        spawning_output=mature * (1 + age / 10),
        counts_pups=False,
        gears=Gears(selectivity, selectivity * weight * 1.1, tuple(map(str, range(fleets)))),
        density_dependence=form,
        compensating=(age <= rng.choice([5, 500])) & (form == "natural_mortality"),
        catch_timing=rng.choice(["start", "mid"]),
        recruitment_lag=1,
        harvest_rate_of=rng.choice(["exploitable_biomass", "most_fished_age"]),
        max_harvest_rate=rng.choice([0.9, 1.0]),
    )


def run_years(stock, shares, productivity, harvest_rates, years):
    """[rate, class] numbers after these years from the unfished state, and the [rate] catch."""
    rates = np.asarray(harvest_rates, dtype=float)[:, None]
    last = np.cumsum(stock.classes_by_group) - 1
    first = last - stock.classes_by_group + 1
    older_weight = stock.weight_kg.copy()
    older_weight[first] = 0
    unfished = stock.unfished_per_recruit
    numbers = np.tile(unfished, (len(rates), 1))
    for _ in range(years):
        room = 1 - (numbers @ older_weight / (unfished @ older_weight))[:, None]
        s = (numbers @ stock.spawning_output / (unfished @ stock.spawning_output))[:, None]
        mortality = stock.natural_mortality * (1 - productivity * room * stock.compensating)
        met = numbers * np.exp(-mortality / 2) if stock.catch_timing == "mid" else numbers
        exploitable = met @ stock.gears.catch_weight_kg.T + 1e-200
        fleet_rate = shares / exploitable
        fished = fleet_rate @ stock.gears.selectivity
        by_age = stock.harvest_rate_of == "most_fished_age"
        scale = rates / (fished.max(axis=1) if by_age else fleet_rate.sum(axis=1))[:, None]
        survivors = numbers * (1 - scale * fished) * np.exp(-mortality)
        numbers = np.roll(survivors, 1, axis=1)
        numbers[:, last] += survivors[:, last]
        numbers[:, first] = _recruits(stock.density_dependence, productivity, s, room) / len(first)
    return numbers, (scale * fleet_rate * exploitable).sum(axis=1)


def _recruits(form, h, s, room):
    if form == "natural_mortality":
        return s
    if form == "pup_survival":
        return s * np.maximum(0, 1 + (h - 1) * room)
    curve = 4 * h * s / (1 - h + (5 * h - 1) * s)
    return curve if form == "beverton_holt" else np.minimum(curve, 5 * h * s)


def msy_equilibrium(stock, shares, productivity):
    msy_rate, _ = msy_and_crash_rates(stock, shares, productivity)
    return equilibrium(stock, shares, productivity, msy_rate)

"""The year of a Stock Synthesis model in plain NumPy, on the arrays of a `Report`."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq, minimize_scalar


def curve(report, spawning):
    """Expected recruits."""
    s, h, c = spawning / report.s0, report.steepness, report.shape
    if report.curve in (6, 9):
        s = min(s, 1.0)
    if report.curve == 2:
        return report.r0 * s * np.exp(h * (1 - s))
    if report.curve == 4:
        return report.r0
    if report.curve == 7:
        return report.r0 * s * np.exp(h * np.log(report.s0 / report.r0) * (1 - s**c))
    if report.curve == 9:
        return report.r0 * s * np.exp(np.log(5 * h) * ((1 - s) / 0.8) ** c)
    return report.r0 * 4 * h * s / (1 - h + (5 * h - 1) * s) if s > 0 else 0.0


def mortality(report, year, season, rates):
    """By class: the yearly rate Z, and what multiplies a rate and a weight to give a catch."""
    m, duration = report.natural_mortality[year, season], report.durations[season]
    fishing = rates @ report.selectivity[year, season]
    if report.is_continuous:
        z = np.maximum(m + fishing, 1e-300)
        return z, -np.expm1(-z * duration) / z
    return m - np.log1p(-fishing) / duration, np.exp(-m * duration / 2)


def capped(report, year, season, rates, max_harvest_rate):
    most = max_harvest_rate
    if report.is_continuous:
        most = -np.log1p(-max_harvest_rate) / report.durations[season]
    return rates * most / max(most, (rates @ report.selectivity[year, season]).max())


def solve(report, year, season, numbers, asked, max_harvest_rate):
    """The rates that take the dead catches asked for, or the same part of each at the cap."""
    rates = np.zeros(len(asked))
    for _ in range(10_000):
        exposure = mortality(report, year, season, rates)[1]
        exposed = report.dead_weight[year, season] @ (numbers * exposure)
        wanted = np.divide(asked, exposed, out=np.zeros(len(asked)), where=exposed > 0)
        before, rates = rates, capped(report, year, season, wanted, max_harvest_rate)
        if (np.abs(rates - before) <= 1e-13 * rates).all():
            break
    return rates


def forecast(report, dead_t, multipliers, numbers=None, max_harvest_rate=0.99, *, rates=None):
    """From the first forecast year, for as many years as `multipliers` of the curve.

    Fleets take `dead_t[year, season, fleet]` or, if that is None, fish at `rates`. The result has
    `spawning_output`, `recruits` and `total_biomass_t` by year; `dead_t`, `retained_t` and `rates`
    by year, season and fleet; and `numbers` by year, season and class.
    """
    years, seasons = len(multipliers), len(report.durations)
    fish = np.array(report.numbers[0] if numbers is None else numbers, dtype=float)
    by_age = fish.reshape(report.morphs, report.ages)
    by_age[:, 0] = 0
    recruits = list(report.recruits[: len(report.years)])
    out = SimpleNamespace(spawning_output=np.zeros(years), total_biomass_t=np.zeros(years))
    out.dead_t, out.retained_t, out.rates = np.zeros((3, years, *report.selectivity.shape[1:3]))
    out.numbers = np.zeros((years, seasons, fish.size))

    def spawn(year, biology, survival):
        spawning = out.spawning_output[year] = fish * survival @ report.fecundity[biology]
        born = curve(report, spawning) * multipliers[year]
        recruits.append(min(born, spawning) if report.curve == 7 else born)

    def enter(year, season, ages):
        for morph, (age, when) in enumerate(report.entries):
            if when == season and age in ages:
                born = recruits[len(report.years) + year - age]
                by_age[morph, age] = report.entry_shares[morph] * born

    for year in range(years):
        biology = min(year, len(report.fecundity) - 1)
        for season in range(seasons):
            at = year, season
            spawns_later = season == report.spawning_season and report.spawning_time > 0
            if at != (0, 0):  # older fish that enter then are in `numbers` already
                enter(*at, range(1, report.ages))
            if season == report.spawning_season and not spawns_later:
                spawn(year, biology, 1.0)
            if not spawns_later:
                enter(*at, [0])
            if dead_t is None:
                out.rates[at] = capped(report, biology, season, rates[at], max_harvest_rate)
            else:
                out.rates[at] = solve(report, biology, season, fish, dead_t[at], max_harvest_rate)
            z, exposure = mortality(report, biology, season, out.rates[at])
            caught = out.rates[at][:, None] * fish * exposure
            out.dead_t[at] = (caught * report.dead_weight[biology, season]).sum(axis=1)
            out.retained_t[at] = (caught * report.retained_weight[biology, season]).sum(axis=1)
            if spawns_later:
                spawn(year, biology, np.exp(-z * report.spawning_time))
                enter(*at, [0])
            out.numbers[at] = fish
            fish *= np.exp(-z * report.durations[season])
        out.total_biomass_t[year] = out.numbers[year, 0] @ report.weight_kg[biology]
        by_age[:, -2] += by_age[:, -1]
        by_age[:] = np.pad(by_age[:, :-1], [(0, 0), (1, 0)])
    out.recruits = np.array(recruits[len(report.years) :])
    return out


def replay(report):
    """The file's own forecast: its dead catches, and its recruits relative to the curve."""
    future = slice(len(report.years), None)
    return forecast(report, report.dead_t[future], report.recruits[future] / report.expected)


def per_recruit(report, rates):
    """Spawning output, dead catch and numbers[season, class] under `rates[season, fleet]`."""
    seasons, shape = len(report.durations), (report.morphs, report.ages)
    z, exposure = np.stack([mortality(report, -1, s, rates[s]) for s in range(seasons)], axis=1)
    survival = np.exp(-z * report.durations[:, None]).reshape(seasons, *shape)
    numbers = np.zeros((seasons, *shape))
    for morph, (first_age, first_season) in enumerate(report.entries):
        alive = report.entry_shares[morph]
        for step in range(first_age * seasons + first_season, report.ages * seasons):
            age, season = divmod(step, seasons)
            numbers[season, morph, age] = alive
            alive *= survival[season, morph, age]
    numbers[:, :, -1] /= 1 - survival[:, :, -1].prod(axis=0)
    numbers, season = numbers.reshape(seasons, -1), report.spawning_season
    spawning = numbers[season] * np.exp(-z[season] * report.spawning_time) @ report.fecundity[-1]
    dead = np.einsum("sf,sfc,sc->", rates, report.dead_weight[-1], numbers * exposure)
    return spawning, dead, numbers


def equilibrium(report, rates):
    """The dead catch and spawning output at which the stock settles."""
    each, dead, _ = per_recruit(report, rates)

    def surplus(spawning):
        return each * curve(report, spawning) - spawning

    low, high = 1e-9 * report.s0, 10 * report.s0
    spawning = brentq(surplus, low, high) if surplus(low) > 0 else 0.0
    return dead * spawning / each, spawning


def msy(report, proportions):
    """The greatest dead catch with rates in `proportions[season, fleet]`, and spawning there."""
    most = np.einsum("sf,sfc->sc", proportions, report.selectivity[-1]).max()
    scales = np.geomspace(1e-3, 5 if report.is_continuous else 0.99, 25) / most

    def loss(scale):
        return -equilibrium(report, scale * proportions)[0]

    best = int(np.argmin([loss(scale) for scale in scales]))
    bounds = scales[max(best - 1, 0)], scales[min(best + 1, len(scales) - 1)]
    found = minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-9})
    return equilibrium(report, found.x * proportions)

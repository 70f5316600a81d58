"""An invented stock, the sandbank ling, written as the Report.sso of a Stock Synthesis 3.30 run.

`python -m tests.support.invented_report` writes the bundled example again.
"""

from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.support.stock_synthesis import curve, forecast, msy, per_recruit

BUNDLED = Path(__file__).parents[2] / "src/leadline/examples/ling-stock-synthesis/Report.sso"
FIRST_YEAR, FORECAST_YEARS, SIGMA_R = 2000, 5, 0.45
AGES = np.arange(15)
FLEETS = {1: "Trawl", 3: "Longline"}  # the survey is number 2
PROPORTIONS = np.array([[0.7, 0.3], [0.5, 0.5]])  # of the rates, by season and fleet
STEEPNESS = {2: 1.4, 3: 0.75, 4: 1.0, 6: 0.75, 7: 0.8, 9: 0.7}
CURVE_LABELS = {
    2: ["SR_Ricker_beta"],
    4: ["SR_SCAA_null"],
    7: ["SR_surv_zfrac", "SR_surv_Beta"],
    9: ["SR_RkrPower_steep", "SR_RkrPower_gamma"],
}
MORPH_COLUMNS = "Area Bio_Pattern Sex BirthSeas Settlement Platoon Morph Yr Seas Time Beg/Mid Era"


def report_text(
    *,
    steepness=None,
    natural_mortality=0.22,
    r0=2400.0,
    curve=3,
    pulse=False,
    spawning_month=1,
    entry_age=0,
    regime=1.0,
    hessian=True,
    data_years=25,
):
    """`steepness` defaults to one that suits the curve. `regime` multiplies forecast recruits.

    More `data_years` leave the earlier ones as they were, as in the next year's assessment.
    """
    stock = _stock(natural_mortality, pulse, spawning_month, entry_age)
    stock.curve, stock.r0, stock.shape = curve, r0, 1.3
    stock.steepness = STEEPNESS[curve] if steepness is None else steepness
    spawning, _, numbers = per_recruit(stock, np.zeros((2, 2)))
    stock.s0, stock.unfished = r0 * spawning, r0 * numbers
    stock.numbers, stock.years, stock.recruits = stock.unfished[:1], [FIRST_YEAR - 1], [r0]
    run = _history(stock, data_years, regime)
    sections = [
        ["#V3.30.22.00;_an_invented_stock;_simulated_by_Leadline_and_not_by_Stock_Synthesis"],
        ["Data_File: sandbank_ling.dat"],
        ["DEFINITIONS", "Season_Durations: 0.5 0.5", f"Spawn_month: {spawning_month}"],
        _parameters(stock, run, hessian),
        _derived_quantities(stock, run, hessian),
        ["EXPLOITATION", _line("Yr Seas Seas_dur F_std annual_F annual_M", *FLEETS.values())],
        _time_series(stock, run),
        _spawn_recruit(stock, run),
        _age_selex(stock, run),
        _at_age("NUMBERS_AT_AGE", run, stock.unfished, run.numbers),
        _at_age("BIOMASS_AT_AGE", run, stock.unfished * stock.weights, run.numbers * stock.weights),
        _at_age("Natural_Mortality", run, *_constant(stock.natural_mortality[0], run)),
        ["#_end_of_the_invented_report"],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def _stock(natural_mortality, pulse, spawning_month, entry_age):
    """With the fields of a `Report` that the year needs. Females come first, and grow larger."""

    def length(time):
        return np.concatenate([top * -np.expm1(-0.19 * (AGES + time + 0.6)) for top in (118, 102)])

    def weight(time):
        return 5.2e-6 * length(time) ** 3.04

    def logistic(time, middle, width):
        return 1 / (1 + np.exp((middle - length(time)) / width))

    middles = (0.25, 0.75)
    met = np.array([[logistic(time, 50, 5), logistic(time, 72, 6)] for time in middles])
    kept = met * np.array([[logistic(time, 54, 3), np.ones(2 * len(AGES))] for time in middles])
    killed = kept + 0.8 * (met - kept)
    body = np.array([[weight(time)] * 2 for time in middles])
    time = (spawning_month - 1) / 12
    season = int(time >= 0.5)
    spawns = np.concatenate([AGES > 0, np.zeros(len(AGES))])
    mortality = natural_mortality * np.repeat([1, 1.1], len(AGES))
    return SimpleNamespace(
        morphs=2,
        ages=len(AGES),
        is_continuous=not pulse,
        durations=np.array([0.5, 0.5]),
        spawning_season=season,
        spawning_time=time - season / 2,
        natural_mortality=np.array([[mortality] * 2]),
        selectivity=killed[None],
        dead_weight=(killed * body)[None],
        retained_weight=(kept * body)[None],
        fecundity=(spawns * logistic(time, 70, 4) * weight(time))[None],
        weight_kg=weight(0)[None],
        entries=[(1, 0) if entry_age else (0, season)] * 2,
        entry_shares=[0.5 * np.exp(-natural_mortality * (1 - time) * entry_age)] * 2,
        weights=np.array([weight(0), weight(0.5)]),
        body=body,
    )


def _history(stock, data_years, regime):
    """Fishing builds up for fifteen years and then eases, as it goes on doing in the forecast."""
    count = np.arange(data_years + FORECAST_YEARS)
    is_past = count < data_years
    noise = np.random.default_rng(11).standard_normal((len(count), 2)).T * is_past
    effort = np.interp(count, [0, 15, 24], [0.03, 0.2, 0.15]) * np.exp(0.08 * noise[1])
    rates = effort[:, None, None] * PROPORTIONS * (1 if stock.is_continuous else 0.5)
    regimes, bias = np.where(is_past, 1, regime), np.exp(-is_past.astype(float) * SIGMA_R**2 / 2)
    run = forecast(stock, None, regimes * bias * np.exp(SIGMA_R * noise[0]), rates=rates)
    run.years, run.first_forecast = FIRST_YEAR + count, FIRST_YEAR + data_years
    run.future = run.years[data_years:]
    run.expected = np.array([curve(stock, spawning) for spawning in run.spawning_output])
    run.with_regime, run.bias_adjusted = run.expected * regimes, run.expected * regimes * bias
    run.deviations = np.where(is_past, np.log(run.recruits / run.bias_adjusted), 0)
    # The latest year classes have been seen least.
    run.recruit_cvs = np.interp(run.years - run.first_forecast, [-8, 0], [0.18, SIGMA_R])
    return run


def _line(*fields):
    return " ".join(f"{it:.6g}" if isinstance(it, float) else str(it) for it in fields)


def _parameters(stock, run, hessian):
    labels = CURVE_LABELS.get(stock.curve, ["SR_BH_steep"])
    fixed = [*zip(labels, (stock.steepness, stock.shape), strict=False), ("SR_sigmaR", SIGMA_R)]
    rows = [("NatM_uniform_Fem_GP_1", stock.natural_mortality[0, 0, 0], None)]
    rows += [("SR_LN(R0)", np.log(stock.r0), 0.08), *((*each, None) for each in fixed)]
    for year, deviation, sd in zip(run.years, run.deviations, run.recruit_cvs, strict=True):
        name = "Main_RecrDev" if year < run.first_forecast else "ForeRecr"
        rows.append((f"{name}_{year}", deviation, sd))
    lines = ["PARAMETERS", "Num Label Value Phase Status Parm_StDev"]
    for number, (name, value, sd) in enumerate(rows, start=1):
        status = ("-1 NA _",) if sd is None else ("1 OK", sd * hessian)
        lines.append(_line(number, name, value, *status))
    return lines


def _derived_quantities(stock, run, hessian):
    cvs = np.interp(run.years - run.first_forecast, [-15, 0, 4], [0.09, 0.15, 0.18])
    ratio_cvs = np.sqrt(0.08**2 + cvs**2 - 2 * 0.6 * 0.08 * cvs)  # a correlation of 0.6
    msy_t, spawning_at_msy = msy(stock, PROPORTIONS)
    future = slice(-FORECAST_YEARS, None)

    def by_year(name, values, cvs, years=run.years):
        return [(f"{name}_{year}", *rest) for year, *rest in zip(years, values, cvs, strict=True)]

    rows = [
        ("SSB_Virgin", stock.s0, 0.08),
        *by_year("SSB", run.spawning_output, cvs),
        ("Recr_Virgin", stock.r0, 0.08),
        *by_year("Recr", run.recruits, run.recruit_cvs),
        *by_year("Bratio", run.spawning_output / stock.s0, ratio_cvs),
        ("SSB_MSY", spawning_at_msy, 0.08),
        ("Dead_Catch_MSY", msy_t, 0.08),
        *by_year("ForeCatch", run.dead_t[future].sum(axis=(1, 2)), cvs[future], run.future),
    ]
    head = ["DERIVED_QUANTITIES", "B_ratio_denominator: 100%*Virgin_Biomass", "Label Value StdDev"]
    return head + [_line(name, value, value * cv * hessian) for name, value, cv in rows]


def _time_series(stock, run):
    names = "dead(B)", "retain(B)", "F" if stock.is_continuous else "Hrate"
    columns = [f"{name}:_{fleet}" for fleet in FLEETS for name in names]
    lines = ["TIME_SERIES", _line("Area Yr Era Seas Bio_all SpawnBio", *columns)]

    def add(year, era, numbers, spawning, catches):
        for season in range(2):
            shown = spawning if season == stock.spawning_season else "_"
            biomass = numbers[season] @ stock.weights[season]
            lines.append(_line(1, year, era, season + 1, biomass, shown, *catches[season].flat))

    add(FIRST_YEAR - 2, "VIRG", stock.unfished, stock.s0, np.zeros((2, 6)))
    add(FIRST_YEAR - 1, "INIT", stock.unfished, stock.s0, np.zeros((2, 6)))
    catches = np.stack([run.dead_t, run.retained_t, run.rates], axis=-1)
    for year, *rest in zip(run.years, run.numbers, run.spawning_output, catches, strict=True):
        add(year, "TIME" if year < run.first_forecast else "FORE", *rest)
    return lines


def _spawn_recruit(stock, run):
    lines = [
        f"SPAWN_RECRUIT Function: {stock.curve}",
        "Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr dev biasadjuster era",
        *(_line(era, stock.s0, *[stock.r0] * 4, "_ 0", era) for era in ("Virg", "Init")),
    ]
    columns = run.spawning_output, run.expected, run.with_regime, run.bias_adjusted, run.recruits
    for year, *values in zip(run.years, *columns, run.deviations, strict=True):
        lines.append(_line(year, *values, "1 Main" if year < run.first_forecast else "0 Fore"))
    return lines


def _age_selex(stock, run):
    lines = ["AGE_SELEX", _line("Factor Fleet Yr Seas Sex Morph Label", *AGES)]
    for year in run.future:
        spawning = stock.spawning_season + 1
        fecundity = stock.fecundity[0, : len(AGES)]
        lines.append(_line("Fecund NA", year, spawning, 1, 1, f"{year}_Fecund", *fecundity))
    factors = [
        ("bodywt", run.future, stock.body),
        ("sel*ret*wt", run.future[:1], stock.retained_weight[0]),
        ("dead_nums", run.future[:1], stock.selectivity[0]),
        ("dead*wt", run.future[:1], stock.dead_weight[0]),
    ]
    for name, years, values in factors:
        for (position, fleet), year, season, sex in product(
            enumerate(FLEETS), years, (1, 2), (1, 2)
        ):
            by_age = values[season - 1, position].reshape(2, -1)[sex - 1]
            label = f"{year}_{fleet}_{name}"
            lines.append(_line(name, fleet, year, season, sex, sex, label, *by_age))
    return lines


def _constant(values, run):
    return values, [values] * len(run.years)


def _at_age(name, run, unfished, by_year):
    """The years of data are left out, since nothing reads them."""
    lines = [name, _line(MORPH_COLUMNS, *AGES)]
    future = zip(run.future, ["FORE"] * FORECAST_YEARS, by_year[-FORECAST_YEARS:], strict=True)
    years = [(FIRST_YEAR - 2, "VIRG", unfished), *future]
    for sex, (year, era, values), season in product((1, 2), years, (1, 2)):
        by_age = values[season - 1].reshape(2, -1)[sex - 1]
        time = year + (season - 1) / 2
        lines.append(_line(1, 1, sex, 1, 1, 1, sex, year, season, time, "B", era, *by_age))
    return lines


if __name__ == "__main__":
    BUNDLED.write_text(report_text(), encoding="ascii", newline="\n")

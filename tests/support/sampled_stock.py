"""The mixed stock with samples of lengths and ages, and every curve that can be estimated."""

import numpy as np
from scipy.stats import norm

from tests.support import mixed_stock
from tests.support.fitting import problem_of
from tests.support.running import write_study

LENGTHS = """year,fleet,sex,sample_size,20,40,60,70,90,110
2001,net,F,30,,4,9,11,3,
2001,net,M,30,2,0,7,8,5,1
2003,line,,12.5,0,1,2,9,9,4
2003,survey,F,20,5,6,4,2,1,
2007,survey,both,20,,9,4,3,2,1
"""
AGES = """year,fleet,sex,sample_size,0,1,2,3,5,8,13
2000,line,F,40,,1,3,9,7,4,1
2000,line,M,40,,,2,8,6,2,0
2005,survey,,25,3,9,6,5,1,1,0
2008,net,,10,0,2,6,3,1,,
"""
SAMPLED = {
    "stock.length_spread": {
        "distribution": "normal",
        "cv": 0.12,
        "bins": {"upper": 170, "width": 5},
    },
    "compositions": {
        "lengths": "lengths.csv",
        "ages": "ages.csv",
        "ageing_error": [0.3, 0.5, 0.8],
        "weights": {"net": {"lengths": 0.5}},
    },
    "fleets.survey.survey_time": 0.25,
}
GEARS = {
    "logistics and a list": {
        "net": {"female": [0.1, 0.5, 0.9, 0.7], "male": {"curve": "flat"}},
        "line": {"curve": "logistic", "length50": 70.0, "length95": 95.0, "maximum": 0.8},
        "survey": {"curve": "logistic", "age50": 0.8, "age95": 2.5},
    },
    "domes and a gillnet": {
        "net": {"curve": "gillnet", "mesh_inches": 4.5, "theta1": 170.0, "theta2": 26000.0},
        "line": {
            "female": {"curve": "dome", "peak_length": 95.0, "width": 30.0, "right_limit": 0.3},
            "male": {"curve": "dome", "peak_age": 5.0, "width": 3.0, "right_limit": 0.1},
        },
        "survey": {"curve": "logistic", "length50": 40.0, "length95": 60.0},
    },
}
MORTALITY = {"female": [0.5, 0.3, 0.2], "male": 0.27}


def sampled_problem(folder, changes, lengths=LENGTHS, ages=AGES):
    files = {"data_csv": mixed_stock.DATA, "lengths_csv": lengths, "ages_csv": ages}
    study = write_study(folder, mixed_stock.STUDY, **files)
    kept = {key: value for key, value in (SAMPLED | changes).items() if value or key not in SAMPLED}
    return problem_of(study, overrides=kept)


def fixed_and_free(gears):
    """The changes that fix these gears and mortality, those that free them, and their values."""
    values = []

    def freed(value):
        if isinstance(value, dict):
            return {key: freed(each) for key, each in value.items()}
        if isinstance(value, list):
            return [freed(each) for each in value]
        if isinstance(value, str):
            return value
        values.append(value)
        return {"bounds": [0.7 * value, 1.1 * value]}

    fixed = {"stock.natural_mortality": MORTALITY}
    fixed |= {f"fleets.{name}.selectivity": gear for name, gear in GEARS[gears].items()}
    return fixed, freed(fixed), values


def plain_compositions(problem, fit, gears):
    """Their part of the objective, straight from the method's page and the two tables."""
    stock, nll = problem.stock, 0.0
    age = np.concatenate([np.arange(count) for count in stock.classes_by_group])
    sex = np.repeat(["F", "M"], stock.classes_by_group)
    mean, edges = 120 * (1 - np.exp(-0.3 * (age[:, None] + 1))), np.arange(0, 171, 5.0)
    at_length = _shares(edges[1:-1], mean, 0.12 * mean)
    for table in LENGTHS, AGES:
        header, *rows = (line.split(",") for line in table.splitlines())
        bins, samples = np.array(header[4:], float), {}
        for year, fleet, its_sex, size, *counts in rows:
            number, weight = stock.gears.names.index(fleet), 1
            time = 0.25 if fleet == "survey" and stock.is_continuous else None
            met = fit.met[int(year) - 2000][time] * ((sex == its_sex) | (its_sex in ("", "both")))
            if table is AGES:
                read = _shares(
                    bins[1:], age[:, None] + 0.5, np.interp(age, range(3), [0.3, 0.5, 0.8])[:, None]
                )
                expected = met * stock.gears.selectivity[number] @ read
            else:
                fine = met @ (at_length * gears(fleet, sex, age, edges[1:] - 2.5))
                expected = np.add.reduceat(fine, np.searchsorted(edges, [0, *bins[1:]]))
                weight = 0.5 if fleet == "net" else 1
            filled = np.flatnonzero(counts)
            if table is AGES and its_sex != "F":  # the males' plus group is 11
                filled = filled[bins[filled] <= 11]
            starts, counts = [0, *filled[1:]], [float(count or 0) for count in counts]
            cells = np.add.reduceat([counts, expected], starts, axis=1)
            samples.setdefault((year, fleet, weight * float(size)), []).append(cells)
        for (_, _, size), parts in samples.items():
            both = np.hstack(parts) / np.hstack(parts).sum(axis=1, keepdims=True)
            observed, expected = (both + 1e-7) / (1 + both.shape[1] * 1e-7)
            nll += size * observed @ np.log(observed / expected)
    return nll


def _shares(cuts, mean, sd):
    return np.diff(norm.cdf(cuts, mean, sd), prepend=0, append=1)

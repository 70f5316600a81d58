"""The tagging model in plain NumPy and SciPy, as judge, and small studies to try it on."""

import numpy as np
from scipy.optimize import minimize

from leadline.studies.loading import load_study
from leadline.studies.tagging.reading import build_programme
from tests.support.running import write_study

STUDY = """
format = 1
kind = "tagging"
time = { steps = 24, step_days = 30.4375 }
areas.file = "areas.csv"
movement = { file = "movement.csv", per = "year" }
tags.natural_mortality_per_step = 0.02
releases = { sizes = [1000, 2000, 4000], over_steps = 6 }
uncertainty.replicates = 30
"""
AREAS = "area,catchability,effort\nNorth,1e-5,1000\nMid,2e-5,1000\nSouth,1e-5,3000\n"
MOVEMENT = "from,North,Mid,South\nNorth,0.7,0.2,0.1\nMid,0.15,0.7,0.15\nSouth,0.1,0.3,0.6\n"


def small_study(folder, more="", *, areas=AREAS, movement=MOVEMENT, overrides=None):
    path = write_study(folder, STUDY + more, areas_csv=areas, movement_csv=movement)
    return load_study(path, overrides=overrides)


def study_of(folder, movement, harvest, more="", overrides=None):
    """A study with this movement per step and these harvest rates."""
    names = [f"A{number}" for number in range(len(movement))]
    rows = [",".join([name, *map(str, row)]) for name, row in zip(names, movement, strict=True)]
    areas = [f"{name},1,{rate}" for name, rate in zip(names, harvest, strict=True)]
    return small_study(
        folder,
        more,
        areas="\n".join(["area,catchability,effort", *areas]),
        movement="\n".join([",".join(["from", *names]), *rows]),
        overrides={"movement.per": "step"} | (overrides or {}),
    )


def programme_of(study):
    return build_programme(study.scenarios[0], study.tables)


def school_shark():
    return programme_of(load_study("school-shark-tagging"))


def expected_recaptures(programme, size, rates):
    """[..., step, area, group] for rates [..., route], which may be complex."""
    areas = len(programme.movement)
    movement = np.zeros((*rates.shape[:-1], areas, areas), dtype=rates.dtype)
    movement[(..., *programme.routes)] = rates
    movement += np.eye(areas) * (1 - movement.sum(axis=-1, keepdims=True))
    numbers, expected = np.zeros_like(movement), []  # [group, area]
    for released in programme.releases(size):
        numbers = (numbers * programme.survival) @ movement + np.diag(released)
        expected.append((numbers * programme.recapture).swapaxes(-1, -2))
    return np.stack(expected, axis=-3)


def slopes(programme, size, rates):
    """The expected recaptures, and [route, ...] their derivatives by the complex step."""
    stepped = expected_recaptures(programme, size, rates + 1e-30j * np.eye(len(rates)))
    return stepped[0].real, stepped.imag / 1e-30


def objective(programme, size, rates, counts):
    """The negative log-likelihood and its gradient."""
    expected, slope = slopes(programme, size, rates)
    used = expected > 0
    expected, slope, counts = expected[used], slope[:, used], counts[used]
    return (expected - counts * np.log(expected)).sum(), slope @ (1 - counts / expected)


def information(programme, size):
    expected, slope = slopes(programme, size, programme.movement[programme.routes])
    used = expected > 0
    return (slope[:, used] / expected[used]) @ slope[:, used].T


def plain_fit(programme, size, counts, start=None):
    """The rates and the objective that L-BFGS-B reaches, from the true rates by default."""
    truth = programme.movement[programme.routes]
    scale = np.diag(information(programme, size)) ** -0.5

    def scaled(x):
        value, gradient = objective(programme, size, x * scale, counts)
        return value, gradient * scale

    bounds = np.column_stack([1e-9 / scale, programme.max_rate[programme.routes[0]] / scale])
    first = (truth if start is None else start) / scale
    options = {"ftol": 1e-15, "gtol": 1e-7}
    found = minimize(scaled, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return found.x * scale, found.fun

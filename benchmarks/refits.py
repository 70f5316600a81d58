"""Bootstrap refits per CPU second, beside SciPy's on the same compiled objective.

From the repository's root: python -m benchmarks.refits
"""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
from scipy.optimize import minimize

from leadline.studies.assessment.sources.fit.bootstrap import resample
from leadline.studies.assessment.sources.fit.estimate import optima, refit
from leadline.studies.assessment.sources.fit.posterior import sample_posterior
from leadline.studies.assessment.sources.fit.starts import refit_starts
from leadline.studies.assessment.sources.fit.surface import Surface, point_of
from tests.support.composition_cases import write_case
from tests.support.fitting import problem_of
from tests.support.panel import ROWS, Truth, write_stock
from tests.support.paths import ROOT
from tests.support.scipy_search import AS_GOOD, WHISKERY_FITS, gaps_to_scipy

REPEATS = 3
CASES = ROOT.parent / "shared" / "cases" / "compositions"
"""Left out where it is absent."""
PERCH_BOOTSTRAP = {"recruitment": False, "parameters.recruitment_residuals.sigma": 0.47}


def scipy_refit(problem, best, seed, numbers):
    """L-BFGS-B from the starts that `refit` uses, with each gradient's points in one call."""
    surface = Surface(problem)
    point, free = point_of(surface, best), surface.free
    lower, span = surface.lower[free], (surface.upper - surface.lower)[free]
    nudges = 1e-8 * np.eye(len(free) + 1, len(free), k=-1)

    def value_and_gradient(shares, targets):
        points = np.repeat(point[:1], len(nudges), axis=0)
        points[:, free] = lower + span * (shares + nudges)
        (values,) = surface.evaluate(points, surface.misfit.objective, targets=targets)
        values = np.minimum(values, 1e3)  # a line search cannot back away from a higher cliff
        return values[0], (values[1:] - values[0]) / 1e-8

    options = {"method": "L-BFGS-B", "jac": True, "bounds": [(0, 1)] * len(free)}
    sets = resample(surface, point[:1], seed, numbers)
    return [
        min(
            minimize(value_and_gradient, (start[free] - lower) / span, (targets,), **options).fun
            for start in starts
        )
        for targets, starts in zip(sets, refit_starts(surface, point, sets), strict=True)
    ]


def rate(method, fits, replicates):
    """The median of several passes over all the fits, each with another seed."""
    seconds = []
    for seed in range(REPEATS):
        began = process_time()
        for problem, best in fits:
            method(problem, best, seed, range(replicates))
        seconds.append(process_time() - began)
    return len(fits) * replicates / median(seconds)


def posterior_seconds():
    """With the search for the mode: the median over stocks of the calibration panel's row B."""
    seconds = []
    for seed in range(11):
        with TemporaryDirectory() as folder:
            problem = problem_of(
                write_stock(Truth(ROWS["B"], np.random.default_rng(seed)), Path(folder))
            )
        began, best = process_time(), optima(problem)
        for first in (0, 256):
            sample_posterior(problem, best, seed, range(first, first + 256))
        seconds.append(process_time() - began)
    return median(seconds)


def measure() -> list[dict]:
    whiskery = [problem_of("whiskery", scenario) for scenario in WHISKERY_FITS]
    cases = {
        "whiskery": (whiskery, 500, 5),
        "six-fleet sawshark, 54 parameters": ([problem_of("common-sawshark", "sen8")], 64, 2),
    }
    rows = []
    for title, (problems, ours, theirs) in cases.items():
        fits = [(problem, optima(problem)) for problem in problems]
        rows += [
            (f"Refits, {title}", rate(refit, fits, ours), "per CPU second"),
            (f"Refits, {title}, by SciPy", rate(scipy_refit, fits, theirs), "per CPU second"),
        ]
    sampled = {"perch, 34 parameters": problem_of("perch", "base", PERCH_BOOTSTRAP)}
    if CASES.is_dir():
        with TemporaryDirectory() as folder:
            sampled["Simple, 36 parameters"] = problem_of(write_case("simple", CASES, Path(folder)))
    for title, problem in sampled.items():
        ours = rate(refit, [(problem, optima(problem))], 96)
        rows.append((f"Refits with lengths and ages, {title}", ours, "per CPU second"))
    rows.append(("500 draws from a 30-year stock's posterior", posterior_seconds(), "CPU seconds"))
    gaps = np.concatenate([gaps_to_scipy(problem, replicates=3) for problem in whiskery])
    share = 100 * float(np.mean(gaps < AS_GOOD))
    rows.append((f"Whiskery optima as good as many-start SciPy's, of {len(gaps)}", share, "%"))
    return [{"name": name, "value": value, "unit": unit} for name, value, unit in rows]


if __name__ == "__main__":
    for row in measure():
        print(f"{row['name']}: {row['value']:,.1f} {row['unit']}")

"""Trajectory-years projected in a CPU second, beside plain NumPy and scalar numba.

Run as `python -m benchmarks.projection`. Leadline's rate is that of the units of work that
`leadline run` runs: random numbers, counting, histograms and the Python around them.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.projection_baselines import mean_catch_t, with_numpy, with_scalar_numba
from leadline.core.arrays import Arrays
from leadline.population.operating_models import OperatingModels
from leadline.studies.assessment.case import Case, Work
from leadline.studies.assessment.projection.design import Outcomes
from leadline.studies.assessment.sources.choice import read_source
from leadline.studies.loading import load_study
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import Unit

REPEATS = 5
UNIT = "million trajectory-years per CPU second"

Job = tuple[Callable[[], object], int]
"""Something to time, and the trajectory-years in it."""

HOCKEY_STICK = {
    "strategies.quota": {
        "rule": "hockey_stick",
        "levels": {"from": 0, "to": 0.35, "step": 0.01},
        "limit": 0.1,
        "trigger": 0.4,
        "observation_cv": 0.2,
        "max_change": 0.2,
    }
}
LONG_LIVED = {
    "stock": {
        "sexes": 1,
        "max_age": 99,
        "natural_mortality": 0.05,
        "growth": {"curve": "von_bertalanffy", "linf": 120, "k": 0.1, "t0": -0.5},
        "maturity": {"age": 20},
    },
    "parameters.initial_f": 0,
    "uncertainty.replicates": 100,
}
FEW_REFITS = {"uncertainty.replicates": 5, "projection.trials": 1000}


def measure() -> list[dict[str, Any]]:
    whiskery = _case("whiskery", "A", {})
    cases = {
        "whiskery": whiskery,
        "whiskery, zero catch": _at_levels(whiskery, np.zeros(36)),
        "whiskery, collapsing": _at_levels(whiskery, np.linspace(1000, 1350, 36)),
        "whiskery, hockey stick": _case("whiskery", "A", HOCKEY_STICK),
        "100 ages, one sex": _case("whiskery", "A", LONG_LIVED),
        "sawshark, six fleets": _case("common-sawshark", "base", FEW_REFITS),
    }
    fitted: dict[str, Arrays] = {}
    jobs = {
        f"{name}: {version}": job
        for name, case in cases.items()
        for version, job in _jobs(case, fitted).items()
    }
    # In turns, so that a busy spell of the machine slows all alike.
    rates = np.median([[_rate(*job) for job in jobs.values()] for _ in range(REPEATS)], axis=0)
    return [
        {"name": name, "value": rate / 1e6, "unit": UNIT}
        for name, rate in zip(jobs, rates.tolist(), strict=True)
    ]


def _case(study: str, scenario: str, changes: dict[str, Any]) -> Case:
    loaded = load_study(study, scenarios=[scenario], overrides=changes)
    return Case.build(loaded.scenarios[0], read_source(loaded.scenarios[0], loaded.tables))


def _at_levels(case: Case, levels: Any) -> Case:
    changed = replace(case.projections["quota"], levels=tuple(levels.tolist()))
    return replace(case, projections={"quota": changed})


def _jobs(case: Case, fitted: dict[str, Arrays]) -> dict[str, Job]:
    """Each is run once here, to compile. The baselines must find the first replicate's catches."""
    stages, projection = Work.lay_out(case, nothing_held).by_stage(), case.projections["quota"]
    settings = case.scenario.settings
    for unit in stages["fit"] + stages["replicates"]:
        if unit.key not in fitted:
            fitted[unit.key] = _run(unit, fitted)

    def project() -> list[Arrays]:
        return [_run(unit, fitted) for unit in stages["project"]]

    each = len(projection.levels) * projection.trials * len(projection.years)
    jobs: dict[str, Job] = {"Leadline": (project, each * settings.uncertainty.replicates)}
    expected_t = Outcomes.from_arrays(project()[0]).mean_catch_t[:, 0]
    stored = [fitted[stages["replicates"][0].key]]
    first = OperatingModels.gather(case.source.stock, stored, range(1))
    for name, version in {"scalar numba": with_scalar_numba, "NumPy": with_numpy}.items():
        baseline = partial(mean_catch_t, version, projection, first, settings.seed)
        np.testing.assert_allclose(baseline(), expected_t, rtol=1e-4, err_msg=name)
        jobs[name] = baseline, each
    return jobs


def _run(unit: Unit, done: dict[str, Arrays]) -> Arrays:
    stored = [[done[key] for key in unit.inputs]] if unit.inputs else []
    return unit.function(*unit.arguments, *stored)


def _rate(action: Callable[[], object], trajectory_years: int) -> float:
    """Repeats a short action, since the CPU clock of Windows ticks only 64 times a second."""
    began, times = time.process_time(), 0
    while (seconds := time.process_time() - began) < 0.1:
        action()
        times += 1
    return times * trajectory_years / seconds


if __name__ == "__main__":
    print(f"{UNIT}, median of {REPEATS}")
    for row in measure():
        print(f"{row['value']:8.1f}  {row['name']}")

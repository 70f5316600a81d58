"""Imported models: trial-years in a CPU second, and the reading of a large report."""

import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from leadline.scenarios.study_file import EXAMPLES
from leadline.studies.assessment.case import Work
from leadline.studies.assessment.sources.stock_synthesis.reading import read_report
from leadline.studies.assessment.summary.projected import summarise_strategy
from leadline.studies.loading import load_study, make_plan
from leadline.sweep.pieces import nothing_held
from leadline.sweep.unit import compute_here

AGEPRO = Path(__file__).parent / "agepro" / "benchmark.inp"
LING = EXAMPLES / "ling-stock-synthesis" / "Report.sso"
REPEATS = 7
UNIT = "million trial-years per CPU second"


def measure() -> list[dict[str, Any]]:
    rates = {
        "AGEPRO benchmark.inp": _rate(AGEPRO),
        "The same with ten times the trials": _rate(AGEPRO, trials=1000),
        "AGEPRO pollock, with drawn biology": _rate("pollock-agepro"),
        "Stock Synthesis ling": _rate(LING),
    }
    rows = [{"name": name, "value": rate / 1e6, "unit": UNIT} for name, rate in rates.items()]
    return rows + _reading()


def _rate(source: str | Path, trials: int | None = None) -> float:
    """Of the first scenario's units, from operating models to trials, and its percentiles.csv."""
    case = make_plan(load_study(source, trials=trials)).cases[0]
    ((strategy, projection),) = case.projections.items()

    def run() -> None:
        work = Work.lay_out(case, nothing_held)
        done = compute_here(unit for units in work.by_stage().values() for unit in units)
        percentiles = summarise_strategy(work, strategy, done.__getitem__).percentiles
        assert percentiles is not None
        percentiles.table("base", strategy)

    trajectories = case.source.replicates * projection.trials * len(projection.levels)
    return trajectories * len(projection.years) / _seconds(run)


def _reading() -> list[dict[str, Any]]:
    """The example, with a table that is not read grown to 100 MB."""
    row = b"1 1 2000 1 " + b"0.123456 " * 40 + b"\n"
    first, rest = LING.read_bytes().split(b"\nAGE_SELEX", 1)
    data = first + b"\nFIT_LEN_COMPS\n" + row * (10**8 // len(row)) + b"\nAGE_SELEX" + rest
    seconds = _seconds(lambda: read_report("Report.sso", data))
    tracemalloc.start()
    read_report("Report.sso", data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        {"name": "Reading a report of 100 MB", "value": seconds, "unit": "CPU seconds"},
        {"name": "Memory beyond its bytes", "value": peak / 1e6, "unit": "MB"},
    ]


def _seconds(action: Callable[[], object]) -> float:
    action()  # to compile
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        action()
        times.append(time.process_time() - began)
    return median(times)

"""What the store and the scheduler cost for each unit of work.

Run as `python -m benchmarks.overhead [--out FOLDER_OR_S3_ADDRESS]`.
"""

import argparse
import secrets
import tempfile
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
import psutil

from leadline.storage.folder import Folder
from leadline.storage.store import Store
from leadline.sweep.options import ClusterOptions
from leadline.sweep.progress import Progress
from leadline.sweep.sweep import Sweep
from leadline.sweep.unit import TARGET_SECONDS, Unit

REPEATS = 3
ALONE, BATCHED = "run an empty unit alone", "run an empty unit in a batch"
Cost = tuple[float, float, float]
"""Milliseconds for each unit: elapsed, CPU in the client (with the scheduler), and in workers."""


def measure(location: str | None = None) -> list[dict[str, Any]]:
    """Of the store at `location`, or else in a temporary folder."""
    with tempfile.TemporaryDirectory() as temporary:
        parent, name = Folder(location or temporary), f"overhead-{secrets.token_hex(4)}"
        try:
            with Store.claim(parent.child(name)) as store:
                stored, swept = _store_costs(store), _sweep_costs(store)
        finally:
            parent.remove(name)
    clocks = ("elapsed", "CPU in the client", "CPU in the workers")
    rows = [
        (f"{what}: {clock}", value, "ms")
        for what, cost in (stored | swept).items()
        for clock, value in zip(clocks[: 3 if what in swept else 2], cost, strict=False)
    ]
    for what, how in ((ALONE, "alone"), (BATCHED, "in batches")):
        name = f"estimate: workers one client can feed with {TARGET_SECONDS:g} s units, {how}"
        rows.append((name, 1000 * TARGET_SECONDS / swept[what][1], "workers"))
    return [{"name": name, "value": float(value), "unit": unit} for name, value, unit in rows]


def _store_costs(store: Store, count: int = 200) -> dict[str, Cost]:
    counts = {"counts": np.random.default_rng(1).binomial(500, 0.3, 20_000).astype(np.uint16)}
    keys = [[f"stored/{repeat}/{n}" for n in range(count)] for repeat in range(REPEATS)]
    return {
        "write a unit of 40 kB": _cost(
            lambda repeat: [store.write_unit(key, counts) for key in keys[repeat]], count
        ),
        "check a unit of 40 kB": _cost(lambda repeat: store.check_units(keys[repeat]), count),
        "read a unit of 40 kB": _cost(
            lambda repeat: [store.read_unit(key) for key in keys[repeat]], count
        ),
    }


def _sweep_costs(store: Store) -> dict[str, Cost]:
    """Of units that do nothing. Their stated length decides whether they travel alone."""
    with Sweep(ClusterOptions(workers=2), store, Progress()) as sweep:

        def run(count: int, seconds: float) -> None:
            series = f"empty/{secrets.token_hex(4)}"
            units = [Unit(f"{series}/{n}", dict, (), seconds=seconds) for n in range(count)]
            if failures := sweep.run("empty", units):
                raise RuntimeError(failures)

        run(20, TARGET_SECONDS)
        return {
            ALONE: _cost(lambda _: run(200, TARGET_SECONDS), 200),
            BATCHED: _cost(lambda _: run(2000, 0.0), 2000),
        }


def _cost(action: Callable[[int], object], count: int) -> Cost:
    samples = []
    for repeat in range(REPEATS):
        before = _clocks()
        action(repeat)
        samples.append((_clocks() - before) * 1000 / count)
    elapsed, client, workers = map(median, zip(*samples, strict=True))
    return elapsed, client, workers


def _clocks() -> np.ndarray:
    workers = sum(sum(p.cpu_times()[:2]) for p in psutil.Process().children(recursive=True))
    return np.array([time.perf_counter(), time.process_time(), workers])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", help="where to measure the store; by default a temporary folder")
    for row in measure(parser.parse_args().out):
        print(f"{row['name']:<66}{row['value']:>9,.2f} {row['unit']}")

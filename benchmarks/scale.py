"""The whiskery study at ten times its size along each axis: time, memory and storage.

Run as `python -m benchmarks.scale [AXIS ...]`. Each axis takes a few minutes of CPU.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from leadline.pipeline.workload import estimates
from leadline.scenarios.study_file import EXAMPLES
from leadline.studies.loading import load_study, make_plan

Row = dict[str, Any]

# The command, and then what it cost. On Linux, getrusage would count this script's memory too.
_CLIENT = """
import json, os, re, resource, sys
from leadline.cli import main

status = main(sys.argv[1:])
if sys.platform == "linux":
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([sum(os.times()[:2]), sum(os.times()[2:4]), peak]))
sys.exit(status)
"""


def _replacing(old: str, new: str) -> Callable[[str], str]:
    def edit(text: str) -> str:
        if old not in text:
            raise ValueError(f"the whiskery study does not say '{old}'")
        return text.replace(old, new)

    return edit


def _ten_of_each_scenario(text: str) -> str:
    """The copies differ a little in weight at length, so that they share no work."""
    scenarios = text[text.index("[scenarios.") :]
    header = r"\[scenarios\.(\w+)\]"
    return text + "".join(
        re.sub(header, rf"\n[scenarios.\g<1>{n}]\nstock.weight.a = 1.63{n}e-5", scenarios)
        for n in range(1, 10)
    )


AXES = {
    "replicates": _replacing("replicates = 500", "replicates = 5000"),
    "trials": _replacing("trials = 500", "trials = 5000"),
    "levels": _replacing("to = 350, step = 10", "to = 359, step = 1"),
    "scenarios": _ten_of_each_scenario,
}


def measure(axes: Sequence[str] = tuple(AXES)) -> list[Row]:
    return list(_rows(axes))


def _rows(axes: Sequence[str]) -> Iterator[Row]:
    _run(str, "--replicates=2", "--trials=2", "--scenario=A")  # compiles the kernels
    base = _run(str)
    yield from ({"name": f"whiskery: {n}", "value": v, "unit": u} for n, (v, u) in base.items())
    for axis in axes:
        costs = _run(AXES[axis])
        for name in ("elapsed", "CPU in all"):
            costs[f"{name}, over whiskery's"] = costs[name][0] / base[name][0], "×"
        for name, (value, unit) in costs.items():
            yield {"name": f"10 × {axis}: {name}", "value": value, "unit": unit}


def _run(edit: Callable[[str], str], *options: str) -> dict[str, tuple[float, str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(EXAMPLES / "whiskery", Path(name, "study"))
        study, out = folder / "study.toml", Path(name, "out")
        study.write_text(edit(study.read_text(encoding="utf-8")), encoding="utf-8")
        expected = estimates(make_plan(load_study(study)))["total"]
        command = [sys.executable, "-c", _CLIENT, "run", study, "--out", out, "--no-prefect"]
        began = time.perf_counter()
        done = subprocess.run([*command, *options], capture_output=True, text=True)
        elapsed = time.perf_counter() - began
        if done.returncode:
            raise RuntimeError(done.stderr)
        client, workers, peak = json.loads(done.stdout.splitlines()[-1])
        return {
            "elapsed": (elapsed, "s"),
            "CPU in all": (client + workers, "s"),
            "CPU in the client": (client, "s"),
            "CPU in the workers": (workers, "s"),
            "CPU in the workers, by leadline check": (expected.seconds, "s"),
            "peak memory of the client": (peak / 1e6, "MB"),
            "the whole output": (_megabytes(out), "MB"),
            "stored units": (_megabytes(out / "results.zarr/units"), "MB"),
            "stored units, by leadline check": (expected.size / 1e6, "MB"),
        }


def _megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("axes", nargs="*", metavar="AXIS", help=f"of {', '.join(AXES)}")
    chosen = parser.parse_args().axes or list(AXES)
    if unknown := set(chosen) - set(AXES):
        parser.error(f"there is no axis '{unknown.pop()}'")
    for row in _rows(chosen):
        print(f"{row['name']:<58}{row['value']:>9,.1f} {row['unit']}", flush=True)

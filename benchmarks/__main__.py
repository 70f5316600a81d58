"""Measure Leadline's speed. Run as `python -m benchmarks [PART ...]` on an idle machine."""

import argparse
import os
import platform
from importlib import import_module

USUAL = ("ceiling", "projection", "refits", "imports", "study")
ON_REQUEST = ("overhead", "scale")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(USUAL + ON_REQUEST))
    parts = parser.parse_args().parts or USUAL
    if unknown := set(parts).difference(USUAL + ON_REQUEST):
        parser.error(f"there is no part called {min(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts:
        rows = import_module(f"benchmarks.{part}").measure()
        print(f"\n| {part} | value | unit |\n|---|---|---|")
        for row in rows:
            value = float(f"{row['value']:.3g}")
            print(f"| {row['name']} | {value:,.10g} | {row['unit']} |", flush=True)


if __name__ == "__main__":
    main()

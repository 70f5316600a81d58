"""How often each warning is given on the calibration panel, whose studies have no slip in them.

From the repository's root: python -m benchmarks.false_alarms [STOCKS_A_ROW]
"""

import re
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from benchmarks.true_risk import each_stock, told
from tests.support.panel import ROWS, warnings_on


def steady(row, **changes):
    return told(replace(row, cv=0), recruitment=False, projection__recruitment_cv=0, **changes)


WAYS = {
    "[recruitment]": lambda row: row,
    "The same, two fleets, sigma not stated": lambda row: told(
        replace(row, fleets=2), indices__index_0__sigma=False, indices__index_1__sigma=False
    ),
    "Steady recruitment, bootstrap": lambda row: steady(row, uncertainty__replicates=100),
}


def opening(text):
    return " ".join(re.sub(r"\S*\d\S*", "N", text).split()[:11])


def main(stocks=30):
    with ProcessPoolExecutor() as pool:
        for way, change in WAYS.items():
            found = [
                texts
                for name, row in ROWS.items()
                for texts in each_stock(pool, warnings_on, change(row), name, stocks)
            ]
            print(f"\n{way}: of {len(found)} stocks, {sum(not texts for texts in found)} are quiet")
            counts = Counter(kind for texts in found for kind in {*map(opening, texts)})
            for kind, count in counts.most_common():
                print(f"{count:5} {kind}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

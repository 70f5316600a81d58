"""The true risk at a stated 10%, on the calibration panel. docs/methods/true-risk.md explains it.

From the repository's root: python -m benchmarks.true_risk [--stocks N] [CASE ...]
"""

import argparse
import tempfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tests.support.panel import ROWS, is_warned, try_advice

STOCKS, STOCKS_OF_A_CASE = 1000, 300


def told(row, **changes):
    return replace(row, told={key.replace("__", "."): value for key, value in changes.items()})


def future_only(row, **changes):
    return told(row, recruitment=False, projection__recruitment_cv=row.cv, **changes)


def sampled(row, **changes):
    return replace(row, **{"ages": 100, "is_continuous": True} | changes)


def measured(row, **changes):
    return sampled(row, ages=0, lengths=100, **changes)


def francis(row):
    return told(row, compositions__francis_weights=True)


CASES = {
    "Sigma is not stated": lambda row: told(row, indices__index_0__sigma=False),
    "Steepness is estimated": lambda row: replace(row, draws_steepness=True),
    "Autocorrelation 0.6": lambda row: replace(row, autocorrelation=0.6),
    "cv 0.8": lambda row: replace(row, cv=0.8),
    "initial_f is estimated": lambda row: replace(row, initial_f=0.1),
    "initial_f is drawn within its bounds": lambda row: replace(row, draws_initial_f=True),
    "A prior on r0": lambda row: replace(row, r0_prior_sigma=0.5),
    "Two fleets and two indices": lambda row: replace(row, fleets=2),
    "Two sexes": lambda row: replace(row, sexes=2),
    "capped_beverton_holt": lambda row: replace(row, form="capped_beverton_holt"),
    "pup_survival": lambda row: replace(row, form="pup_survival"),
    "natural_mortality": lambda row: replace(row, form="natural_mortality"),
    "An index every third year": lambda row: replace(row, index_years=slice(1, None, 3)),
    "An index of the last 8 years": lambda row: replace(row, index_years=slice(-8, None)),
    "Continuous fishing": lambda row: replace(row, is_continuous=True),
    "Ages": sampled,
    "Lengths": measured,
    "Ages, and M drawn from its prior": lambda row: sampled(row, draws_mortality=True),
    "Ages worth a tenth, with Francis weights": lambda row: francis(
        sampled(row, ages=500, overstated=10)
    ),
    "Ages worth a tenth": lambda row: sampled(row, ages=500, overstated=10),
    "Ages under drifting selectivity, with Francis weights": lambda row: francis(
        sampled(row, selectivity_drift=0.15)
    ),
    "Ages under a dome, fitted as logistic": lambda row: sampled(row, dome=0.5),
    "Lengths, with growth stated 5% short": lambda row: measured(row, stated_length=0.95),
    "Lengths, with growth stated 5% long": lambda row: measured(row, stated_length=1.05),
    "Bootstrap of ages and M, with steady recruitment": lambda row: told(
        sampled(row, cv=0, draws_mortality=True), recruitment=False
    ),
    "cv is stated 1.5 times too high": lambda row: told(row, recruitment__cv=1.5 * row.cv),
    "cv is stated 1.5 times too low": lambda row: told(row, recruitment__cv=row.cv / 1.5),
    "Autocorrelation 0.6, stated as 0": lambda row: told(
        replace(row, autocorrelation=0.6), recruitment__autocorrelation=0
    ),
    "projection.recruitment_cv alone": future_only,
    "The same, with recruitment_residuals": lambda row: future_only(
        row,
        parameters__recruitment_residuals={"sigma": np.sqrt(np.log1p(row.cv**2)).item()},
        uncertainty__replicates=64,
    ),
}


def in_folder(function, row, seed):
    with tempfile.TemporaryDirectory() as folder:
        return function(row, seed, Path(folder))


def each_stock(pool, function, row, title, stocks):
    seeds = [(zlib.crc32(title.encode()), stock) for stock in range(stocks)]
    return list(pool.map(partial(in_folder, function, row), seeds, chunksize=10))


def mean(values):
    return f"{100 * values.mean():.1f} ± {100 * values.std(ddof=1) / np.sqrt(len(values)):.1f}"


def measure(pool, title, row, stocks):
    score, advised, below, above = np.transpose(each_stock(pool, try_advice, row, title, stocks))
    inside = f"{100 - 100 * (below + above).mean():.1f}"
    cells = [mean(score), f"{100 - 100 * advised.mean():.0f}", mean(score[advised == 1]), inside]
    misses = f"{100 * below.mean():.1f}, {100 * above.mean():.1f}"
    print(f"| {title} | {stocks:,} | {' | '.join(cells)} | {misses} |", flush=True)


def count_warnings(pool, title, row, stocks):
    print(
        f"| {title} | {stocks:,} | {sum(each_stock(pool, is_warned, row, title, stocks))} warned |"
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.true_risk", description=__doc__)
    parser.add_argument("cases", nargs="*", help="rows, or the starts of cases' titles")
    parser.add_argument("--stocks", type=int, help="for each")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--warnings", action="store_true", help="count warned best fits instead")
    options = parser.parse_args()
    judge = count_warnings if options.warnings else measure
    if not options.warnings:
        print(
            "| Case | Stocks | True risk | No safe catch | If advised | Coverage | Below, above |"
        )
    with ProcessPoolExecutor(options.workers) as pool:
        for name, row in ROWS.items():
            if name in options.cases or not options.cases:
                judge(pool, name, row, options.stocks or STOCKS // (2 if row.cv > 0.8 else 1))
        for title, change in CASES.items():
            if (
                any(title.startswith(case) for case in options.cases if case not in ROWS)
                or not options.cases
            ):
                for name in "AB":
                    judge(
                        pool,
                        f"{title}: {name}",
                        change(ROWS[name]),
                        options.stocks or STOCKS_OF_A_CASE,
                    )


if __name__ == "__main__":
    main()

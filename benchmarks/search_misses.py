"""How often a profile or a far more laborious search beats the best fit, on hard stocks.

From the repository's root: python -m benchmarks.search_misses
"""

from time import process_time

import numpy as np

from leadline.studies.assessment.sources.fit.estimate import fit
from tests.support.demersal import ESTIMATED, demersal
from tests.support.dense_search import BETTER, best_known

STOCKS = dict(zip(ESTIMATED, (200, 150, 150, 80, 40, 12), strict=True))
FIRST_SEED = 1000


def measure(estimated):
    """[stock, 3] the fit's `nll`, the best known, and the fit's CPU seconds."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + STOCKS[estimated]):
        problem, began = demersal(seed, **ESTIMATED[estimated]), process_time()
        nll = fit(problem).nll[0]
        seconds = process_time() - began
        rows.append((nll, best_known(problem), seconds))
    return np.array(rows)


if __name__ == "__main__":
    print("| Estimated | Stocks | Misses | Greatest gap | CPU per fit |\n|---|---|---|---|---|")
    for name, stocks in STOCKS.items():
        ours, known, seconds = measure(name).T
        gaps = ours - known
        cells = f"{np.sum(gaps > BETTER)} | {gaps.max():.3f} | {1000 * np.median(seconds):.0f} ms"
        print(f"| {name} | {stocks} | {cells} |", flush=True)

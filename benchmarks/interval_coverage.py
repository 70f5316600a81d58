"""How often 95% intervals hold the truth, on stocks simulated from known parameters.

From the repository's root: python -m benchmarks.interval_coverage [STOCKS [METHOD ...]]
"""

import sys

import numpy as np

from leadline.studies.assessment.sources.fit.estimate import fit, optima, refit
from leadline.studies.assessment.sources.fit.mcmc import sample_chain
from tests.support.simulated import ONE_WAY, R0, STEEPNESS, simulated

REPLICATES = 200
CASES = {
    "Down and up": {},
    "One way": {"catch_t": ONE_WAY},
    "Down and up, with recruitment residuals": {"stated": True, "residual_sigma": 0.3},
}
SHORT_INDICES = {
    f"{values} index values{', steepness fixed' * fixed}": {"values": values, "fixed": fixed}
    for fixed in (True, False)
    for values in (5, 10, 20)
}


def draw(method, problem, seed, replicates):
    if method == "bootstrap":
        return refit(problem, optima(problem), seed, range(replicates))
    best, thinning = fit(problem), 150 + 5 * problem.estimated
    return sample_chain(problem, best, seed, range(replicates), 60 * thinning, thinning)


def quantities(r0, steepness, history):
    final_t = history.total_biomass_t[..., -1]
    return np.array([r0, steepness, final_t / history.unfished_total_biomass_t, final_t])


def misses(method, stocks, replicates=REPLICATES, fixed=False, **case):
    """[quantity] how many truths lay below the interval, and how many above."""
    below = above = 0
    for seed in range(stocks):
        problem, history = simulated(seed, **case)
        if fixed:
            problem = problem.fixing("steepness", STEEPNESS)
        sample = draw(method, problem, seed, replicates)
        drawn = quantities(sample.r0, sample.productivity, sample)
        lower, upper = np.percentile(drawn, (2.5, 97.5), axis=1, method="weibull")
        truth = quantities(R0, STEEPNESS, history)
        below, above = below + (truth < lower), above + (truth > upper)
    return below, above


def main(stocks, methods):
    print("| Case | Method | Stocks | r0 | Steepness | Last depletion | Last biomass |")
    print("|---|---|---|---|---|---|---|")
    for title, case in (CASES | SHORT_INDICES).items():
        count = stocks // 3 if case.get("residual_sigma") else stocks
        for method in ("bootstrap", "mcmc")[: 1 if "values" in case else 2]:
            if methods and method not in methods:
                continue
            cells = [
                f"{1 - (below + above) / count:.0%} ({below}, {above})"
                for below, above in zip(*misses(method, count, **case), strict=True)
            ]
            print(f"| {title} | {method} | {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300, sys.argv[2:])

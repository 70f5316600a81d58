"""How often each warning is given on simulated stocks whose studies have no slip in them.

From the repository's root: python -m benchmarks.false_alarms [STOCKS [FIRST_SEED]]
"""

import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from leadline.population.equilibrium import equilibrium, msy_and_crash_rates
from leadline.studies.loading import load_study, make_plan
from tests.support.running import summarise
from tests.support.sound_stocks import KINDS, R0, STEEPNESS, sound_study

PROJECTION = """
[projection]
until = "last+15"
trials = 16
recruitment_cv = {cv}
[strategies.quota]
rule = "constant_catch"
of = "current_catch"
levels = {{ from = 0, to = 6, step = 0.2 }}
[events.limit]
quantity = "mature_biomass"
below = 0.2
of = "unfished"
when = "ever"
[constraints.avoid]
event = "limit"
at_most = 0.1
"""
BOOTSTRAP = "[uncertainty]\nreplicates = 100\n"
MCMC = '[uncertainty]\nmethod = "mcmc"\nreplicates = 200\nthinning = 30\nwarm_up = 2000\n'


def studies(folder, kind, seed):
    """Half state their index's error, and a quarter have two indices."""
    turn = seed // len(KINDS)
    options = {"stated": turn % 2 == 0, "indices": 2 if turn % 8 > 5 else 1}
    future, steady = PROJECTION.format(cv=kind.recruitment_cv), kind._replace(recruitment_cv=0)
    residuals = f"recruitment_residuals.sigma = {np.sqrt(np.log1p(kind.recruitment_cv**2))}\n"
    yield (
        "Steady recruitment",
        sound_study(folder, steady, seed, more=BOOTSTRAP + future, **options),
    )
    yield "Steady, MCMC", sound_study(folder, steady, seed, more=MCMC + future, **options)
    yield "Varying, not fitted", sound_study(folder, kind, seed, more=BOOTSTRAP + future, **options)
    options["stated"], more = True, residuals + BOOTSTRAP + future
    yield "Varying, with residuals", sound_study(folder, kind, seed, more=more, **options)


def opening(text):
    return " ".join(re.sub(r"\S*\d\S*", "N", text).split()[:11])


def safe_t(summary):
    return summary.tables["safe_catch"].level.iloc[0] * summary.tables["catches"].catch_t.iloc[-1]


def true_msy_t(path):
    stock = make_plan(load_study(path)).cases[0].source.stock
    rate, _ = msy_and_crash_rates(stock, [1], [STEEPNESS])
    return equilibrium(stock, [1], STEEPNESS, rate).yield_kg[0] * R0 / 1000


def main(stocks=320, first=0):
    counts = {}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + stocks):
            for case, path in studies(Path(folder), KINDS[seed % len(KINDS)], seed):
                summary = summarise(study := load_study(path))
                found = [*make_plan(study).describe(), *summary.findings]
                said = {opening(finding.text) for finding in found if finding.kind == "warning"}
                if any("MSY" in text for text in said) and safe_t(summary) <= true_msy_t(path):
                    said.add("(of those on MSY, with a safe catch that is below the true MSY)")
                counts.setdefault(case, Counter()).update(said)
    for case, said in counts.items():
        print(f"\n{case}: of {stocks} stocks")
        for text, count in said.most_common():
            print(f"{count:5} {text}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

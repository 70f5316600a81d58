"""Writes the invented AGEPRO example: `python -m tests.support.pollock`."""

import numpy as np

from leadline.scenarios.study_file import EXAMPLES
from tests.support.agepro import input_text

FOLDER = EXAMPLES / "pollock-agepro"
_AGES = np.arange(1, 10)
_RECRUITS = "2900 5200 1800 7400 3300 4100 1500 9800 2600 3700 2200 6100 4500 1900 3100"


def _line(values):
    return " ".join(f"{value:.4g}" for value in np.broadcast_to(values, 9))


def files():
    """A stock that was fished at an F of 0.5, to be rebuilt within eight years."""
    weight, grown = (4.5 * (1 - np.exp(-0.28 * (_AGES + late))) ** 3 for late in (0.3, 0.8))
    selectivity = 1 / (1 + np.exp(-1.6 * (_AGES - 3.2)))
    alive = 3500 * np.exp(-np.cumsum(np.append(0, 0.2 + 0.5 * selectivity[:-1])))
    alive[-1] /= 1 - np.exp(-0.7)
    random = np.random.default_rng(9)
    errors = random.normal(0, 0.15, (200, 1)) + random.normal(0, 0.1 + 0.35 / _AGES, (200, 9))
    text = input_text(
        caseid="Invented pollock: rebuilding by 2033",
        general="2026 2035 1 9 100 1 1 0 2026",
        bootstrap="200 1000 / pollock.bsn",
        stock_weight=f"0 0 / {_line(weight)} / {_line(0.08)}",
        mean_weight=f"0 0 / {_line(grown)} / {_line(0.08)}",
        natmort=f"0 0 / {_line(0.2)} / {_line(0.1)}",
        biological="0 / 0.25 / 0.25",
        maturity=f"0 0 / 0.02 0.2 0.65 0.93 1 1 1 1 1 / {_line(0)}",
        fishery=f"0 0 / {_line(selectivity.round(3))} / {_line(0)}",
        recruit="1000 1 50 / 21 / " + "1 / " * 10 + f"15 / {_RECRUITS} / 4000",
        harvest=f"1{' 0' * 9} / 2000{' 0.2' * 9}",
        refpoint="6000 0 0 0.3",
        rebuild="2033 12000 0 50",
    )
    bootstraps = "".join(f"{_line(row)}\n" for row in alive * np.exp(errors))
    return {"pollock.inp": text, "pollock.bsn": bootstraps}


if __name__ == "__main__":
    for name, text in files().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")

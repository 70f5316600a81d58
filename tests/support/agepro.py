"""An invented AGEPRO input of six ages, two fleets and four years, with any block changed.

Blocks are given by keyword in lower case, as text in which " / " also starts a line. None leaves
one out. The default has no noise but that of recruitment.
"""

from pathlib import Path

NO_CV = "0 0 0 0 0 0"
BSN = "stock.bsn"
BOOTSTRAPS = """\
4000 2700 1900 1300 800 1100
5200 2300 2100 1100 900 1000
3100 3000 1700 1400 700 1200
"""
BLOCKS = {
    "caseid": "Invented bream",
    "general": "2031 2034 1 6 20 2 1 0 4321",
    "bootstrap": f"3 1000 / {BSN}",
    "stock_weight": f"0 0 / 0.1 0.4 0.8 1.2 1.6 2.2 / {NO_CV}",
    "ssb_weight": "-1 0",
    "mean_weight": f"0 0 / 0.2 0.5 0.9 1.4 1.9 2.6 / {NO_CV}",
    "catch_weight": "-3 0",
    "natmort": f"0 0 / 0.4 0.3 0.25 0.2 0.2 0.2 / {NO_CV}",
    "biological": "0 / 0.2 / 0.3",
    "maturity": f"0 0 / 0 0.2 0.65 0.95 1 1 / {NO_CV}",
    "fishery": f"0 0 / 0.05 0.3 0.75 1 1 1 / 0.3 0.8 0.6 0.35 0.15 0 / {NO_CV} / {NO_CV}",
    "recruit": "1000 1 50 / 5 / 1 / 1 / 1 / 1 / 6500 2400 0.3",
    "harvest": "1 0 2 0 / 700 0.2 600 0.25 / 250 0.1 200 0.15",
    "refpoint": "4500 0 0 0.32",
}


def input_text(**blocks: str | None) -> str:
    written = (
        f"[{keyword.upper()}]\n" + text.replace(" / ", "\n") + "\n"
        for keyword, text in (BLOCKS | blocks).items()
        if text is not None
    )
    return "AGEPRO VERSION 4.0\n" + "".join(written)


def write_input(folder: Path, **blocks: str | None) -> Path:
    """With its file of bootstraps."""
    (folder / BSN).write_text(BOOTSTRAPS, encoding="utf-8")
    path = folder / "stock.inp"
    path.write_text(input_text(**blocks), encoding="utf-8")
    return path


def one_model(number: int, lines: str, units: str = "1000 1") -> str:
    """A RECRUIT block for the default years. `units` are the multiplier and the SSB divisor."""
    return f"{units} 50 / {number} / 1 / 1 / 1 / 1 / {lines}"

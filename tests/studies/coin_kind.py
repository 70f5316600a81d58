"""The least that a kind of study can be. A test installs this as `studies/coin/kind.py`."""

import numpy as np
import xarray as xr

from leadline.core.identity import digest, model_version
from leadline.core.sections import Fraction
from leadline.core.streams import stream
from leadline.report.parts import Section, Table
from leadline.results.specs import Column, TableSpec
from leadline.results.tidy import stack, tidy
from leadline.scenarios.scenario import Settings
from leadline.studies.kind import Kind
from leadline.studies.plan import Stage, Summary
from leadline.sweep.unit import Unit

TOSSES = 10_000
TABLES = {"tosses": TableSpec("scenario", heads=Column("Heads", "share of tosses", error="mc_se"))}


class CoinSettings(Settings):
    """Toss a coin."""

    chance: Fraction
    """Of heads."""


def toss(chance, seed):
    return {"heads": stream(seed, "tosses").random(TOSSES) < chance}


class CoinPlan:
    def __init__(self, study):
        self.units = {}
        for scenario in study.scenarios:
            given = scenario.settings.chance, scenario.settings.seed
            key = f"toss/{digest(given, model_version('coin'))}"
            self.units[scenario.name] = [Unit(key, toss, given)]

    def describe(self):
        return []

    def stages(self, held):
        return [Stage("toss", self.units)]

    def summarise(self, held, read, failed):
        done = {name: unit for name, (unit,) in self.units.items() if name not in failed}
        shares = {name: read(unit.key)["heads"].mean() for name, unit in done.items()}
        tables = stack(
            {"tosses": tidy({"scenario": [name]}, heads=p, mc_se=np.sqrt(p * (1 - p) / TOSSES))}
            for name, p in shares.items()
        )
        return Summary(tables, xr.Dataset(), tables["tosses"].astype(str), [])


def sections(results):
    shown = TABLES["tosses"].shown(results.tables["tosses"], "scenario heads")
    return [Section("Tosses", [Table("", shown)])]


KIND = Kind(CoinSettings, CoinPlan, TABLES, sections)

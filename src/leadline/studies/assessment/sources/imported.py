"""What the sources that are no fit have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from leadline.core.arrays import Arrays, Floats
from leadline.core.errors import suggestion
from leadline.core.formatting import listing, percent
from leadline.core.identity import digest, model_version
from leadline.core.sections import WrongKey
from leadline.population.operating_models import OperatingModels
from leadline.population.stock import Gears, Stock
from leadline.results.finished import Finding, findings_of
from leadline.studies.assessment.fishery import Fishery, normalised_shares
from leadline.studies.assessment.indices import Indices
from leadline.studies.assessment.keys.stock import GREATEST_F
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.projection.solving import Harvest
from leadline.studies.assessment.source import SourceSummary
from leadline.studies.assessment.units import ModelUnits
from leadline.studies.plan import Read
from leadline.sweep.pieces import Holdings
from leadline.sweep.unit import Unit

_MOST_IN_A_UNIT = 1000
_NONE = np.zeros((0, 0))


@dataclass(frozen=True)
class Maker:
    """A worker makes some replicates by `function(*arguments, numbers)`."""

    function: Callable[..., OperatingModels]
    """Importable, as a unit's is."""
    arguments: tuple[object, ...]

    def __call__(self, numbers: range) -> Arrays:
        return self.function(*self.arguments, numbers).arrays()


class ImportedSource:
    """A subclass reads its files, and sets the attributes that have no value here."""

    stock: Stock
    fishery: Fishery
    shares: Floats
    identity: str
    """Must cover all that the makers are given."""
    replicates: int
    best: Maker
    sample: Maker
    is_uncertain: bool

    residual_years: tuple[int, ...] = ()
    indices = Indices((), _NONE, _NONE.astype(np.int64), _NONE, _NONE, ())
    chains = 0
    recruitment_sigma = 0.0
    known_until: int | None = None
    harvest: Harvest | None = None
    assumptions: tuple[str, ...] = ()

    def __init__(self, scenario: AssessmentScenario) -> None:
        assert scenario.settings.source is not None
        self.scenario, self.keys = scenario, scenario.settings.source

    def notes(self) -> list[str]:
        return []

    def warnings(self) -> list[Finding]:
        return []

    def tables(self) -> dict[str, pd.DataFrame]:
        """Its own, for a scenario that has a name."""
        return {}

    def describe(self) -> list[Finding]:
        return findings_of(self.scenario.name, self.notes(), ()) + self.warnings()

    def gear(self, fleet: str, change: dict[str, Any], key: str) -> Gears:
        cause = "an imported fleet has no curve to change. Give a scenario another source.file."
        raise self.scenario.error(key, cause)

    def units(self, held: Holdings) -> tuple[ModelUnits, ModelUnits]:
        best = self._units(self.best, "best", 1)
        sample = self._units(self.sample, "sample", self.replicates) if self.replicates else best
        return best, sample

    def summarise(self, best: ModelUnits, replicates: ModelUnits, read: Read) -> SourceSummary:
        central, sample = (
            OperatingModels.gather(self.stock, map(read, each.keys), range(each.count))
            for each in (best, replicates)
        )
        tables = {} if self.scenario.design else self.tables()
        parameters = {"r0": sample.r0, "mature_biomass": sample.mature_biomass_t[:, -1]}
        if not self.stock.has_mature_biomass:
            parameters["spawning_output"] = parameters.pop("mature_biomass")
        return SourceSummary(central, sample if self.replicates else None, tables, [], parameters)

    def refuse_keys(self, what: str, *allowed: str) -> None:
        """Of `[source]` and `[model]`, all but the dotted keys that this kind of file takes."""
        given = {f"source.{key}" for key in self.keys.model_fields_set}
        given |= {f"model.{key}" for key in self.scenario.settings.model.model_fields_set}
        for key in sorted(given - {"source.file", "source.shares", "source.multiply", *allowed}):
            raise self.scenario.error(key, f"this does not apply to {what}")

    def check_rates(self) -> None:
        try:
            self.scenario.settings.check_rates(GREATEST_F if self.stock.is_continuous else 1)
        except WrongKey as error:
            raise self.scenario.error(error.key, str(error)) from None

    def stated_shares(self, usual: Floats) -> Floats:
        if (stated := self.keys.shares) is None:
            return np.asarray(usual / usual.sum() if usual.any() else usual + 1 / len(usual))
        fleets = self.stock.gears.names
        for name in sorted(stated.keys() - {*fleets}):
            cause = f"there is no such fleet. {suggestion(name, fleets)}"
            raise self.scenario.error(f"source.shares.{name}", cause)
        return normalised_shares(self.scenario, "source.shares", [stated.get(f, 0) for f in fleets])

    def shares_in_words(self) -> str:
        fleets = zip(self.stock.gears.names, self.shares, strict=True)
        shares = [f"{fleet} {percent(share)}" for fleet, share in fleets]
        return f"A strategy's catch is split: {listing(shares, 12)}."

    def how_many(self, held: int, noun: str) -> int:
        """The replicates of a source that has so many of its own: by default all."""
        uncertainty = self.scenario.settings.uncertainty
        if "replicates" not in uncertainty.model_fields_set:
            return held
        if uncertainty.replicates > held:
            cause = f"the source has only {held:,} {noun}. Leave this out to use them all."
            raise self.scenario.error("uncertainty.replicates", cause)
        return uncertainty.replicates

    def _units(self, make: Maker, name: str, count: int) -> ModelUnits:
        identity = digest(
            self.identity, name, self.scenario.settings.seed, model_version("assessment")
        )
        size = 8 * (self.stock.weight_kg.size + 10 * len(self.fishery.years))
        parts = []
        for start in range(0, count, _MOST_IN_A_UNIT):
            numbers = range(start, min(start + _MOST_IN_A_UNIT, count))
            key = f"imported/{identity}/{numbers.start}-{numbers.stop}"
            seconds = 0.01 + 1e-4 * len(numbers)
            unit = Unit(key, Maker.__call__, (make, numbers), (), seconds, size * len(numbers))
            parts.append((numbers, unit))
        return ModelUnits(identity, self.stock, count, tuple(parts))


def without_indices(
    stock: Stock, numbers_of: range, years: int, own: Arrays, **arrays: Any
) -> OperatingModels:
    """Models of `years` of data. Each of `arrays` is spread over the replicates if need be."""
    count, fleets = len(numbers_of), len(stock.gears.names)
    shapes: dict[str, tuple[int, ...]] = {
        "numbers": stock.weight_kg.shape,
        "exploitable_biomass_t": (fleets, years + 1),
        "catchability": (0,),
        **dict.fromkeys(("recruitment_residuals", "harvest_rate"), (years,)),
        **dict.fromkeys(("surveyed", "index_sigma", "index_error"), (0, years)),
        **dict.fromkeys(
            ("total_biomass_t", "mature_biomass_t", "spawning_output", "recruits"), (years + 1,)
        ),
    }
    given = dict.fromkeys(shapes, 0.0) | {"productivity": 1.0, "last_deviation": np.nan} | arrays
    spread: dict[str, Any] = {
        name: np.broadcast_to(values, (count, *shapes.get(name, ()))).astype(np.float64)
        for name, values in given.items()
    }
    return OperatingModels(replicate=np.array(numbers_of), shared=stock, own=own, **spread)

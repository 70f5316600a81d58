"""The units that yield a scenario's operating models, and their reference points."""

from dataclasses import dataclass, fields

from leadline.core.arrays import Arrays, Floats
from leadline.core.identity import digest, model_version
from leadline.population.operating_models import OperatingModels
from leadline.population.reference_points import ReferencePoints, reference_points
from leadline.population.references import Steady, steady_values
from leadline.population.stock import Stock
from leadline.sweep.unit import Unit

_SECONDS_PER_CLASS_AND_FLEET = 1e-6


@dataclass(frozen=True)
class ModelUnits:
    """The work units that yield a scenario's operating models, however they are made."""

    identity: str
    """A digest of all that determines each replicate, with `shared` and the code, but no count."""
    shared: Stock
    count: int
    parts: tuple[tuple[range, Unit], ...]
    """Each unit, after the replicate numbers that it yields."""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(unit.key for _, unit in self.parts)

    def keys_for(self, wanted: range) -> tuple[str, ...]:
        """The keys of the units that hold any of these replicates."""
        return tuple(u.key for numbers, u in self.parts if any(n in numbers for n in wanted))


def reference_units(
    shares: Floats, last_shares: Floats, steadies: tuple[Steady, ...], source: ModelUnits
) -> list[Unit]:
    """One unit for each of the source's; each result loads with `ReferencePoints.gather`.

    It also has `steady_values`, if there are `steadies`.
    """
    identity = digest(shares, last_shares, steadies, source.identity, model_version("assessment"))
    seconds_each = _SECONDS_PER_CLASS_AND_FLEET * source.shared.gears.selectivity.size
    return [
        Unit(
            key=f"reference/{identity}/{numbers.start}-{numbers.stop}",
            function=compute_reference_points,
            arguments=(source.shared, shares, last_shares, steadies, numbers),
            inputs=(unit.key,),
            seconds=0.001 + seconds_each * len(numbers) * (1 + len(steadies)),
            size=8 * len(fields(ReferencePoints)) * len(numbers),
        )
        for numbers, unit in source.parts
    ]


def compute_reference_points(
    stock: Stock,
    shares: Floats,
    last_shares: Floats,
    steadies: tuple[Steady, ...],
    numbers: range,
    stored: list[Arrays],
) -> Arrays:
    models = OperatingModels.gather(stock, stored, numbers)
    further = {"steady_values": steady_values(models, shares, steadies)} if steadies else {}
    return reference_points(models, shares, last_shares).arrays() | further

"""Operating models: plausible stocks as they stand today. A projection knows nothing else."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import chain, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from leadline.core.arrays import Arrays, Floats, Ints
from leadline.population.stock import Stock

_BIOLOGY = ("natural_mortality", "weight_kg", "mature_weight_kg", "spawning_output")
_GEARS = ("selectivity", "catch_weight_kg")


@dataclass(frozen=True)
class ByReplicate:
    """Arrays whose first axis is the replicate."""

    replicate: Ints
    """Its number, which keys its random streams."""

    def __len__(self) -> int:
        return len(self.replicate)

    def arrays(self) -> Arrays:
        """For the store. An array that is the same in every replicate keeps one row."""
        return {name: _once(values) for name, values in self._arrays().items()}

    def _arrays(self) -> Arrays:
        return {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}


def gathered(parts: Sequence[Arrays], wanted: range, names: Iterable[str]) -> Arrays:
    """The `wanted` replicates, in order, from stored parts that hold each of them once."""
    numbers = [part["replicate"].tolist() for part in parts]
    row_of = {number: row for row, number in enumerate(chain(*numbers))}
    rows, arrays = [row_of[number] for number in wanted], {}
    for name in names:
        pairs = zip((part[name] for part in parts), map(len, numbers), strict=True)
        full = [each.repeat(count, axis=0) if len(each) == 1 else each for each, count in pairs]
        arrays[name] = np.concatenate(full)[rows]
    return arrays


@dataclass(frozen=True)
class OperatingModels(ByReplicate):
    """One for each replicate. Series marked [year + 1] run to the start of the projection."""

    shared: Stock
    """The year's rules, and whatever biology and selectivity the replicates have in common."""
    own: Arrays
    """What they do not: arrays of `Stock` or `Gears` by name, or of its calendar as `arrays_of`
    names them, each [replicate, ...]."""

    r0: Floats
    productivity: Floats
    """The strength of density dependence: steepness, or the other forms' one parameter."""
    recruitment_residuals: Floats
    """[year] log multipliers of past recruitment; zero where there are none."""
    last_deviation: Floats
    """Of the log recruitment in `numbers`, in standard deviations: the projection's noise carries
    on from it. NaN where those recruits are as expected, and their noise is still to be drawn."""
    numbers: Floats
    """[class] at the start of the projection."""

    unfished_total_biomass_t: Floats
    unfished_mature_biomass_t: Floats
    unfished_spawning_output: Floats
    total_biomass_t: Floats
    """[year + 1]"""
    mature_biomass_t: Floats
    """[year + 1]"""
    spawning_output: Floats
    """[year + 1]"""
    recruits: Floats
    """[year + 1]"""
    exploitable_biomass_t: Floats
    """[fleet, year + 1]"""
    harvest_rate: Floats
    """[year]"""

    surveyed: Floats
    """[index, year] the tonnes, or the fish, that each index follows."""
    catchability: Floats
    """[index] for each of those, in the last year."""
    index_sigma: Floats
    """[index, year] the log-scale standard deviation that applies in each year."""
    index_error: Floats
    """[index, year] each real value over what this stock would lead one to expect; 1 in gaps."""

    @classmethod
    def gather(cls, shared: Stock, parts: Iterable[Arrays], wanted: range) -> Self:
        """From parts that `arrays` made. What a part has no values of its own for is `shared`."""
        parts, usual = list(parts), arrays_of(shared)
        own = [name for name in usual if any(f"own {name}" in part for part in parts)]
        parts = [{f"own {name}": usual[name][None] for name in own} | part for part in parts]
        names = [field.name for field in fields(cls) if field.name not in ("shared", "own")]
        arrays = gathered(parts, wanted, [*names, *(f"own {name}" for name in own)])
        return cls(shared=shared, own={name: arrays.pop(f"own {name}") for name in own}, **arrays)

    def arrays(self) -> Arrays:
        if unknown := self.own.keys() - arrays_of(self.shared).keys():
            raise ValueError(f"{', '.join(unknown)} cannot differ between replicates")
        if self.own.keys() & {"weight_kg", "selectivity"} and "catch_weight_kg" not in self.own:
            raise ValueError("catch_weight_kg must differ where weight_kg or selectivity does")
        if "weight_kg" in self.own and self.shared.msyr_gear:
            raise ValueError("MSYR needs weights that all replicates share")
        return super().arrays() | {f"own {name}": _once(each) for name, each in self.own.items()}

    def by_stock(self) -> Iterator[tuple[slice, Self]]:
        """Runs of neighbours with one biology and selectivity, which is each run's `shared`."""
        differs = np.zeros(len(self) - 1, np.bool_)
        for values in self.own.values():
            differs |= (values[1:] != values[:-1]).any(axis=tuple(range(1, values.ndim)))
        for start, stop in pairwise([0, *(np.flatnonzero(differs) + 1).tolist(), len(self)]):
            own: dict[str, Any] = {name: values[start] for name, values in self.own.items()}
            gears = replace(self.shared.gears, **{n: own.pop(n) for n in _GEARS if n in own})
            plain = {name: own.pop(name) for name in _BIOLOGY if name in own}
            calendar = _with(self.shared.calendar, own, "calendar") if own else self.shared.calendar
            stock = replace(self.shared, gears=gears, calendar=calendar, **plain)
            rows = slice(start, stop)
            arrays: dict[str, Any] = {name: each[rows] for name, each in self._arrays().items()}
            yield rows, replace(self, shared=stock, own={}, **arrays)


def arrays_of(stock: Stock) -> Arrays:
    """Those that can differ between replicates. A calendar's go by their dotted paths."""
    biology = {name: getattr(stock, name) for name in _BIOLOGY}
    gears = {name: getattr(stock.gears, name) for name in _GEARS}
    return biology | gears | dict(_within(stock.calendar, "calendar"))


def _parts(whole: Any) -> dict[str, Any]:
    if is_dataclass(whole):
        return {field.name: getattr(whole, field.name) for field in fields(whole)}
    return whole if isinstance(whole, dict) else {}


def _within(whole: Any, path: str) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(whole, np.ndarray):
        yield path, whole
    for name, part in _parts(whole).items():
        yield from _within(part, f"{path}.{name}")


def _with(whole: Any, arrays: Arrays, path: str) -> Any:
    parts = {name: _with(part, arrays, f"{path}.{name}") for name, part in _parts(whole).items()}
    if not parts:
        return arrays.get(path, whole)
    return parts if isinstance(whole, dict) else replace(whole, **parts)


def _once(values: NDArray[Any]) -> NDArray[Any]:
    return values[:1] if values.tobytes() == values[:1].tobytes() * len(values) else values

"""A stock as the model sees it: one value for each age of each group."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np

from leadline.biology.mortality import survivorship
from leadline.core.arrays import Arrays, Flags, Floats, Ints, fresh_floats
from leadline.population.calendar import Calendar
from leadline.population.recruitment import Recruitment

if TYPE_CHECKING:
    from leadline.kernels.year import Year

BY_FISHERY = ("selectivity", "landed_kg", "discarded_kg", "discarding")

CatchTiming = Literal["start", "mid", "continuous"]
DensityDependence = Literal[
    "beverton_holt", "capped_beverton_holt", "natural_mortality", "pup_survival"
]


@dataclass(frozen=True)
class Gears:
    """How each fleet fishes the stock. Arrays are [fleet, class]."""

    selectivity: Floats
    catch_weight_kg: Floats
    """Selectivity times weight, averaged over the lengths of the class."""
    names: tuple[str, ...] = field(compare=False)

    def changing(self, changes: Mapping[int, "Gears"]) -> "Gears":
        """With the fleets of these numbers each on another gear."""
        selectivity, catch_weight_kg = self.selectivity.copy(), self.catch_weight_kg.copy()
        for fleet, gear in changes.items():
            selectivity[fleet], catch_weight_kg[fleet] = gear.selectivity, gear.catch_weight_kg
        return Gears(selectivity, catch_weight_kg, self.names)


@dataclass(frozen=True)
class Stock:
    """Biology and the rules of a year. Arrays run over *classes*: each group's ages in turn.

    A *group*, such as a sex, has an equal share of the recruits. Its oldest class is a plus group.
    """

    classes_by_group: Ints
    natural_mortality: Floats
    weight_kg: Floats
    """What one fish adds to total biomass; zero for ages that total biomass leaves out."""
    mature_weight_kg: Floats
    spawning_output: Floats
    """Pups a year, or mature weight when the study gives no litter size; zero for males."""
    counts_pups: bool
    """Whether `spawning_output` is in pups."""
    gears: Gears
    density_dependence: DensityDependence
    compensating: Flags
    """The classes whose natural mortality falls with the stock, under that form."""
    catch_timing: CatchTiming
    recruitment_lag: int
    harvest_rate_of: Literal["exploitable_biomass", "most_fished_age"]
    max_harvest_rate: float
    msyr_gear: Gears | None = None
    """The uniform fishing under which MSYR is defined, if the study asks for it."""
    productivity_steepness: float | None = None
    """The steepness of the productivity analysis, if natural mortality comes from it."""
    calendar: Calendar | None = None
    """Where there is one, the arrays above are typical values, and the kernels follow it."""
    has_mature_biomass: bool = True
    """If not, spawning output in the source's own unit stands in for it."""

    @property
    def is_continuous(self) -> bool:
        """Whether fishing lasts all year. Every harvest rate is then an instantaneous rate, F."""
        return self.catch_timing == "continuous"

    @property
    def has_steps(self) -> bool:
        """Whether a projection must solve for its rates, step by step."""
        return self.is_continuous or self.calendar is not None

    @property
    def recruitment(self) -> Recruitment | None:
        return self.calendar.recruitment if self.calendar else None

    @property
    def is_fished_before_spawning(self) -> bool:
        calendar = self.calendar or Calendar()
        return bool(calendar.spawning_step or calendar.before_spawning[:, 0].any())

    @property
    def has_equilibrium(self) -> bool:
        return not np.isnan(self.unfished_output)

    @property
    def has_depletion(self) -> bool:
        return self.recruitment is None or self.recruitment.states_unfished

    @property
    def is_random(self) -> bool:
        """Whether its trials differ, whatever noise a study adds."""
        is_drawn = self.calendar is not None and self.calendar.variation is not None
        return is_drawn or (self.recruitment is not None and self.recruitment.is_random)

    @cached_property
    def traits(self) -> Arrays:
        """Its calendar's, or else its own in that form, each with all its rows."""
        calendar, (fleets, classes) = self.calendar or Calendar(), self.gears.selectivity.shape
        names = ("natural_mortality", "weight_kg", "mature_weight_kg", "spawning_output")
        traits = {name: getattr(self, name)[None, None] for name in names}
        steps = len(calendar.durations)
        traits["selectivity"] = np.tile(self.gears.selectivity, (1, steps, 1))
        traits["landed_kg"] = np.tile(self.gears.catch_weight_kg, (1, steps, 1))
        rows = dict.fromkeys(BY_FISHERY, steps * fleets) | {"natural_mortality": steps}
        return {
            name: np.broadcast_to(values, (len(values), rows.get(name, 1), classes))
            for name, values in (traits | calendar.traits).items()
        }

    @cached_property
    def unfished_output(self) -> float:
        """Of one recruit, in the stock to which density dependence refers."""
        if self.recruitment:
            return float(self.recruitment.unfished[0] / self.recruitment.unfished[1])
        before = self.calendar.before_spawning[-1, 1] if self.calendar else 0
        return self.unfished(self.spawning_output * np.exp(-before * self.natural_mortality))

    def groups(self) -> list[slice]:
        """Each group's classes."""
        edges = [0, *np.cumsum(self.classes_by_group).tolist()]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """[class] unfished numbers at the start of a year, for one recruit."""
        by_group = [survivorship(self.natural_mortality[classes]) for classes in self.groups()]
        return np.concatenate(by_group) / len(by_group)

    def unfished(self, values: Floats) -> float:
        """The sum of a value by class over the unfished stock, per recruit."""
        return float((self.unfished_per_recruit * values).sum())

    @cached_property
    def year(self) -> "Year":
        """All that the kernels know of it. This imports numba."""
        from leadline.kernels.year import FORMS, Year

        edges = np.cumsum([0, *self.classes_by_group], dtype=np.int64)
        older_weight_kg = fresh_floats(self.weight_kg)
        older_weight_kg[edges[:-1]] = 0
        return Year(
            groups=len(self.classes_by_group),
            classes=len(self.weight_kg),
            fleets=len(self.gears.selectivity),
            edges=edges,
            natural_mortality=fresh_floats(self.natural_mortality),
            compensating=np.array(self.compensating, np.bool_),
            spawning_output=fresh_floats(self.spawning_output),
            older_weight_kg=older_weight_kg,
            unfished_output=self.unfished_output,
            unfished_older_kg=self.unfished(older_weight_kg),
            selectivity=fresh_floats(self.gears.selectivity),
            catch_weight_kg=fresh_floats(self.gears.catch_weight_kg),
            form=FORMS.index(self.density_dependence),
            before_catch=0.5 if self.catch_timing == "mid" else 0.0,
            continuous=self.is_continuous,
            lagged=self.recruitment_lag == 1,
            by_age=self.harvest_rate_of == "most_fished_age",
            max_harvest_rate=float(self.max_harvest_rate),
        )

    def biological_steepness(self) -> float:
        """k / (4 + k), k being unfished pups per recruit; 1 when pups are not counted.

        Above it, more than every pup would survive to recruit in a depleted stock.
        """
        if not self.counts_pups:
            return 1.0
        pups = self.unfished(self.spawning_output)
        return pups / (4 + pups)

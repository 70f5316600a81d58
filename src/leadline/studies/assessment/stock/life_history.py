"""Each sex's size, breeding and natural mortality at age, from the `[stock]` table."""

from dataclasses import dataclass, replace

import numpy as np

from leadline.biology.growth import Lengths
from leadline.biology.mortality import balancing_mortality, survivorship, with_juveniles
from leadline.biology.productivity import Productivity
from leadline.core.arrays import Flags, Floats
from leadline.scenarios.schema.shapes import Column
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.stock import vital_rates
from leadline.studies.assessment.stock.at_age import Ages, ages_by_sex
from leadline.studies.assessment.stock.unknowns import estimates_mortality
from leadline.tables import Tables

NEGLIGIBLE_SPAWNING = 0.01
"""The share of spawning output from age 0 that `recruitment_lag = 0` may leave out."""


@dataclass(frozen=True)
class LifeHistory:
    """Arrays over the ages of one sex."""

    ages: Ages
    length: Floats | None
    """When biomass is counted."""
    weight_kg: Floats
    caught_lengths: Lengths | None
    caught_weight_kg: Floats
    """[age, point] at those lengths."""
    maturity: Floats
    """Zero for males, as is spawning output."""
    spawning_output: Floats
    counts_pups: bool
    natural_mortality: Floats
    productivity: Productivity | None
    """The analysis that natural mortality comes from, if it does."""

    def within(self, scenario: AssessmentScenario) -> "LifeHistory":
        """The same life history, with any further errors placed in another scenario."""
        if scenario is self.ages.scenario:
            return self
        return replace(self, ages=replace(self.ages, scenario=scenario))

    @property
    def is_counted(self) -> Flags:
        """[age] Fish too young for the at-age table cannot be caught, unless they have a weight."""
        return (self.ages.age >= self.ages.first) | (self.weight_kg > 0)

    def mean_caught(self, values: Floats) -> Floats:
        """[age] the average of values given at the lengths that the fleets meet."""
        return values[:, 0] if self.caught_lengths is None else self.caught_lengths.mean(values)


def life_histories(scenario: AssessmentScenario, tables: Tables) -> list[LifeHistory]:
    """Females then males, or one entry for both."""
    sexes = ages_by_sex(scenario, tables)
    _check_lengths(sexes[0])
    productivity = vital_rates.productivity_of(sexes[0])
    females, *males = [_life_history(ages, productivity) for ages in sexes]
    lives = [_without_infant_spawning(females), *males]
    return _balanced(lives) if scenario.settings.stock.juvenile_mortality else lives


def _life_history(ages: Ages, productivity: Productivity | None) -> LifeHistory:
    counted = caught = ages.spread(length := ages.length(0.5))
    weights = caught_weight_kg = weight_at(ages, caught)
    if ages.scenario.settings.stock.size_timing == "start":
        counted = ages.spread(length := ages.length(0))
        weights = weight_at(ages, counted)
    weight_kg = weights[:, 0] if counted is None else counted.mean(weights)

    maturity, mothers, pups = vital_rates.breeding(ages, length)
    female_share = 0.5 if ages.sex == "both" else 1.0
    return LifeHistory(
        ages=ages,
        length=length,
        weight_kg=weight_kg,
        caught_lengths=caught,
        caught_weight_kg=caught_weight_kg,
        maturity=maturity,
        spawning_output=mothers * weight_kg if pups is None else female_share * mothers * pups,
        counts_pups=pups is not None,
        natural_mortality=vital_rates.natural_mortality(ages, productivity),
        productivity=productivity,
    )


def _check_lengths(ages: Ages) -> None:
    stock, error = ages.scenario.settings.stock, ages.scenario.error
    if stock.growth is not None and ages.has("length"):
        raise error("stock.growth", "stock.at_age also has a column 'length'; remove one of them")
    if stock.length_spread is not None and ages.length(0.5) is None:
        raise error("stock.length_spread", "needs stock.growth, or a length column in stock.at_age")
    if stock.length_spread is not None and (bins := stock.length_spread.bins) is not None:
        length = ages.length(0.5)
        assert length is not None
        if length.max() > 1.2 * bins.upper or length.max() < bins.lower + 2 * bins.width:
            cause = f"do not suit fish that grow to {length.max():.4g}; check the unit of length"
            raise error("stock.length_spread.bins", cause)


def weight_at(ages: Ages, lengths: Lengths | None) -> Floats:
    """[age, point]"""
    key, source = ages.source("weight", column="weight_kg")
    if isinstance(source, Column):
        weight = ages.column(f"{key}.column", source.column)
        if (weightless := np.flatnonzero((weight == 0) & (ages.age >= max(1, ages.first)))).size:
            raise ages.cell_error(weightless[0], source.column, "must be above 0 after age 0")
        return weight[:, None]
    if lengths is None:
        raise ages.scenario.error(key, "needs stock.growth, or a length column in stock.at_age")
    return np.asarray(source.kg(lengths.length))


def _without_infant_spawning(females: LifeHistory) -> LifeHistory:
    """Recruits cannot spawn themselves, as a logistic maturity curve would have a few do."""
    scenario = females.ages.scenario
    lifetime = survivorship(females.natural_mortality) * females.spawning_output
    if not lifetime[1:].sum() > 1e-100:
        cause = "no female lives to breed; check maturity, litter size and natural mortality"
        raise scenario.error("stock", cause)
    if scenario.settings.model.recruitment_lag:
        return females
    if (share := lifetime[0] / lifetime.sum()) > NEGLIGIBLE_SPAWNING:
        raise scenario.error(
            "stock.maturity",
            f"fish of age 0 would give {share:.0%} of the spawning output, and so spawn "
            "themselves. Make them immature, or set model.recruitment_lag = 1",
        )
    return replace(females, spawning_output=np.append(0.0, females.spawning_output[1:]))


def _balanced(lives: list[LifeHistory]) -> list[LifeHistory]:
    females, scenario = lives[0], lives[0].ages.scenario
    key, settings = "stock.juvenile_mortality", scenario.settings.stock.juvenile_mortality
    assert settings is not None
    if females.productivity is not None:
        raise scenario.error(key, "remove it: the productivity estimator sets juvenile mortality")
    if estimates_mortality(scenario):
        raise scenario.error(key, "this needs a fixed natural mortality, not one with bounds")
    if not females.counts_pups:
        raise scenario.error(key, "balancing births and deaths needs stock.litter_size")
    if settings.adult_age >= min(len(life.ages.age) for life in lives):
        raise scenario.error(f"{key}.adult_age", "is beyond the plus group")
    daughters = females.spawning_output / len(lives)
    first_year = balancing_mortality(females.natural_mortality, daughters, settings.adult_age)
    if first_year is None:
        raise scenario.error(
            key,
            "no juvenile mortality lets a female leave exactly one daughter. "
            "Check litter size, maturity and the natural mortality of adults",
        )
    return [
        replace(
            life,
            natural_mortality=with_juveniles(
                life.natural_mortality, first_year, settings.adult_age
            ),
        )
        for life in lives
    ]

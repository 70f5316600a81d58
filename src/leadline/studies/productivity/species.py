"""From a `[species]` table to the arrays that its productivity and yield are worked out from."""

from functools import lru_cache

import numpy as np

from leadline.biology.growth import unspread
from leadline.biology.productivity import first_adult_age
from leadline.core.arrays import Floats
from leadline.core.sections import WrongKey
from leadline.scenarios.schema.curves import Fish, LinearLitter
from leadline.scenarios.schema.growth import Growth, GrowthBySex
from leadline.scenarios.schema.shapes import Sex
from leadline.studies.productivity.keys import ProductivityModel, Species
from leadline.studies.productivity.work import Life

_SEXES: tuple[Sex, Sex] = ("female", "male")
_LEAST_SELECTIVITY = 1e-4


@lru_cache(maxsize=1024)
def build_life(species: Species, model: ProductivityModel) -> Life:
    """As in Leigh (2015, section 5.8): mothers at whole ages, and the catch at mid-year."""
    plus_group = model.plus_group or species.max_age
    age = np.arange(max(plus_group, species.max_age) + 1.0)
    growth = _growth(species, "female")
    mothers = Fish(age, growth.length(age), model.length_unit, growth)
    maturity = species.maturity.at(mothers) * (age > 0)
    adult_age = first_adult_age(maturity)
    if adult_age > min(species.max_age, plus_group):
        oldest = "max_age" if adult_age > species.max_age else "model.plus_group"
        cause = f"females are still juveniles at {oldest}. Check both, and model.length_unit"
        raise WrongKey("maturity", cause)

    litter = species.litter_size
    pups = litter.at(mothers) if isinstance(litter, LinearLitter) else litter
    interval = species.breeding_interval
    litters = interval if model.births == "multiplied_by_interval" else 1 / interval
    daughters = (0.5 * pups * litters * maturity)[: species.max_age + 1]
    if not daughters[-1]:
        raise WrongKey("litter_size", "is zero even at max_age. Check it, and model.length_unit")

    selectivity, weight_kg = np.hstack([_caught(species, model, sex, plus_group) for sex in _SEXES])
    if selectivity.max() < _LEAST_SELECTIVITY:
        raise WrongKey("selectivity", "selects no fish of any age. Check it, and model.length_unit")
    return Life(
        daughters=daughters,
        adult_age=adult_age,
        least_juvenile_ratio=model.least_juvenile_ratio,
        least_share_at_max_age=model.least_share_at_max_age,
        decimals=model.decimals,
        mature_weight_kg=(maturity * species.weight.kg(mothers.lengths()))[: plus_group + 1],
        weight_kg=weight_kg,
        selectivity=selectivity,
    )


def _growth(species: Species, sex: Sex) -> Growth:
    if isinstance(species.growth, GrowthBySex):
        return species.growth.male if sex == "male" else species.growth.female
    return species.growth


def _caught(species: Species, model: ProductivityModel, sex: Sex, plus_group: int) -> Floats:
    """[2, age] selectivity and weight."""
    growth = _growth(species, sex)
    age = np.arange(plus_group + 1.0)
    length = growth.length(age + 0.5)
    spread = model.length_spread.about(length) if model.length_spread else unspread(length)
    fish = Fish(age[:, None], spread.length, model.length_unit, growth)
    # Averaging ones can give a hair more than one.
    selectivity = np.minimum(spread.mean(species.selectivity.at(fish)), 1.0)
    return np.array([np.broadcast_to(selectivity, len(age)), species.weight.kg(length)])

"""Draws as a stock and its operating models.

`values` holds the arrays of `AtAge`, `Recruits` and `History`: each by draw, or one row for all.
"""

import numpy as np

from leadline.biology.mortality import survivorship
from leadline.core.arrays import Arrays, Floats
from leadline.population.calendar import Calendar
from leadline.population.intensity import fleet_rates
from leadline.population.operating_models import OperatingModels, arrays_of
from leadline.population.recruitment import Recruitment
from leadline.population.stock import Gears, Stock
from leadline.studies.assessment.sources.draws.history import PAST_OUTPUT
from leadline.studies.assessment.sources.draws.recruits import curve_of
from leadline.studies.assessment.sources.draws.rules import Rules
from leadline.studies.assessment.sources.imported import without_indices

_SUMS = {
    "total_biomass_t": ("weight_kg", 1e-3),
    "mature_biomass_t": ("mature_weight_kg", 1e-3),
    "spawning_output": ("spawning_output", 1.0),
}
"""Each series, with what one fish adds to it and the factor for its unit."""
_OF_THE_CURVE = "calendar.recruitment."


def per_recruit(rules: Rules, values: Arrays, trait: str) -> Floats:
    """[draw, class] what each class of the unfished stock adds to a sum, as it was assessed."""
    mortality, counts = values["natural_mortality"], rules.classes.counts
    by_sex = np.split(mortality, np.cumsum(counts)[:-1], axis=1)
    alive = np.hstack([*map(survivorship, by_sex)]) / len(counts)
    before = rules.before.natural_mortality * (trait != "weight_kg")
    return np.asarray(alive * np.exp(-before * mortality) * values[trait])


def unfished(rules: Rules, values: Arrays, series: str) -> Floats:
    trait, unit = _SUMS[series]
    return np.asarray(values["r0"] * per_recruit(rules, values, trait).sum(axis=1) * unit)


def today(rules: Rules, values: Arrays, last_catch_t: Floats, series: str) -> Floats:
    """[draw] in the first projected year. Until spawning, it is fished as the year before was."""
    (trait, unit), numbers = _SUMS[series], values["numbers"] * rules.multiply.numbers
    if rules.spawns_late and trait != "weight_kg":
        rates = fleet_rates(last_catch_t, values["exploitable_biomass_t"][:, :, -1])
        fishing = (rates[:, :, None] * values["selectivity"]).sum(axis=1)
        if rules.model.catch_timing != "continuous":
            fishing = -np.log(np.maximum(1 - fishing, 1e-6))
        mortality = values["natural_mortality"] * rules.multiply.natural_mortality
        before = rules.before
        numbers = numbers * np.exp(-before.fishing * fishing - before.natural_mortality * mortality)
    return np.asarray((numbers * values[trait]).sum(axis=1) * unit)


def build_stock(
    rules: Rules, values: Arrays, last_catch_t: Floats, fleets: tuple[str, ...], counts_pups: bool
) -> Stock:
    """From the values of one draw."""
    own = {name: each[0] for name, each in _traits(rules, values, last_catch_t).items()}
    model, counts = rules.model, np.array(rules.classes.counts)
    recruitment = None
    if rules.curve:
        youngest = np.cumsum(counts) - counts
        recruitment = Recruitment(
            curves=own[f"{_OF_THE_CURVE}curves"],
            multipliers=(),
            model=np.zeros(1, np.int64),
            chances=np.ones((1, 1)),
            level=own[f"{_OF_THE_CURVE}level"],
            unfished=own[f"{_OF_THE_CURVE}unfished"],
            entries=np.array([(its, 0, rules.lag) for its in youngest]),
            shares=np.full(len(counts), 1 / len(counts)),
        )
    before = np.array([[rules.before.fishing, rules.before.natural_mortality]], np.float64)
    calendar = Calendar(before_spawning=before, recruitment=recruitment)
    compensating = np.full(counts.sum(), model.density_dependence == "natural_mortality")
    if model.oldest_compensating_age is not None:
        compensating &= rules.classes.age <= model.oldest_compensating_age
    return Stock(
        classes_by_group=counts,
        natural_mortality=own["natural_mortality"],
        weight_kg=own["weight_kg"],
        mature_weight_kg=own["mature_weight_kg"],
        spawning_output=own["spawning_output"],
        counts_pups=counts_pups,
        gears=Gears(own["selectivity"], own["catch_weight_kg"], fleets),
        density_dependence=model.density_dependence,
        compensating=compensating,
        catch_timing=model.catch_timing,
        recruitment_lag=rules.lag,
        harvest_rate_of=model.harvest_rate_of,
        max_harvest_rate=model.max_harvest_rate,
        calendar=calendar if rules.curve or rules.spawns_late else None,
    )


def make_models(
    stock: Stock, rules: Rules, values: Arrays, last_catch_t: Floats, wanted: range
) -> OperatingModels:
    count, shared = len(wanted), arrays_of(stock)
    values = {
        name: each[wanted] if len(each) > 1 else each.repeat(count, axis=0)
        for name, each in values.items()
    }
    traits = _traits(rules, values, last_catch_t)
    own = {name: each for name, each in traits.items() if (each != shared[name]).any()}
    if own.keys() & {"weight_kg", "selectivity"}:
        own["catch_weight_kg"] = traits["catch_weight_kg"]
    numbers = values["numbers"] * rules.multiply.numbers
    now = {series: today(rules, values, last_catch_t, series) for series in _SUMS}
    now["recruits"] = numbers[:, rules.classes.is_youngest].sum(axis=1)
    # Only past years' rates are worked out from it.
    now["exploitable_biomass_t"] = np.zeros((count, len(last_catch_t)))
    past = values | {"spawning_output": values[PAST_OUTPUT]}
    return without_indices(
        stock,
        wanted,
        values["harvest_rate"].shape[1],
        own,
        numbers=numbers,
        productivity=1.0 if rules.curve else values["shape"],
        **{n: values[n] for n in ("r0", "last_deviation", "harvest_rate", "recruitment_residuals")},
        **{f"unfished_{series}": unfished(rules, values, series) for series in _SUMS},
        **{name: np.append(past[name], each[..., None], axis=-1) for name, each in now.items()},
    )


def _traits(rules: Rules, values: Arrays, last_catch_t: Floats) -> Arrays:
    """[draw, ...] as `arrays_of` names them."""
    names = (*(trait for trait, _ in _SUMS.values()), "selectivity", "catch_weight_kg")
    traits = {name: values[name] for name in names}
    traits["natural_mortality"] = values["natural_mortality"] * rules.multiply.natural_mortality
    if not rules.curve:
        return traits
    r0, output = values["r0"], unfished(rules, values, "spawning_output")
    curves = [curve_of(rules.curve, *its) for its in zip(r0, values["shape"], output, strict=True)]
    level = np.ones((len(r0), 2))
    if not rules.lag:  # the kernel takes the first recruits from the curve, so scale it to them
        spawning = today(rules, values, last_catch_t, "spawning_output")
        expected = np.hstack([c.at(s) for c, s in zip(curves, spawning[:, None], strict=True)])
        given = values["numbers"][:, rules.classes.is_youngest].sum(axis=1) * rules.multiply.numbers
        level[:, 0] = given / np.maximum(expected, 1e-9 * r0)
    return traits | {
        f"{_OF_THE_CURVE}curves": np.array(curves, np.float64)[:, None],
        f"{_OF_THE_CURVE}unfished": np.column_stack([output, r0]),
        f"{_OF_THE_CURVE}level": level,
    }

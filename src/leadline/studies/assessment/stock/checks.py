"""What was understood of a stock and its catches, and what in the stock looks like a slip."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from leadline.biology.mortality import survivorship
from leadline.population.stock import Stock
from leadline.results.finished import Finding, findings_of
from leadline.scenarios.schema.curves import KnifeEdge, Logistic
from leadline.scenarios.schema.estimated import known
from leadline.scenarios.schema.growth import MM_PER_UNIT, Weight
from leadline.scenarios.schema.shapes import MAX_AGE
from leadline.studies.assessment.fishery import Fishery, catch_shares
from leadline.studies.assessment.keys.study import AssessmentScenario
from leadline.studies.assessment.stock.build import lives_of
from leadline.studies.assessment.stock.catch_checks import amount, judge_catches
from leadline.studies.assessment.stock.life_history import LifeHistory
from leadline.studies.assessment.stock.unknowns import bounded, estimates_mortality
from leadline.tables import Tables

# Wide enough for all but the oddest fish; a slip of units is a factor of hundreds or more.
USUAL_CONDITION = (0.03, 15.0)
"""Fulton's condition factor: 100 × grams / cm³."""
USUAL_EXPONENT = (1.5, 4.5)
USUAL_ADULT_KG = (0.01, 1500.0)
USUAL_ADULT_CM = (3.0, 800.0)
MOST_MISSED_GROWTH = 0.05
"""Of the unfished biomass."""
OPTIONAL_COLUMNS = ("maternity", "litter_size")


def describe_stock(
    scenario: AssessmentScenario, tables: Tables, stock: Stock, fishery: Fishery
) -> list[Finding]:
    lives = lives_of(scenario, tables)
    notes = [*map(_life_note, lives), *_stock_notes(scenario, stock, fishery)]
    warnings = [
        *next(filter(None, (list(_size_warnings(life)) for life in lives)), []),
        *_breeding_warnings(scenario, lives[0]),
        *(() if estimates_mortality(scenario) else mortality_warnings(scenario, stock, lives)),
        *_list_warnings(scenario, lives),
        *_unused_column_warnings(lives[0]),
        *_selectivity_warnings(stock),
    ]
    return findings_of(scenario.name, notes, warnings) + judge_catches(scenario, stock, fishery)


def _span(first: float, last: float) -> str:
    return " to ".join(dict.fromkeys((amount(first), amount(last))))


def _life_note(life: LifeHistory) -> str:
    parts = [f"ages 0 to {life.ages.age[-1]:g}+"]
    if life.ages.first:
        parts[0] += f" (the table starts at {life.ages.first})"
    if life.length is not None:
        unit = life.ages.scenario.settings.stock.length_unit or "(no unit given)"
        parts.append(f"length {_span(life.length[0], life.length[-1])} {unit}")
    parts.append(f"weight {_span(life.weight_kg[0], life.weight_kg[-1])} kg")
    is_estimated = bounded(life.ages.source("natural_mortality")[1])
    mortality = "estimated" if is_estimated else _span(*life.natural_mortality[[0, -1]])
    parts.append(f"natural mortality {mortality}")
    if (half := life.maturity >= 0.5).any():
        parts.append(f"half or more mature from age {half.argmax()}")
    who = "One sex" if life.ages.sex == "both" else f"{life.ages.sex.capitalize()}s"
    return f"{who}: {', '.join(parts)}."


def _stock_notes(scenario: AssessmentScenario, stock: Stock, fishery: Fishery) -> Iterator[str]:
    if stock.counts_pups and estimates_mortality(scenario):
        yield "Spawning output is in pups."
    elif stock.counts_pups:
        pups = stock.unfished(stock.spawning_output)
        yield f"Spawning output is in pups: {amount(pups)} for each unfished recruit."
    else:
        yield "Spawning output is a biomass, as there is no litter size."
    if stock.productivity_steepness is not None:
        yield f"The productivity analysis gives a steepness of {stock.productivity_steepness:.3f}."
    years = f"{fishery.year_labels[0]} to {fishery.year_labels[-1]}"
    shares = catch_shares(scenario, fishery)
    for name, catch_t, share in zip(stock.gears.names, fishery.catch_t, shares, strict=True):
        future = f"; it takes {share:.1%} of future catches" if len(shares) > 1 else ""
        amounts = f"{_span(catch_t.min(), catch_t.max())} t a year"
        totals = f"{amount(catch_t[-1])} t in the last and {amount(catch_t.sum())} t in all"
        caught = f"{amounts} from {years}, {totals}" if catch_t.any() else "nothing"
        yield f"Fleet {name} caught {caught}{future}."


def _size_warnings(life: LifeHistory) -> Iterator[str]:
    unit, weight_kg = life.ages.scenario.settings.stock.length_unit, life.weight_kg[-1]
    who = "fish" if life.ages.sex == "both" else f"{life.ages.sex}s"
    curve = life.ages.own("stock.weight", life.ages.scenario.settings.stock.weight)[1]
    if isinstance(curve, Weight) and not USUAL_EXPONENT[0] <= curve.b <= USUAL_EXPONENT[1]:
        yield f"Weight goes as length to the power {curve.b:g}, not about 3. Check stock.weight."
    is_usual = USUAL_ADULT_KG[0] <= weight_kg <= USUAL_ADULT_KG[1]
    if life.length is None or unit is None:
        if not is_usual:
            yield f"The oldest {who} weigh {amount(weight_kg)} kg. Check the unit: weights are kg."
        return
    length_cm = life.length[-1] * MM_PER_UNIT[unit] / 10
    in_proportion = USUAL_CONDITION[0] <= 1e5 * weight_kg / length_cm**3 <= USUAL_CONDITION[1]
    if not in_proportion or not USUAL_ADULT_CM[0] <= length_cm <= USUAL_ADULT_CM[1]:
        yield (
            f"The oldest {who} weigh {amount(weight_kg)} kg at {amount(life.length[-1])} {unit}, "
            f"which suggests a slip of units. Weights must be in kg, for lengths in {unit}."
        )


def _breeding_warnings(scenario: AssessmentScenario, females: LifeHistory) -> Iterator[str]:
    settings = scenario.settings.stock
    if (most := females.maturity.max()) < 0.3:
        yield f"At most {most:.1%} of any age is mature. Check stock.maturity and its units."
    mothers = settings.maternity or settings.maturity
    if isinstance(mothers, KnifeEdge | Logistic) and (
        max(known(mothers.maximum), settings.breeding_fraction) < 1
    ):
        yield (
            f"Births are cut by both the ogive's maximum ({mothers.maximum:g}) and "
            f"breeding_fraction ({settings.breeding_fraction:g}). If both stand for the years "
            "in which a female rests, keep only one."
        )


def mortality_warnings(
    scenario: AssessmentScenario, stock: Stock, lives: list[LifeHistory]
) -> list[str]:
    """Those that rest on natural mortality, and so must wait for the fit if it is estimated."""
    return [*_pup_warnings(scenario, stock, lives[0]), *_plus_group_warnings(stock, lives)]


def _pup_warnings(
    scenario: AssessmentScenario, stock: Stock, females: LifeHistory
) -> Iterator[str]:
    settings = scenario.settings.stock
    # Where mortality was solved for, it was chosen to suit the births.
    if not stock.counts_pups or settings.juvenile_mortality or females.productivity:
        return
    steepness, bound = scenario.settings.parameters.steepness, stock.biological_steepness()
    if (pups := stock.unfished(stock.spawning_output)) < 1:
        yield (
            f"An unfished recruit leaves only {pups:.2g} pups, so the stock could not replace "
            "itself even if all survived. Check natural mortality, maturity and litter size."
        )
    elif isinstance(steepness, float) and (
        stock.density_dependence == "beverton_holt" and steepness > bound + 1e-3
    ):
        yield (
            f"A steepness of {steepness:g} is above {bound:.3f}, at which every pup of a depleted "
            "stock would already survive."
        )


def _list_warnings(scenario: AssessmentScenario, lives: list[LifeHistory]) -> Iterator[str]:
    settings = scenario.settings
    by_age: dict[str, object] = {
        f"fleets.{name}.selectivity": fleet.selectivity for name, fleet in settings.fleets.items()
    }
    by_age["stock.natural_mortality"] = settings.stock.natural_mortality
    for key, value in by_age.items():
        for life in lives:
            own_key, own = life.ages.own(key, value)
            ages = max(len(user.ages.age) for user in (lives if own_key == key else [life]))
            if isinstance(own, list) and len(own) > ages:
                yield (
                    f"{own_key} lists {len(own)} ages, but the stock has only {ages} "
                    f"(0 to {ages - 1}). The rest are not used."
                )
                break


def _unused_column_warnings(life: LifeHistory) -> Iterator[str]:
    """These columns are optional, so a misspelt one would otherwise just be left out."""
    if (table := life.ages.table) is None:
        return
    absent = [column for column in OPTIONAL_COLUMNS if not table.has(column)]
    for column in table.unused():
        if nearest := get_close_matches(column.casefold(), absent, n=1, cutoff=0.7):
            yield (
                f"{table.file}: the column '{column}' is not used. "
                f"If it should be, name it '{nearest[0]}'."
            )


def _selectivity_warnings(stock: Stock) -> Iterator[str]:
    for name, selectivity in zip(stock.gears.names, stock.gears.selectivity, strict=True):
        if (most := selectivity.max()) < 0.02:
            yield (
                f"Fleet {name} selects at most {most:.2%} of any age, and selectivity is not "
                "rescaled. Check its values and their units."
            )


def _plus_group_warnings(stock: Stock, lives: list[LifeHistory]) -> Iterator[str]:
    """The plus group keeps the size of its youngest fish. A table may give its mean size."""
    counted = missed = 0.0
    for life, classes in zip(lives, stock.groups(), strict=True):
        mortality = stock.natural_mortality[classes]
        growth, curve = life.ages.growth, life.ages.source("weight", column="weight_kg")[1]
        biomass = survivorship(mortality) * life.weight_kg
        counted += biomass.sum()
        if growth is not None and isinstance(curve, Weight):
            older = np.arange(MAX_AGE, dtype=np.float64)
            weight_kg = curve.kg(growth.length(life.ages.age[-1] + 0.5 + older))
            mean_kg = np.average(weight_kg, weights=np.exp(-mortality[-1] * older))
            missed += biomass[-1] * (mean_kg / weight_kg[0] - 1)
    if (share := missed / (counted + missed)) > MOST_MISSED_GROWTH:
        yield (
            f"The plus group is large and still growing, which the model leaves out: it misses "
            f"{share:.0%} of the unfished biomass, and so overstates the harvest rate at MSY. "
            "Raise stock.max_age."
        )

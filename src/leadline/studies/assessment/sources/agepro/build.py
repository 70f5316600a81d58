"""An AGEPRO input file as a stock, its operating models and its harvest."""

from dataclasses import replace

import numpy as np

from leadline.core.arrays import Floats
from leadline.population.calendar import Calendar
from leadline.population.operating_models import OperatingModels
from leadline.population.recruitment import Recruitment
from leadline.population.stock import Gears, Stock
from leadline.population.variation import Factor, Variation
from leadline.studies.assessment.projection.events import Comparison
from leadline.studies.assessment.projection.solving import Aim, Harvest
from leadline.studies.assessment.sources.agepro.input_file import BY_F, MOST_F, InputFile
from leadline.studies.assessment.sources.imported import without_indices

_TRAITS = {
    "natural_mortality": "natmort",
    "selectivity": "fishery",
    "landed_kg": "fishery catch_weight",
    "discarded_kg": "fishery disc_weight",
    "discarding": "fishery discard",
    "weight_kg": "stock_weight",
    "mean_weight_kg": "mean_weight",
    "mature_weight_kg": "maturity ssb_weight",
    "spawning_output": "maturity ssb_weight",
}
"""Each is the product of these blocks."""
_BASES = ("rates", "landings", "dead")
"""By harvest code."""


def build_stock(given: InputFile, mortality_multiplier: float) -> Stock:
    factors = given.factors | {"natmort": _times(given.factors["natmort"], mortality_multiplier)}
    variation = Variation(
        {
            trait: tuple(factors[block] for block in blocks.split())
            for trait, blocks in _TRAITS.items()
            if factors.keys() >= {*blocks.split()}
        }
    )
    traits = variation.traits()
    last = {name: values[-1] for name, values in traits.items()}
    names = tuple(f"fleet {number + 1}" for number in range(given.fleets))
    calendar = Calendar(
        traits=traits,
        variation=variation if any(each.is_random for each in factors.values()) else None,
        before_spawning=given.before_spawning,
        cap_on="each_fleet",
        slack_t=1.0,
    )
    stock = Stock(
        classes_by_group=np.array([len(given.ages)]),
        natural_mortality=last["natural_mortality"][0],
        weight_kg=last["weight_kg"][0],
        mature_weight_kg=last["mature_weight_kg"][0],
        spawning_output=last["spawning_output"][0],
        counts_pups=False,
        gears=Gears(last["selectivity"], last["landed_kg"], names),
        density_dependence="beverton_holt",
        compensating=np.zeros(len(given.ages), np.bool_),
        catch_timing="continuous",
        recruitment_lag=1,
        harvest_rate_of="exploitable_biomass",
        max_harvest_rate=MOST_F,
        calendar=calendar,
    )
    return replace(stock, calendar=replace(calendar, recruitment=_recruitment(given, stock)))


def _times(factor: Factor, multiplier: float) -> Factor:
    listed = None if factor.listed is None else factor.listed * multiplier
    means, bound = factor.means * multiplier, factor.bound * multiplier
    return replace(factor, means=means, bound=bound, listed=listed)


def _recruitment(given: InputFile, stock: Stock) -> Recruitment:
    """The file has no unfished stock, so that is taken as the equilibrium without fishing."""
    terms = [(number, term) for number, model in enumerate(given.models) for term in model]
    recruitment = Recruitment(
        curves=np.array([term.curve for _, term in terms], np.float64),
        multipliers=tuple(term.multiplier for _, term in terms),
        model=np.array([number for number, _ in terms]),
        chances=given.chances,
        level=np.ones(1),
        unfished=np.full(2, np.nan),
        entries=np.array([[0, 0, 1]]),
        shares=np.ones(1),
        states_unfished=False,
    )
    if not stock.natural_mortality[-1] > 0:
        return recruitment
    per_recruit, today = stock.unfished_output, given.numbers.mean(axis=0) @ stock.spawning_output
    needed, recruits = recruitment.equilibria(max(float(today), 1.0))
    r0 = np.interp(per_recruit, needed, recruits, left=np.nan, right=np.nan)
    return replace(recruitment, unfished=np.array([r0 * per_recruit, r0]))


def build_harvest(given: InputFile) -> Harvest:
    amounts, first = given.harvest.sum(axis=1), given.years[0]
    shares = np.where(amounts[:, None] > 0, given.harvest, 1)
    aim = None
    if rebuild := given.rebuild:
        last = rebuild.year - first
        years = tuple(year for year in range(1, last + 1) if given.harvest_codes[year] == BY_F)
        target = Comparison(rebuild.quantity, "at_least", rebuild.target_t, None, "that_year")
        aim = Aim(years, last, target, (rebuild.chance,), MOST_F)
    elif pstar := given.pstar:
        limit = Comparison("harvest_rate", "above", pstar.limit, None, "that_year")
        stock_t = (
            given.numbers @ given.factors["catch_weight"].means.max(axis=(0, 1))
        ).max() / 1000
        aim = Aim((pstar.year - first,), pstar.year - first, limit, pstar.chances, 1000 * stock_t)
    basis = tuple(_BASES[code] for code in given.harvest_codes)
    return Harvest(amounts, shares / shares.sum(axis=1, keepdims=True), basis, aim)


def last_catches(given: InputFile, stock: Stock) -> Floats:
    """[fleet] in the last year with a harvest. For an F, that of the mean starting numbers."""
    for year in np.flatnonzero(given.harvest.any(axis=1))[-1:]:
        amounts = given.harvest[year]
        if given.harvest_codes[year] != BY_F:
            return np.array(amounts)
        numbers = given.numbers.mean(axis=0, keepdims=True)
        return np.asarray(amounts * _exploitable_t(stock, numbers, amounts[None], year, True)[0])
    return np.zeros(given.fleets)


def make_models(
    stock: Stock, fish: Floats, code: int, harvest: Floats, wanted: range
) -> OperatingModels:
    """From [bootstrap, age] fish. The first year's harvest settles how many live to spawn."""
    assert stock.calendar and stock.recruitment
    numbers, first = fish[wanted], {name: values[0] for name, values in stock.traits.items()}
    (of_fishing, of_mortality), rates = (
        stock.calendar.before_spawning[0],
        np.tile(harvest, (len(numbers), 1)),
    )
    if code != BY_F and of_fishing:
        rates = np.zeros(rates.shape)
        for _ in range(100):
            biomass_t = _exploitable_t(stock, numbers, rates, 0, _BASES[code] == "dead")
            rates = np.minimum(harvest / np.maximum(biomass_t, 1e-30), MOST_F)
    fishing = (rates[:, :, None] * first["selectivity"]).sum(axis=1)
    spawners = numbers * np.exp(-of_fishing * fishing - of_mortality * first["natural_mortality"])
    spawning_kg, (unfished_kg, r0) = (
        (spawners * first["spawning_output"]).sum(axis=1),
        stock.recruitment.unfished,
    )

    def today(values: Floats) -> Floats:
        return np.column_stack([np.full(len(values), np.nan), values])

    return without_indices(
        stock,
        wanted,
        1,
        {},
        numbers=numbers,
        r0=r0,
        last_deviation=0.0,
        unfished_total_biomass_t=r0 * stock.unfished(stock.weight_kg) / 1000,
        unfished_mature_biomass_t=unfished_kg / 1000,
        unfished_spawning_output=unfished_kg,
        total_biomass_t=today((numbers * first["weight_kg"]).sum(axis=1) / 1000),
        mature_biomass_t=today(spawning_kg / 1000),
        spawning_output=today(spawning_kg),
        recruits=today(numbers[:, 0]),
    )


def _exploitable_t(
    stock: Stock, numbers: Floats, rates: Floats, year: int, with_discards: bool
) -> Floats:
    """[bootstrap, fleet] under those rates, with the year's mean biology."""
    traits = {name: values[min(year, len(values) - 1)] for name, values in stock.traits.items()}
    fishing = (rates[:, :, None] * traits["selectivity"]).sum(axis=1)
    total = np.maximum(fishing + traits["natural_mortality"], 1e-12)
    weight_kg = traits["landed_kg"]
    if "discarding" in traits:
        dropped = (rates[:, :, None] * traits["discarding"]).sum(axis=1) / np.maximum(
            fishing, 1e-30
        )
        weight_kg = weight_kg + dropped[:, None] * (
            with_discards * traits["discarded_kg"] - weight_kg
        )
    return np.asarray(
        ((numbers * -np.expm1(-total) / total)[:, None] * weight_kg).sum(axis=2) / 1000
    )

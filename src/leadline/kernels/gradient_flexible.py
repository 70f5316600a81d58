"""The steps of the sweep back that only a flexible model has.

Slopes by its traits are exact. Those by the further parameters follow from them by differences,
which is safe: the traits and the first year's numbers are smooth, however unstable the history.
"""

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.continuous import eliminate, fisher, linearise, recall_efforts
from leadline.kernels.history import begin, fish
from leadline.kernels.lanes import Lanes, full_like
from leadline.kernels.model import FURTHER, Flexible, History, flexible
from leadline.kernels.observing import index_cell, meet, select
from leadline.kernels.slopes import Slopes
from leadline.kernels.traits import band

_DIFFERENCE = 1e-6


@flexible
def recall(model: Flexible, history: History, year: int) -> None:
    """Restore what the year's steps read."""
    for c in range(model.classes):
        history.numbers[c] = history.trail[year * model.classes + c]
    if model.continuous:
        recall_efforts(model, history, year)
        linearise(model, history, year)


@flexible
def unshare(
    model: Flexible, history: History, slopes: Slopes, year: int, spawning: Lanes, depletion: Lanes
) -> None:
    for c in range(model.classes):
        slopes.spawning_share[c] += spawning * history.trail[year * model.classes + c]
        slopes.biomass_share[c] += depletion * history.trail[year * model.classes + c]


@flexible
def unobserve(model: Flexible, history: History, slopes: Slopes, year: int) -> None:
    """Under continuous fishing, `fished` and its slopes first go back to each class's F."""
    if model.continuous:
        fish(model, history, year)
        for c in range(model.classes):
            slopes.fished[c] *= history.escape[c]
    for fleet in range(model.fleets if slopes.observes else 0):
        when = fleet * model.years + year
        if not model.observed[when]:
            continue
        meet(model, history, fleet)
        for c in range(model.classes):
            slopes.met[c] = 0.0
        for index in range(model.indices):
            if model.index_fleet[index] == fleet:
                by_index = slopes.exploitable_t[index_cell(model, index, year)]
                for c in range(model.classes):
                    slopes.met[c] += by_index * model.traits[model.index_trait[index] + c]
                    slopes.traits[model.index_trait[index] + c] += by_index * history.met[c]
        for k in range(model.sample_starts[when], model.sample_starts[when + 1]):
            _unsample(model, history, slopes, model.sample_order[k])
        _unmeet(model, history, slopes, fleet)


@inlined
def _unsample(model: Flexible, history: History, slopes: Slopes, sample: int) -> None:
    its_set, by_share = model.sample_set[sample], slopes.composition
    first, stop = model.cell_starts[sample], model.cell_starts[sample + 1]
    whole, mean = 1.0 + (stop - first) * model.smallest_share, full_like(by_share[0], 0.0)
    for cell in range(first, stop):
        mean += by_share[cell] * (history.composition[cell] * whole - model.smallest_share)
    select(model, history, its_set)
    for c in range(model.classes):
        slopes.selected[c] = 0.0
    per_fish = 1.0 / (history.sample_total[sample] * whole)
    shift = model.route_starts[sample] - model.set_bands[its_set]
    for number in range(model.set_bands[its_set], model.set_bands[its_set + 1]):
        cell = model.routes[number + shift]
        if cell >= 0:
            by_fish, trait = (by_share[cell] - mean) * per_fish, model.band_trait[number]
            slopes.traits[trait] += by_fish * band(model, number, history.selected)
            by_band, start = by_fish * model.traits[trait], model.band_starts[number]
            for k in range(start, model.band_starts[number + 1]):
                c = model.band_first[number] + k - start
                slopes.selected[c] += by_band * model.band_weights[k]
    for c in range(model.classes):
        trait = model.set_traits[its_set * model.classes + c]
        slopes.met[c] += slopes.selected[c] * model.traits[trait]
        slopes.traits[trait] += slopes.selected[c] * history.met[c]


@inlined
def _unmeet(model: Flexible, history: History, slopes: Slopes, fleet: int) -> None:
    time = model.survey_time[fleet]
    for c in range(model.classes):
        by_log = slopes.met[c] * history.met[c]
        slopes.numbers[c] += by_log / (history.numbers[c] + 1e-300)
        if model.continuous:
            by_total = by_log * -time
            if time < 0:
                by_total = slopes.met[c] * history.numbers[c] * history.thinning[c]
            slopes.fished[c] += by_total
            slopes.mortality[c] += by_total
        else:
            slopes.mortality[c] -= by_log * model.before_catch


@flexible
def unsolve(model: Flexible, history: History, slopes: Slopes, year: int) -> None:
    """Allow for each F's lowering the biomasses that all of them rest on."""
    fishers = model.fishers[year] if model.continuous else 0
    for k in range(fishers):
        history.step[k] = slopes.fleet_rate[fisher(model, year, k)]
    eliminate(history.system, history.step, fishers, 1, fishers)
    for k in range(fishers):
        slopes.fleet_rate[fisher(model, year, k)] = history.step[k]


@flexible
def collect(model: Flexible, history: History, slopes: Slopes, year: int) -> None:
    """Add the year's slopes by catch weights, selectivity and natural mortality."""
    for k in range(model.fishers[year]):
        fleet = fisher(model, year, k)
        cell, row = fleet * model.years + year, fleet * model.classes
        by_log_rate = slopes.fleet_rate[fleet] * history.fleet_rate[cell]
        by_biomass = -by_log_rate / history.exploitable_t[cell + fleet]
        for c in range(model.classes):
            by_fish = by_biomass * history.numbers[c]
            slopes.catch_weight_t[row + c] += by_fish * history.survival_to_catch[c]
            if model.continuous:
                by_total = by_fish * model.catch_weight_t[row + c] * history.thinning[c]
                slopes.fished[c] += by_total
                slopes.mortality[c] += by_total
    for k in range(model.fishers[year]):
        fleet = fisher(model, year, k)
        rate = history.fleet_rate[fleet * model.years + year]
        for c in range(model.classes):
            slopes.selectivity[fleet * model.classes + c] += slopes.fished[c] * rate
    for c in range(model.classes):
        if model.varying_mortality[c]:
            factor = history.mortality[c] / model.natural_mortality[c]
            slopes.natural_mortality[c] += slopes.mortality[c] * factor


@flexible
def underive(model: Flexible, history: History, slopes: Slopes) -> None:
    """Set the slopes by the further parameters, and clear those by the traits."""
    point = history.point
    for row in range(FURTHER, model.parameters):
        value = point[row]
        nudge = _DIFFERENCE * (0.1 + abs(value))
        point[row] = value + nudge
        rise = _effect(model, history, slopes)
        point[row] = value - nudge
        slopes.point[row] = (rise - _effect(model, history, slopes)) / (2.0 * nudge)
        point[row] = value
    if model.parameters > FURTHER:
        _effect(model, history, slopes)  # to restore the traits
    for trait in range(model.trait_count):
        slopes.traits[trait] = 0.0
    for c in range(model.classes):
        slopes.mortality[c] = 0.0


@helper
def _effect(model: Flexible, history: History, slopes: Slopes) -> Lanes:
    """The traits and first numbers of the point, each times its slope."""
    effect = full_like(begin(model, history)[0], 0.0)
    for trait in range(model.trait_count):
        effect += slopes.traits[trait] * model.traits[trait]
    for c in range(model.classes):
        effect += slopes.numbers[c] * history.numbers[c]
    return effect

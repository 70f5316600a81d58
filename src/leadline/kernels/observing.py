"""What a flexible model expects of a year's indices, and of its samples of lengths and ages."""

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import full_like
from leadline.kernels.lanes_math import exp
from leadline.kernels.model import Flexible, History, flexible
from leadline.kernels.traits import band
from leadline.kernels.year import NONE_LEFT


@flexible
def observe(model: Flexible, history: History, year: int) -> None:
    for fleet in range(model.fleets):
        when = fleet * model.years + year
        if not (model.observed[when] or history.detailed):
            continue
        meet(model, history, fleet)
        for index in range(model.indices):
            if model.index_fleet[index] == fleet:
                total = full_like(history.met[0], NONE_LEFT)
                for c in range(model.classes):
                    total += history.met[c] * model.traits[model.index_trait[index] + c]
                history.exploitable_t[index_cell(model, index, year)] = total
        for k in range(model.sample_starts[when], model.sample_starts[when + 1]):
            _sample(model, history, model.sample_order[k])


@inlined
def index_cell(model: Flexible, index: int, year: int) -> int:
    return (model.fleets + index) * (model.years + 1) + year


@inlined
def meet(model: Flexible, history: History, fleet: int) -> None:
    time = model.survey_time[fleet]
    for c in range(model.classes):
        alive = history.survival_to_catch[c]
        if time >= 0:
            alive = exp(history.total_mortality[c] * -time)
        history.met[c] = history.numbers[c] * alive


@inlined
def select(model: Flexible, history: History, its_set: int) -> None:
    for c in range(model.classes):
        trait = model.set_traits[its_set * model.classes + c]
        history.selected[c] = history.met[c] * model.traits[trait]


@inlined
def _sample(model: Flexible, history: History, sample: int) -> None:
    its_set, shares = model.sample_set[sample], history.composition
    first, stop = model.cell_starts[sample], model.cell_starts[sample + 1]
    select(model, history, its_set)
    for cell in range(first, stop):
        shares[cell] = 0.0
    total, shift = (
        full_like(shares[0], 1e-200),
        model.route_starts[sample] - model.set_bands[its_set],
    )
    for number in range(model.set_bands[its_set], model.set_bands[its_set + 1]):
        cell = model.routes[number + shift]
        if cell >= 0:
            fish = band(model, number, history.selected) * model.traits[model.band_trait[number]]
            shares[cell] += fish
            total += fish
    history.sample_total[sample] = total
    scale, per_fish = 1.0 / (1.0 + (stop - first) * model.smallest_share), 1.0 / total
    for cell in range(first, stop):
        shares[cell] = (shares[cell] * per_fish + model.smallest_share) * scale

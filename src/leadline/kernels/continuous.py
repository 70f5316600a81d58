"""A history's continuous fishing: the rates F at which the year's fishers take their catches.

Each F is its catch over its mean biomass, which all of them lower. One over that biomass is nearly
a straight line in F, so Newton's method needs about three steps.
"""

from leadline.kernels.compiling import helper, inlined
from leadline.kernels.lanes import Lanes, Rows, count, full_like, maximum, minimum, where
from leadline.kernels.lanes_math import exp
from leadline.kernels.model import INVERSE_R0, Flexible, History, flexible
from leadline.kernels.year import NONE_LEFT, mean_alive

_MOST_STEPS = 25
_LAST_STEP = 2e-7
"""As a share of F. The error that it leaves is of the order of its square."""


@flexible
def solve_efforts(model: Flexible, history: History, year: int) -> None:
    """Set `survival_to_catch`, from which the year goes on as under a pulse."""
    if not model.continuous:
        return
    effort, wanted, step = history.effort, history.wanted, history.step
    if history.keeps_rates:
        recall_efforts(model, history, year)
        return
    fishers = model.fishers[year]
    for k in range(fishers):
        effort[k] = 0.0
    _expose(model, history, year)
    moving = full_like(history.numbers[0] > 0.0, fishers > 0)
    for _ in range(_MOST_STEPS):
        if not count(moving):
            break
        linearise(model, history, year)
        for k in range(fishers):
            step[k] = wanted[k] - effort[k]
        eliminate(history.system, step, fishers, fishers, 1)
        is_too_much = _room(model, year, wanted) < 1.0  # all are then cut in proportion
        for k in range(fishers):
            step[k] = where(is_too_much, wanted[k], maximum(effort[k] + step[k], 0.0))
        allowed, moved = minimum(_room(model, year, step), 1.0), full_like(moving, False)
        for k in range(fishers):
            following = step[k] * allowed
            moved |= abs(following - effort[k]) > _LAST_STEP * following
            effort[k] = where(moving, following, effort[k])
        moving &= moved
        _expose(model, history, year)


@flexible
def apply_efforts(model: Flexible, history: History) -> None:
    """Make `fished` the share lost of those that natural mortality alone would have left."""
    for c in range(model.classes if model.continuous else 0):
        history.fished[c] = 1.0 - history.escape[c]


@helper
def recall_efforts(model: Flexible, history: History, year: int) -> None:
    """Fish at the rates that the history holds."""
    for k in range(model.fishers[year]):
        history.effort[k] = history.fleet_rate[fisher(model, year, k) * model.years + year]
    _expose(model, history, year)


@inlined
def fisher(model: Flexible, year: int, k: int) -> int:
    return model.fisher[year * model.fleets + k]  # type: ignore[no-any-return]


@helper
def _expose(model: Flexible, history: History, year: int) -> None:
    total = history.total_mortality
    for c in range(model.classes):
        total[c] = 0.0
    for k in range(model.fishers[year]):
        row = fisher(model, year, k) * model.classes
        for c in range(model.classes):
            total[c] += history.effort[k] * model.selectivity[row + c]
    for c in range(model.classes):
        history.escape[c] = escape = exp(-total[c])
        total[c] += history.mortality[c]
        mean, slope = mean_alive(total[c], escape * history.survival[c])
        history.survival_to_catch[c], history.thinning[c] = mean, slope


@helper
def linearise(model: Flexible, history: History, year: int) -> None:
    """Set each fisher's `wanted` rate, and the Jacobian of effort less that."""
    numbers, fishers = history.numbers, model.fishers[year]
    for k in range(fishers):
        fleet = fisher(model, year, k)
        row, biomass = fleet * model.classes, full_like(numbers[0], NONE_LEFT)
        for c in range(model.classes):
            caught = numbers[c] * model.catch_weight_t[row + c]
            biomass += caught * history.survival_to_catch[c]
            history.met[c] = caught * history.thinning[c]
        catch = history.point[INVERSE_R0] * model.catch_t[fleet * model.years + year]
        history.wanted[k] = wanted = catch / biomass
        for other in range(fishers):
            row, slope = fisher(model, year, other) * model.classes, full_like(biomass, 0.0)
            for c in range(model.classes):
                slope += history.met[c] * model.selectivity[row + c]
            history.system[k * fishers + other] = slope * wanted / biomass + (k == other)


@helper
def eliminate(matrix: Rows, values: Rows, size: int, down: int, across: int) -> None:
    """Solve in place. `down` and `across` are the matrix's strides, so it can be transposed.

    Its pivots are positive wherever the catch can be taken.
    """
    for k in range(size):
        pivot = k * (down + across)
        matrix[pivot] = inverse = 1.0 / maximum(matrix[pivot], 1e-3)
        for row in range(k + 1, size):
            multiple = matrix[row * down + k * across] * inverse
            values[row] -= multiple * values[k]
            for column in range(k + 1, size):
                matrix[row * down + column * across] -= (
                    multiple * matrix[k * down + column * across]
                )
    for k in range(size - 1, -1, -1):
        for column in range(k + 1, size):
            values[k] -= matrix[k * down + column * across] * values[column]
        values[k] *= matrix[k * (down + across)]


@helper
def _room(model: Flexible, year: int, rates: Rows) -> Lanes:
    """The greatest harvest rate over that of these fishers' rates."""
    rate = full_like(rates[0], 0.0)
    if model.by_age:
        for c in range(model.classes):
            fishing = full_like(rate, 0.0)
            for k in range(model.fishers[year]):
                fishing += rates[k] * model.selectivity[fisher(model, year, k) * model.classes + c]
            rate = maximum(fishing, rate)
    else:
        for k in range(model.fishers[year]):
            rate += rates[k]
    return model.max_harvest_rate / rate

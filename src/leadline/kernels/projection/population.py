"""The population's year, for one block of trials. kernels/year.py describes it."""

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, Rows, at, full_like, maximum, minimum, rows, where
from leadline.kernels.lanes_math import exp
from leadline.kernels.projection.layout import (
    EXTINCT,
    FLEETS,
    OLDER,
    SPAWNING,
    TRACE,
    WIDTH,
    Compensation,
    Model,
    Productivity,
    Reals,
    Table,
    Workspace,
)
from leadline.kernels.year import recruitment, relief


@inlined
def weigh(work: Workspace, weights: Reals, spans: Table) -> None:
    """Measure these rows: Σ numbers × weight."""
    numbers, measured = rows(work.numbers, WIDTH), rows(work.measured, WIDTH)
    for number in range(len(spans)):
        span = at(spans, number)
        row, first, age = span.row, span.first, span.stop
        weight = weights[row]
        # Two sums, so that neither waits for the other.
        odd, even = full_like(numbers[0], TRACE), full_like(numbers[0], 0)
        while age > first + 1:
            age -= 2
            odd += numbers[age + 1] * at(weight, age + 1)
            even += numbers[age] * at(weight, age)
        if age > first:
            odd += numbers[first] * at(weight, first)
        measured[row] = odd + even


@inlined
def relief_in(work: Workspace, productivity: Productivity, duration: float) -> Lanes:
    depletion = rows(work.measured, WIDTH)[OLDER] * productivity.per_older
    return relief(productivity.strength * duration, depletion)


@inlined
def compensate(
    work: Workspace, compensation: Compensation, productivity: Productivity, duration: float
) -> None:
    """Give back the deaths that a smaller stock is spared: N exp(M V (1 − D) duration)."""
    numbers, mortality = rows(work.numbers, WIDTH), compensation.mortality
    share = relief_in(work, productivity, duration)
    rate, spared = 0.0, full_like(share, 1)
    for age in range(len(mortality)):
        if mortality[age] > 0:
            if mortality[age] != rate:
                rate = mortality[age]
                spared = exp(share * rate)
            numbers[age] *= spared


@inlined
def advance(
    work: Workspace,
    model: Model,
    exposure: Reals | None,
    productivity: Productivity,
    fishing: Lanes,
    noise: Lanes,
) -> None:
    """Survivors N (1 − u) exp(−M) age by a year, plus groups keep their own, and recruits join.

    The three sums that nearly every study needs are taken on the way.
    """
    numbers, measured = rows(work.numbers, WIDTH), rows(work.measured, WIDTH)
    spawning = exploitable = chief = full_like(fishing, TRACE)
    for group in range(len(model.first_spawner)):
        youngest, age = at(model.edges, group), at(model.edges, group + 1) - 1
        first_spawner = at(model.first_spawner, group)
        alive = _survivors(numbers, model, exposure, fishing, age)
        alive += _survivors(numbers, model, exposure, fishing, age - 1)
        while True:
            numbers[age] = alive = maximum(alive, TRACE)
            fish = at(model.classes, age)
            if age >= first_spawner:
                spawning += alive * fish.spawning
            exploitable += alive * fish.exploitable
            chief += alive * fish.chief
            age -= 1
            if age == youngest:
                break
            alive = _survivors(numbers, model, exposure, fishing, age - 1)
    parents, older = (measured[SPAWNING], measured[OLDER]) if model.lagged else (spawning, chief)
    r0, strength, per_spawning, per_older = productivity
    parents = where(parents * per_spawning < EXTINCT, 0, parents * per_spawning)
    born = maximum(recruitment(model.form, strength, parents, older * per_older, r0) * noise, TRACE)
    for group in range(len(model.first_spawner)):
        numbers[at(model.edges, group)] = born
    recruit = at(model.recruit, 0)
    measured[FLEETS] = exploitable + born * recruit.exploitable
    measured[SPAWNING] = spawning + born * recruit.spawning
    measured[model.chief_row] = chief + born * recruit.chief


@inlined
def _survivors(
    numbers: Rows, model: Model, exposure: Reals | None, fishing: Lanes, age: int
) -> Lanes:
    """`fishing` is one fleet's harvest rate or, with `exposure`, the catch."""
    fish = at(model.classes, age)
    if exposure is None:
        return numbers[age] * (fish.survival - fishing * fish.exposed)
    harvest = minimum(fishing * rows(exposure, WIDTH)[age], model.max_harvest_rate)
    return numbers[age] * (fish.survival - harvest * fish.survival)

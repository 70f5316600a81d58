"""Taking as much of a catch as the stock allows, in one pulse."""

from leadline.kernels.compiling import inlined
from leadline.kernels.lanes import Lanes, Mask, bits, full_like, maximum, minimum, rows, where
from leadline.kernels.projection import layout
from leadline.kernels.projection.layout import (
    WIDTH,
    Fixed,
    Model,
    Reals,
    Workspace,
)


@inlined
def take_catch(
    work: Workspace, model: Model, exposure: Reals | None, year: int, asked: Lanes, capacity: Lanes
) -> tuple[Lanes, int]:
    """Record the catch. Gives the `fishing` for `advance`, and the trials that fall short."""
    measured = rows(work.measured, WIDTH)
    rate, most = asked / capacity, model.max_harvest_rate
    short = rate > most * (1 + layout.TIE)
    landed = minimum(asked, capacity * most)
    if exposure is None:
        fishing = minimum(rate, most)
    else:
        fishing = asked if model.caps_each_age else landed
        if model.caps_each_age and bits(short):
            landed = where(short, _capped_catch(work, model, exposure, asked), landed)
    measured[layout.HARVEST_RATE] = rate
    record_catch(work, year, asked, landed, short)
    return fishing, bits(short)


@inlined
def record_catch(work: Workspace, year: int, asked: Lanes, landed: Lanes, short: Mask) -> None:
    measured = rows(work.measured, WIDTH)
    measured[layout.SUMMED_CATCH] += landed
    if bits(short):
        measured[layout.SUMMED_SHORTFALL] += where(short, asked - landed, 0)
    if year:
        measured[layout.SUMMED_CHANGE] += abs(landed - measured[layout.CATCH])
    else:
        measured[layout.FIRST_CHANGE] = abs(landed - measured[layout.CATCH])
    measured[layout.CATCH] = landed


@inlined
def expose(work: Workspace, model: Model, exposure: Reals, year: int) -> Lanes:
    """Split a tonne of catch by the fleets' shares, and give the `capacity`."""
    measured, effort = rows(work.measured, WIDTH), rows(work.effort, WIDTH)
    for fleet in range(len(model.selectivity)):
        effort[fleet] = model.shares[year, fleet] / measured[layout.FLEETS + fleet]
    return _spread(work, model, exposure)


@inlined
def add_fixed(
    work: Workspace, model: Model, exposure: Reals, fixed: Fixed, replicate: int, asked: Lanes
) -> tuple[Lanes, Lanes]:
    """The catch `asked` for and the `capacity`, once the fixed fleets have joined in."""
    measured, effort = rows(work.measured, WIDTH), rows(work.effort, WIDTH)
    whole = asked
    for fleet in range(len(model.selectivity)):
        biomass = measured[layout.FLEETS + fleet]
        own = biomass * fixed.harvest_rate[replicate, fleet] + fixed.catch_t[replicate, fleet]
        effort[fleet] = effort[fleet] * asked + own / biomass
        whole += own
    for fleet in range(len(model.selectivity)):
        effort[fleet] = where(whole > 0, effort[fleet] / whole, 1)
    return whole, _spread(work, model, exposure)


@inlined
def _spread(work: Workspace, model: Model, exposure: Reals) -> Lanes:
    """Find the share of each class that a tonne of catch takes, and give the `capacity`."""
    effort = rows(work.effort, WIDTH)
    summed = peak = full_like(effort[0], 0)
    for fleet in range(len(model.selectivity)):
        summed += effort[fleet]
    for age in range(len(model.classes)):
        taken = full_like(peak, 0)
        for fleet in range(len(model.selectivity)):
            taken += effort[fleet] * model.selectivity[fleet, age]
        rows(exposure, WIDTH)[age] = taken
        peak = maximum(peak, taken)
    return 1 / (peak if model.by_age else summed)


@inlined
def _capped_catch(work: Workspace, model: Model, exposure: Reals, asked: Lanes) -> Lanes:
    """The catch achieved when each class's harvest is capped by itself."""
    numbers, effort = rows(work.numbers, WIDTH), rows(work.effort, WIDTH)
    landed = full_like(asked, 0)
    for age in range(len(model.classes)):
        per_tonne = full_like(asked, 0)
        for fleet in range(len(model.selectivity)):
            per_tonne += effort[fleet] * model.weights[layout.FLEETS + fleet, age]
        room = model.max_harvest_rate / rows(exposure, WIDTH)[age]
        landed += numbers[age] * (per_tonne * minimum(room, asked))
    return landed

"""The arrays that the fitting kernels work in. Importing this loads numba."""

from dataclasses import replace

import numpy as np

from leadline.core.arrays import Floats, aligned_zeros
from leadline.kernels.likelihood import Likelihood, Misfit
from leadline.kernels.model import INVERSE_R0, Flexible, History, Model
from leadline.kernels.records import WIDTH
from leadline.kernels.search_step import Scratch
from leadline.kernels.slopes import Slopes
from leadline.studies.assessment.sources.fit.layout_flexible import PARTS, parts_of


def lanes(*shape: int) -> Floats:
    return aligned_zeros((*shape, WIDTH), np.float64)


def blank_history(model: Model, rows: int) -> History:
    classes, fleets, years = model.classes, model.fleets, model.years
    indices, cell_starts = 0, [0]
    if isinstance(model, Flexible):
        indices, cell_starts = model.indices, model.cell_starts.tolist()
    history = History(
        point=lanes(rows),
        multiplier=lanes(model.earlier + years + 1),
        numbers=lanes(classes),
        survival=lanes(classes),
        survival_to_catch=lanes(classes),
        mortality=lanes(classes),
        fished=lanes(classes),
        exploitable_t=lanes(fleets + indices, years + 1),
        fleet_rate=lanes(fleets, years),
        harvest_rate=lanes(years),
        parents=lanes(years, 2),
        depletion=lanes(years + 1),
        trail=lanes(0),
        spawning_depletion=lanes(years + 1),
        recruits=lanes(years + 1),
        total_biomass_t=lanes(years + 1),
        mature_biomass_t=lanes(years + 1),
        order=lanes(model.walls - years),
        effort=lanes(fleets),
        total_mortality=lanes(classes),
        escape=lanes(classes),
        thinning=lanes(classes),
        system=lanes(fleets, fleets),
        wanted=lanes(fleets),
        step=lanes(fleets),
        met=lanes(classes),
        selected=lanes(classes),
        composition=lanes(cell_starts[-1]),
        sample_total=lanes(len(cell_starts)),
        detailed=False,
        trailed=False,
        keeps_rates=False,
    )
    history.point[INVERSE_R0] = history.multiplier[:] = 1
    mortality = model.natural_mortality.reshape(classes, -1)
    history.survival[:] = np.exp(-mortality)
    history.survival_to_catch[:] = np.exp(-mortality * model.before_catch)
    return history


def with_trail(model: Model, history: History) -> History:
    """The same arrays, and room for what a gradient needs."""
    return replace(history, trail=lanes(model.years + 1, model.classes), trailed=True)


def blank_slopes(model: Model, history: History, *, observes: bool) -> Slopes:
    alike = "exploitable_t harvest_rate composition point numbers fished mortality met selected"
    traits = lanes(model.trait_count if isinstance(model, Flexible) else 0)
    return Slopes(
        **{name: lanes(*getattr(history, name).shape[:-1]) for name in alike.split()},
        **parts_of(traits, model) if len(traits) else dict.fromkeys(PARTS, traits),
        fleet_rate=lanes(model.fleets),
        traits=traits,
        observes=observes,
    )


def blank_misfit(likelihood: Likelihood) -> Misfit:
    terms = likelihood.terms
    misfit = Misfit(
        target=lanes(terms),
        predicted=lanes(terms),
        residual=lanes(terms),
        weight=lanes(terms),
        log_catchability=lanes(likelihood.periods),
        shortfall=lanes(),
        objective=lanes(),
    )
    misfit.weight[:] = likelihood.weight[:, None]
    return misfit


def blank_scratch(
    lower: Floats, upper: Floats, terms: int, walls: int, holds_load: bool
) -> Scratch:
    free = len(lower)
    return Scratch(
        lower=lanes(free) + lower[:, None],
        upper=lanes(free) + upper[:, None],
        best=lanes(free),
        objective=lanes(),
        load=lanes(),
        residual=lanes(terms),
        weight=lanes(terms),
        best_pressure=lanes(walls),
        shear=lanes(free),
        drift=lanes(),
        pressure=lanes(walls),
        slant=lanes(free, walls),
        jacobian=lanes(free, terms),
        gradient=lanes(free),
        curvature=lanes(free, free),
        stiffness=lanes(walls),
        pinned=lanes(free),
        diagonal=lanes(free),
        factors=lanes(free, free),
        step=lanes(free),
        give=lanes(free),
        proposed=lanes(free),
        correction=lanes(free),
        steps=lanes(),
        status=lanes(),
        busy=lanes(),
        holds_load=holds_load,
        size=free,
        terms=terms,
        walls=walls,
    )

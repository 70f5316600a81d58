"""What was understood from a tagging scenario, and what looks wrong in it."""

from collections.abc import Iterator

import numpy as np

from leadline.core.arrays import Floats
from leadline.results.finished import Finding
from leadline.studies.tagging.keys import TaggingScenario
from leadline.studies.tagging.movement import YEAR_DAYS, has_principal_power, principal_power
from leadline.studies.tagging.programme import Programme

FEW_EXPERIMENTS = 100
"""Fewer tend to miss the rare wild fits that make up much of a standard error."""


def describe_programme(scenario: TaggingScenario, programme: Programme) -> Iterator[Finding]:
    """What was understood, in annual terms: a slip of units shows there."""
    settings, routes = scenario.settings, len(programme.routes[0])
    sizes, steps_a_year = settings.releases.totals, YEAR_DAYS / settings.time.step_days
    text = (
        f"{len(programme.areas)} areas with {routes} movement rates, followed for"
        f" {programme.steps / steps_a_year:.1f} years; {settings.uncertainty.replicates:,}"
        f" experiments at each of {len(sizes)} sizes, from {sizes[0]:,} to {sizes[-1]:,} releases."
    )
    yield Finding("note", scenario.name, text)
    caught = 1 - (1 - programme.recapture) ** steps_a_year
    shares = ", ".join(f"{a} {100 * c:.3g}%" for a, c in zip(programme.areas, caught, strict=True))
    mortality = settings.tags.natural_mortality_per_step * steps_a_year
    shedding = settings.tags.shedding_per_step * steps_a_year
    text = (
        f"In a year, natural mortality is {mortality:.3g}, tag shedding is {shedding:.3g}, and the"
        f" share caught and reported is: {shares}."
    )
    yield Finding("note", scenario.name, text)


def check_programme(
    scenario: TaggingScenario, programme: Programme, table: Floats
) -> Iterator[Finding]:
    """What looks wrong, given the movement `table` as it was read."""
    settings = scenario.settings
    steps_a_year = YEAR_DAYS / settings.time.step_days
    loss = settings.tags.natural_mortality_per_step + settings.tags.shedding_per_step
    if loss * steps_a_year > 3:
        text = (
            f"Natural mortality and tag shedding add to {loss * steps_a_year:.3g} a year."
            " Were annual rates given as rates per step?"
        )
        yield Finding("warning", scenario.name, text)
    if settings.uncertainty.replicates < FEW_EXPERIMENTS:
        text = (
            f"With fewer than {FEW_EXPERIMENTS} experiments a size, standard errors tend to come"
            " out low, and so do the releases needed."
        )
        yield Finding("warning", scenario.name, text)
    if settings.movement.negative_rates == "close" and has_principal_power(programme.movement):
        difference = np.abs(principal_power(programme.movement, steps_a_year) - table).max()
        if difference > 1e-6:
            text = (
                "Routes that would need a negative rate are closed. The annual movement that is"
                f" simulated differs from the table by up to {difference:.2g}."
            )
            yield Finding("warning", scenario.name, text)

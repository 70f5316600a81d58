"""Warnings on how the future catch is split between the fleets."""

from collections.abc import Iterator

import numpy as np

from leadline.core.formatting import percent
from leadline.results.finished import ADVICE, MSY, Finding
from leadline.studies.assessment.case import Case
from leadline.studies.assessment.fishery import RECENT_YEARS

LARGE_REALLOCATION = 0.25
LEAST_SHARE = 0.01
"""Even a small share matters, where a fleet takes the young."""


def share_warnings(case: Case) -> Iterator[Finding]:
    """Future shares that are not how the stock is fished today. Stated ones are meant."""
    name, fleets, shares = case.scenario.name, case.source.stock.gears.names, case.source.shares
    labels, catch_t = case.fishery.year_labels, case.fishery.catch_t
    if source := case.scenario.settings.source:
        is_stated, cure = source.shares is not None, "State source.shares."
    else:
        is_stated = any(each.share is not None for each in case.scenario.settings.fleets.values())
        cure = "State each fleet's `share`."
    cure = f"as over the last {RECENT_YEARS} years fished. {cure}"
    closed = (shares >= LEAST_SHARE) & (case.last_shares == 0) & (not is_stated)
    for fleet in np.flatnonzero(closed):
        text = (
            f"Fleet {fleets[fleet]} has caught nothing since "
            f"{labels[np.flatnonzero(catch_t[fleet])[-1]]}, but MSY and the projections give it "
            f"{percent(shares[fleet])} of the catch, {cure}"
        )
        yield Finding("warning", name, text, (MSY, ADVICE))
    moved = np.abs(shares - case.last_shares).sum() / 2
    if moved > LARGE_REALLOCATION and not closed.any():
        text = (
            f"MSY and the projections give {percent(moved)} of the catch to other fleets than took "
            f"it in {labels[-1]}"
        )
        if is_stated:
            text += ". Past harvest rates are not like that at MSY: read harvest_rate_over_msy."
            yield Finding("warning", name, text, (MSY,))
        else:
            yield Finding("warning", name, f"{text}, {cure}", (MSY, ADVICE))

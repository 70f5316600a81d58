"""Exploitation rates at age from tag releases and recaptures.

Each reported recapture stands for w tagged fish that would have been caught had no tag been shed,
none gone unreported, and no fish died naturally first:

    w = exp(shedding × t + natural mortality up to t) / (reporting × (1 − initial loss))

A year's rate is Σ w of its recaptures over the releases less Σ w of all earlier ones. That is the
life table's P, whenever in the year the catch is taken.
"""

from dataclasses import dataclass

import numpy as np

from leadline.core.arrays import Floats, Ints
from leadline.core.errors import suggestion
from leadline.scenarios.schema.shapes import MAX_AGE
from leadline.studies.life_table.keys import Tags
from leadline.studies.life_table.schedule import by_age
from leadline.tables import Table, Tables

_MOST_MONTHS = 600


@dataclass(frozen=True)
class TagRates:
    """By age, pooled over the groups that were observed for the whole of that age."""

    age: Ints
    released: Floats
    reported: Floats
    corrected: Floats
    """The recaptures after allowing for non-reporting and for lost tags."""
    rate: Floats
    se: Floats
    """From the sampling of tags alone: reporting, shedding and mortality are taken as known."""
    too_late: float
    """Recaptures after their group's last whole year, which no rate can use."""


@dataclass(frozen=True)
class _Returns:
    """The two tables as arrays: the first three by group, the rest by row of recaptures."""

    age: Ints
    released: Floats
    whole_years: Ints
    group: Ints
    months: Floats
    recaptured: Floats
    reporting: Floats


def tag_rates(tags: Tags, tables: Tables, natural_mortality: Floats) -> TagRates:
    """`natural_mortality` is by age from 0, and its last value repeats."""
    regions = ["region"] if isinstance(tags.reporting, dict) else []
    releases = tables.read(tags.releases, ["group", "age", "released", "months_observed"])
    recaptures = tables.read(
        tags.recaptures, ["group", "months_at_liberty", "recaptured", *regions]
    )
    releases.labels |= {"group", "age"}
    recaptures.labels |= {"group", "months_at_liberty", *regions}
    returns = _read(tags, releases, recaptures)
    year = np.floor((returns.months - tags.mixing_months) / 12).astype(np.int64)
    first_age, last_age = returns.age[returns.group], (returns.age + returns.whole_years) - 1
    age, last_age_of_row = first_age + year, last_age[returns.group]

    elapsed = returns.months / 12
    seen = np.exp(-tags.shedding_rate * elapsed) * returns.reporting * (1 - tags.initial_loss)
    mortal_years = elapsed if tags.natural_deaths == "continuous" else np.maximum(year, 0)
    weight = np.exp(_deaths(natural_mortality, first_age, mortal_years)) / seen

    rows = []
    for x in range(returns.age.min(), last_age.max() + 1):
        released = returns.released[(returns.age <= x) & (x <= last_age)].sum()
        followed = (first_age <= x) & (x <= last_age_of_row)
        if released:
            now, earlier = [returns.recaptured * followed * when for when in (age == x, age < x)]
            estimate = _ratio(released, now, earlier, weight)
            if estimate is None:
                raise recaptures.error(
                    None,
                    "recaptured",
                    f"once corrected, the recaptures up to age {x} outnumber the tags that could "
                    "still be at liberty. Check the reporting and shedding rates and natural "
                    "mortality, or end months_observed before that age.",
                )
            rows.append((x, released, now.sum(), (now / seen).sum(), *estimate))
    ages, released, reported, corrected, rate, se = np.array(rows).T
    too_late = float(returns.recaptured[age > last_age_of_row].sum())
    return TagRates(ages.astype(np.int64), released, reported, corrected, rate, se, too_late)


def _ratio(
    released: float, now: Floats, earlier: Floats, weight: Floats
) -> tuple[float, float] | None:
    """The rate, and its standard error as a ratio of two sums over independent tags."""
    caught, at_liberty = (now * weight).sum(), released - (earlier * weight).sum()
    if not 0 <= caught <= at_liberty or at_liberty <= 0:
        return None
    rate = caught / at_liberty
    squares = (
        (now * (weight - rate) ** 2).sum()
        + (earlier * (rate * (weight - 1)) ** 2).sum()
        + (released - now.sum() - earlier.sum()) * rate**2
    )
    return rate, np.sqrt(squares) / at_liberty


def _deaths(natural_mortality: Floats, first_age: Ints, years: Floats | Ints) -> Floats:
    """Natural mortality summed from the start of `first_age` over so many years."""
    ages = MAX_AGE + _MOST_MONTHS // 12 + 1
    summed = np.concatenate([[0], np.cumsum(by_age(natural_mortality, ages))])
    total = np.interp(first_age + years, np.arange(ages + 1), summed) - summed[first_age]
    return np.asarray(np.minimum(total, 50))  # beyond this it is refused anyway, and may overflow


def _read(tags: Tags, releases: Table, recaptures: Table) -> _Returns:
    age = releases.numbers("age", at_least=0, at_most=MAX_AGE)
    released = releases.numbers("released", above=0, at_most=1e12)
    observed = releases.numbers("months_observed", at_least=0, at_most=_MOST_MONTHS)
    whole_years = np.floor((observed - tags.mixing_months) / 12).astype(np.int64)
    for row in np.flatnonzero(age % 1).tolist():
        raise releases.error(row, "age", "the age at release must be a whole number of years.")
    for row in np.flatnonzero(whole_years < 1).tolist():
        cause = f"a rate needs a whole year after mixing: {tags.mixing_months + 12:g} months"
        raise releases.error(row, "months_observed", f"{cause}. Leave out newer groups.")

    group = _groups(releases, recaptures)
    months = recaptures.numbers("months_at_liberty", at_least=0)
    recaptured = recaptures.numbers("recaptured", at_least=0)
    for row in np.flatnonzero(months > observed[group]).tolist():
        cause = f"this is after the {observed[group[row]]:g} months that its group was observed."
        raise recaptures.error(row, "months_at_liberty", cause)
    returned = np.bincount(group, recaptured, len(released))
    for row in np.flatnonzero(returned > released).tolist():
        cause = f"{recaptures.file} has more recaptures of this group ({returned[row]:g})."
        raise releases.error(row, "released", cause)
    reporting = _reporting(tags, recaptures)
    return _Returns(
        age.astype(np.int64), released, whole_years, group, months, recaptured, reporting
    )


def _groups(releases: Table, recaptures: Table) -> Ints:
    """The row of the releases that each row of recaptures came from."""
    row_of: dict[str, int] = {}
    for row, name in enumerate(releases.text("group")):
        if not name or row_of.setdefault(name, row) != row:
            raise releases.error(row, "group", "each group needs one row, and a name of its own.")
    for row, name in enumerate(recaptures.text("group")):
        if name not in row_of:
            cause = f"{releases.file} has no group '{name}'. {suggestion(name, row_of)}"
            raise recaptures.error(row, "group", cause)
    return np.array([row_of[name] for name in recaptures.text("group")], dtype=np.int64)


def _reporting(tags: Tags, recaptures: Table) -> Floats:
    if not isinstance(tags.reporting, dict):
        return np.full(len(recaptures), tags.reporting)
    for row, region in enumerate(recaptures.text("region")):
        if region not in tags.reporting:
            cause = f"the study gives no reporting rate for '{region}'."
            raise recaptures.error(row, "region", f"{cause} {suggestion(region, tags.reporting)}")
    return np.array([tags.reporting[region] for region in recaptures.text("region")])

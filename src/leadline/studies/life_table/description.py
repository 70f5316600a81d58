"""What was understood from a life-table scenario, and what looks wrong in it."""

from collections.abc import Iterator
from itertools import groupby

from leadline.core.arrays import Floats, Ints
from leadline.core.formatting import listing, number
from leadline.results.finished import Finding
from leadline.studies.life_table.case import Case
from leadline.studies.life_table.distributions import ends_of
from leadline.studies.life_table.tags import TagRates

FEW_RECAPTURES = 10
"""A rate from fewer is uncertain by a third or more."""


def describe(case: Case) -> Iterator[Finding]:
    name = case.scenario.name
    yield from (Finding("note", name, text) for text in _notes(case))
    yield from (Finding("warning", name, text) for text in _warnings(case))


def _notes(case: Case) -> Iterator[str]:
    settings = case.scenario.settings
    for fishing, rates in zip(settings.fishing, case.problem.exploitation, strict=True):
        yield f"Fishing '{fishing}' {_in_words(rates)}."
    for fishing, tags in case.tags.items():
        text = f"Fishing '{fishing}' takes its rates at {_ages(tags.age)} from the tags."
        if tags.too_late:
            text += f" Recaptures after the last whole year are not used: {number(tags.too_late)}."
        yield text
    if case.draws:
        keys = ", ".join(settings.distributions())
        yield f"{case.draws:,} independent draws of {keys}. Estimates use their medians."


def _warnings(case: Case) -> Iterator[str]:
    stock = case.scenario.settings.stock
    if stock.maternity and stock.maternity.maximum < 1 < ends_of(stock.breeding_interval)[1]:
        yield (
            "Births are reduced both by stock.maternity.maximum and by stock.breeding_interval. "
            "If the maximum already stands for the years between litters, remove the interval."
        )
    for fishing, tags in case.tags.items():
        yield from _tag_warnings(case, fishing, tags)


def _tag_warnings(case: Case, fishing: str, tags: TagRates) -> Iterator[str]:
    oldest = round(ends_of(case.problem.stock.max_age)[1])
    if len(beyond := tags.age[tags.age > oldest]):
        yield (
            f"The tags of '{fishing}' cover {_ages(beyond)}, beyond stock.max_age ({oldest}). "
            "Those rates are not used: check that the ages at release are in years."
        )
    if len(sparse := tags.age[(tags.reported < FEW_RECAPTURES) & (tags.age <= oldest)]):
        yield (
            f"The tags of '{fishing}' have fewer than {FEW_RECAPTURES} recaptures a year at "
            f"{_ages(sparse)}, yet the life table takes those rates as exact."
        )
    if case.draws and "exploitation_multiplier" not in case.scenario.settings.distributions():
        yield (
            f"The tag rates of '{fishing}' are the same in every draw. To carry their "
            "error into the risk, make exploitation_multiplier a distribution."
        )


def _ages(ages: Ints) -> str:
    return f"age{'s' * (len(ages) > 1)} {listing([str(age) for age in ages], 10)}"


def _in_words(rates: Floats) -> str:
    if not rates.any():
        return "catches nothing"
    runs, age = [], 0
    for rate, same in groupby(rates.tolist()):
        first, age = age, age + len(list(same))
        ages = f"at age {first}" if age == first + 1 else f"at ages {first} to {age - 1}"
        runs.append(f"{100 * rate:.3g}% {f'from age {first} on' if age == len(rates) else ages}")
    return f"catches {', '.join(runs)}"

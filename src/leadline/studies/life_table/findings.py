"""What was understood of a life-table study, and what it comes to, in plain sentences."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from leadline.core.arrays import Floats, Ints
from leadline.core.formatting import listing, number
from leadline.results.finished import Finding, findings_of
from leadline.scenarios.schema.estimated import known
from leadline.studies.life_table.case import Case
from leadline.studies.life_table.distributions import ends_of
from leadline.studies.life_table.outcome import Outcome, Sample
from leadline.studies.life_table.tags import TagRates

FEW_RECAPTURES = 10
"""A rate from fewer is uncertain by a third or more."""
_MOST_NAMES = 8
_MOST_UNCERTAIN = 2
"""The scenarios with draws that get sentences of their own. The tables hold them all."""


def describe(case: Case) -> list[Finding]:
    return findings_of(case.scenario.name, _notes(case), _warnings(case))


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
    if stock.maternity and known(stock.maternity.maximum) < 1 < ends_of(stock.breeding_interval)[1]:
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


def advice(named: Sequence[Outcome]) -> Iterator[Finding]:
    """The first scenario, the risk, then the scenarios that decline.

    Room for further fishing is stated for the heaviest level of fishing, which leaves least.
    """
    for first in named[:1]:
        yield from (Finding("advice", first.name, text) for text in _growth(first))
    uncertain = [(outcome, outcome.sample) for outcome in named if outcome.sample]
    for outcome, sample in uncertain[:_MOST_UNCERTAIN]:
        yield from (Finding("advice", outcome.name, text) for text in _risk(outcome, sample))
    if len(named) > 1:
        yield Finding("advice", "", _declines(named))


def warnings(outcome: Outcome) -> Iterator[Finding]:
    for level, fishing in enumerate(outcome.fishing):
        if np.isnan(outcome.estimate("rate_of_increase")[level]):
            text = (
                f"Under fishing '{fishing}' no female survives to give birth, so there is no rate "
                "of increase, generation time, stable age distribution or elasticity."
            )
            yield Finding("warning", outcome.name, text)
        elif outcome.sample and (barren := outcome.sample.barren[level]):
            text = (
                f"In {_percent(barren / outcome.sample.draws)} of draws no female lives to give "
                "birth. They count as declines; narrow the distributions if that is impossible."
            )
            yield Finding("warning", outcome.name, text)
        unfished = not outcome.case.problem.exploitation[level].any()
        if unfished and outcome.estimate("net_reproductive_rate")[level] < 1:
            text = "This life history cannot replace itself even without fishing."
            yield Finding("warning", outcome.name, text)


def headline(named: Sequence[Outcome]) -> pd.DataFrame:
    shown = [*named[:1], *[outcome for outcome in named[1:] if outcome.sample][:_MOST_UNCERTAIN]]
    rows = []
    for outcome in shown:
        for level, fishing in enumerate(outcome.fishing):
            row = {"scenario": outcome.name, "fishing": fishing}
            for quantity in ("net_reproductive_rate", "generation_time", "rate_of_increase"):
                value = outcome.estimate(quantity)[level]
                row[quantity.replace("_", " ")] = "none" if np.isnan(value) else number(value)
            if outcome.sample:
                row["risk of decline"] = _percent(outcome.sample.probability_of_decline()[level])
            rows.append(row)
    return pd.DataFrame(rows).fillna("")


def _growth(outcome: Outcome) -> Iterator[str]:
    rates = outcome.estimate("rate_of_increase")
    trends = [f"{_trend(rate)} {_under(outcome, level)}" for level, rate in enumerate(rates)]
    yield f"The stock {'; '.join(trends)}."
    if rates[level := _heaviest(outcome)] > 0:
        yield (
            f"{_on_top(outcome, level)}, the stock would just hold steady with a yearly catch of "
            f"{_shares(outcome.sustainable[level], outcome.ages)}."
        )


def _trend(rate: float) -> str:
    if np.isnan(rate):
        return "dies out"
    return f"{'grows' if rate > 0 else 'declines'} by {_percent(abs(np.expm1(rate)))} a year"


def _risk(outcome: Outcome, sample: Sample) -> Iterator[str]:
    declining = sample.probability_of_decline()
    risks = [f"{_percent(p)} {_under(outcome, level)}" for level, p in enumerate(declining)]
    yield f"The probability of decline is {'; '.join(risks)}."
    risk, level = outcome.case.scenario.settings.extra_exploitation.risk, _heaviest(outcome)
    if declining[level] > risk:
        yield f"{_on_top(outcome, level)}, no catch keeps the risk within {100 * risk:g}%."
    else:
        safe = sample.safe_rate[level, :, sample.risks.tolist().index(risk)]
        yield (
            f"{_on_top(outcome, level)}, the risk of decline stays within {100 * risk:g}% with a "
            f"yearly catch of up to {_shares(safe, outcome.ages)}."
        )


def _heaviest(outcome: Outcome) -> int:
    return int(outcome.estimate("net_reproductive_rate").argmin())


def _declines(named: Sequence[Outcome]) -> str:
    declining = [o.name for o in named if (o.estimate("net_reproductive_rate") < 1).any()]
    if not declining:
        return f"None of the {len(named):,} named scenarios declines at its central values."
    return (
        f"In {len(declining):,} of the {len(named):,} named scenarios the stock declines under at "
        f"least one level of fishing: {listing(declining, _MOST_NAMES)}."
    )


def _under(outcome: Outcome, level: int) -> str:
    fished = outcome.case.problem.exploitation[level].any()
    return f"under fishing '{outcome.fishing[level]}'" if fished else "without fishing"


def _on_top(outcome: Outcome, level: int) -> str:
    fished = outcome.case.problem.exploitation[level].any()
    return f"On top of fishing '{outcome.fishing[level]}'" if fished else "With no other fishing"


def _shares(rates: Floats, ages: Sequence[str]) -> str:
    shares = [f"{_percent(rate)} of ages {its}" for rate, its in zip(rates, ages, strict=True)]
    return ", or ".join(shares)


def _percent(share: float) -> str:
    """Never rounded to nothing or to everything."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.99 < share < 1:
        return "over 99%"
    return f"{number(100 * share, 2)}%"

"""The sensitivity table, and what it shows in plain sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from leadline.scenarios.designs import Generated, generate
from leadline.scenarios.schema.designs import (
    Design,
    Factorial,
    LatinHypercube,
    ListedDesign,
    OneAtATime,
    Sobol,
)
from leadline.scenarios.sensitivity.response import (
    Response,
    difference,
    rounding_of,
    stack_deviations,
)
from leadline.scenarios.sensitivity.shares import MEASURES, TooFewSamples, variance_shares
from leadline.scenarios.study import Study

Responses = Mapping[str, Mapping[str, Response]]
"""By scenario, then by the response's name."""

_NOT_RUN = Response.absent("the scenario failed or was not run")
_NO_ERROR = "there are too few usable replicates to give an error"
_ROUGH_ERROR = 0.1
_FINEST_SHARE = 0.005
"""A larger share is never put down to rounding."""


class _Row(NamedTuple):
    design: str
    factor: str
    scenario: str
    response: str
    measure: str
    value: float
    se: float
    note: str
    rounding: float
    """Values that differ by no more than this share a rank."""


class Sensitivity(NamedTuple):
    table: pd.DataFrame
    notes: list[str]
    """What matters most in each design."""
    warnings: list[str]
    """What could not be ranked, or only roughly."""


def sensitivity(study: Study[Any], responses: Responses) -> Sensitivity:
    """Rank the named scenarios, and the factors of each design, by their effect on each response.

    `responses` leaves out failed scenarios, and responses that do not apply to a scenario.
    """
    rows = list(_named_rows(study, responses))
    for name, design in study.designs.items():
        rows += _design_rows(name, design, generate(name, design, study.settings.seed), responses)
    table = pd.DataFrame(rows, columns=_Row._fields).astype({"value": float, "se": float})
    # A share below 0 is noise about nothing, where a difference below 0 is an effect.
    size = table["value"].abs().where(table["measure"] == "difference", table["value"])
    size, rounding = size.where(table["value"] != 0), table.pop("rounding")
    table.insert(7, "rank", np.nan)
    for _, sizes in size.dropna().groupby([table["design"], table["response"], table["measure"]]):
        beaten = np.searchsorted(np.sort(sizes), sizes + rounding[sizes.index], side="right")
        table.loc[sizes.index, "rank"] = 1.0 + len(sizes) - beaten
    return Sensitivity(table, *_sentences(rows))


def _named_rows(study: Study[Any], responses: Responses) -> Iterator[_Row]:
    named = [scenario for scenario in study.scenarios if not scenario.design]
    if unchanged := [scenario for scenario in named if not scenario.changes]:
        base = max(unchanged, key=lambda scenario: scenario.project)
        changed = {s.name: ", ".join(s.changes) for s in named if s.changes}
        yield from _differences("", base.name, changed, responses)


def _design_rows(
    name: str, design: Design, scenarios: list[Generated], responses: Responses
) -> Iterator[_Row]:
    if isinstance(design, ListedDesign):
        (base, _), *scenarios = scenarios
        changed = {
            scenario: ", ".join(key for key in changes if key in design.factors)
            for scenario, changes in scenarios
        }
        yield from _differences(name, base, changed, responses)
    if not isinstance(design, OneAtATime):
        held = [responses.get(scenario, {}) for scenario, _ in scenarios]
        points = [changes for _, changes in scenarios]
        for response in dict.fromkeys(response for each in held for response in each):
            found = [each.get(response, _NOT_RUN) for each in held]
            yield from _shares(name, design, points, response, found)


def _differences(
    design: str, base: str, factors: dict[str, str], responses: Responses
) -> Iterator[_Row]:
    for scenario, factor in factors.items():
        for name, response in responses.get(scenario, {}).items():
            reference = responses.get(base, {}).get(name, _NOT_RUN)
            value, error = difference(response, reference)
            note = _NO_ERROR if math.isnan(error) else ""
            if abs(value) <= (rounding := rounding_of([response, reference])):
                value = 0.0
            elif math.isnan(value):
                error, note = math.nan, response.missing or f"in the base case, {reference.missing}"
            yield _Row(design, factor, scenario, name, "difference", value, error, note, rounding)


def _shares(
    name: str,
    design: Factorial | LatinHypercube | Sobol,
    points: list[dict[str, Any]],
    response: str,
    found: list[Response],
) -> Iterator[_Row]:
    values = np.array([each.value for each in found])
    measures = MEASURES[:1] if isinstance(design, LatinHypercube) else MEASURES
    value = error = np.full((len(measures), len(design.factors)), np.nan)
    rounding = 0.0
    if not (note := _why_no_shares(found, values)):
        try:
            chains = frozenset(number for each in found for number in each.chains)
            shares = variance_shares(design, points, values, stack_deviations(found), chains)
            rounding = min(rounding_of(found) / values.std(), _FINEST_SHARE)
            value, error = np.where(abs(shares.value) <= rounding, 0, shares.value), shares.error
            note = _NO_ERROR if np.isnan(error).any() else ""
        except TooFewSamples as fault:
            note = str(fault)
    for row, measure in enumerate(measures):
        for column, factor in enumerate(design.factors):
            at = row, column
            yield _Row(name, factor, "", response, measure, value[at], error[at], note, rounding)
    gaps = np.isnan(values)
    if gaps.any() and not gaps.all() and not any(each is _NOT_RUN for each in found):
        # The sample is complete for this question: which factors decide that there is no value?
        flags = [Response(float(gap)) for gap in gaps]
        yield from _shares(name, design, points, f"{response}:missing", flags)


def _why_no_shares(found: list[Response], values: np.ndarray[Any, Any]) -> str:
    """Gaps lie at the extremes, so shares of the remaining scenarios would mislead."""
    if reasons := Counter(each.missing for each in found if math.isnan(each.value)):
        return "; ".join(
            f"in {count:,} of {len(found):,} scenarios, {reason}"
            for reason, count in reasons.items()
        )
    if np.ptp(values) <= rounding_of(found):
        return "it is the same in every scenario"
    return ""


def _sentences(rows: list[_Row]) -> tuple[list[str], list[str]]:
    groups: dict[tuple[str, str], dict[str, list[_Row]]] = {}
    for row in rows:
        groups.setdefault((row.design, row.response), {}).setdefault(row.measure, []).append(row)
    notes: list[str] = []
    warnings: list[str] = []
    for (design, name), measures in groups.items():
        response = _in_words(name)
        where = f"In design {design}" if design else "Among the named scenarios"
        shares = measures.get("total") or measures.get("first_order")
        if shares is None:
            notes += _largest_difference(where, response, measures["difference"])
        elif math.isnan(shares[0].value):
            warnings.append(f"{where}, {response} has no variance shares: {shares[0].note}.")
        else:
            notes.append(_largest_shares(where, response, shares))
            if (worst := max(row.se for row in shares)) > _ROUGH_ERROR:
                warnings.append(
                    f"{where}, the ranking for {response} is rough: a share has a standard error "
                    f"of {worst:.2f}. Use more samples or replicates."
                )
    return notes, warnings


def _in_words(response: str) -> str:
    """`safe_catch:quota` becomes `safe catch (quota)`."""
    quantity, _, qualifier = response.partition(":")
    return quantity.replace("_", " ") + (f" ({qualifier})" if qualifier else "")


def _largest_difference(where: str, response: str, rows: list[_Row]) -> Iterator[str]:
    if known := [row for row in rows if not math.isnan(row.value)]:
        top = max(known, key=lambda row: abs(row.value))
        effect = f"is the same as in the base case in {len(known)} of {len(rows)}"
        if top.value:
            error = f", standard error {top.se:.2g}" if top.se > 0 else ""
            cause = f"with {top.factor}" if top.design else f"in {top.scenario}"
            effect = f"moves most {cause} ({top.value:+.3g}{error})"
        gaps = len(rows) - len(known)
        rest = f" It could not be compared in {gaps}, which may matter more." if gaps else ""
        yield f"{where}, {response} {effect}.{rest}"


def _largest_shares(where: str, response: str, rows: list[_Row]) -> str:
    top = sorted((row for row in rows if row.value), key=lambda row: -row.value)[:3] or rows[:1]
    listed = ", ".join(f"{row.factor} ({row.value:.2f})" for row in top)
    measure = top[0].measure.replace("_", "-")
    return f"{where}, the largest {measure} shares of the variance of {response} are: {listed}."

"""Whether a name means the same in both runs: events, strategies, constraints, the ensemble."""

import math
from collections.abc import Iterator
from typing import Any

from leadline.core.formatting import listing
from leadline.results.pair import Pair
from leadline.scenarios.scenario import ENSEMBLE
from leadline.scenarios.schema.shapes import resolve_year
from leadline.studies.assessment.comparing.curves import Curves
from leadline.studies.assessment.keys.events import Event

_LABELS = ("title", "desirable")


def redefined_events(pair: Pair, before: Curves, after: Curves) -> dict[str, str]:
    """The events that share a name but not a definition, each with a sentence that says so."""
    scenarios = {after.scenario: before.scenario}
    if after.scenario == ENSEMBLE:  # its members may each have their own definition
        shared = {new: pair.namesakes.get(new, "") for new in after.run.shares}
        scenarios = {new: old for new, old in shared.items() if old in before.run.shares}
        scenarios = scenarios or {next(iter(after.run.shares)): next(iter(before.run.shares))}
    sentences = {}
    for event in (name for name in after.risk.grid.events if name in before.risk.grid.events):
        for name, earlier in scenarios.items():
            old = before.run.settings(earlier)["events"][event]
            new = after.run.settings(name)["events"][event]
            if _meaning(old) != _meaning(new) and _dated(old, before) != _dated(new, after):
                was, now = (Event.model_validate(each).describe() for each in (old, new))
                sentences[event] = (
                    f"The event '{event}' is defined differently, so its probabilities are not "
                    f"compared. In {before.run.label}: {was}. In {after.run.label}: {now}."
                )
                break
    return sentences


def shifted_meanings(before: Curves, after: Curves) -> Iterator[str]:
    """What is compared although it does not ask quite the same."""
    old, new = before.run.settings(before.scenario), after.run.settings(after.scenario)
    strategy = after.strategy
    rules = [_rule(each["strategies"][strategy]) for each in (old, new)]
    if rules[0] != rules[1]:
        yield f"The strategy '{strategy}' is not the same rule in both runs."
    limits = [list(each.get("constraints", {}).values()) for each in (old, new)]
    if all(limits) and any(limit not in limits[at] for at in (0, 1) for limit in limits[1 - at]):
        yield "The constraints differ, so the two safe catches answer different questions."


def moved_events(before: Curves, after: Curves) -> dict[str, str]:
    """The events whose meaning rolled forward with the data, each with a sentence that says so."""
    sentences = {}
    if before.risk.grid.years[:1] != after.risk.grid.years[:1]:
        for event in (name for name in after.risk.grid.events if name in before.risk.grid.events):
            keys = after.run.settings(after.scenario)["events"][event]
            conditions = [keys, *keys.get("all", []), *keys.get("any", [])]
            if any(str(each.get("of")).startswith("last") for each in conditions):
                sentences[event] = f"The event '{event}' refers to the last year of data"
            elif any(each.get("when") in ("ever", "always") for each in conditions):
                sentences[event] = f"The event '{event}' counts from the first projected year"
    return {event: f"{text}, which has moved." for event, text in sentences.items()}


def ensemble_difference(pair: Pair) -> str | None:
    """For runs that both have an ensemble."""
    before, after = pair.before, pair.after
    old = before.shares
    new = {pair.namesakes.get(name, name): share for name, share in after.shares.items()}
    only = [
        f"{listing(names)} only in {run.label}"
        for run, own, other in ((before, old, new), (after, new, old))
        if (names := [name for name in own if name not in other])
    ]
    if only:
        cause = f"have different members ({'; '.join(only)})"
    elif not all(math.isclose(old[name], new[name]) for name in old):
        cause = "weight their members differently"
    else:
        return None
    return f"The ensembles {cause}. That alone can move the ensemble's risk and advice."


def only_in_one(pair: Pair, what: str, before: list[str], after: list[str]) -> Iterator[str]:
    for run, own, other in ((pair.before, before, after), (pair.after, after, before)):
        for name in (name for name in own if name not in other):
            yield f"The {what} '{name}' is only in {run.label}, so it is not compared."


def _meaning(table: dict[str, Any], *apart_from: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in (*_LABELS, *apart_from)}


def _rule(strategy: dict[str, Any]) -> dict[str, Any]:
    """An earlier release wrote none of the keys that it lacked, so empty ones are left out."""
    return {k: v for k, v in _meaning(strategy, "levels", "of").items() if v not in (None, {})}


def _dated(event: dict[str, Any], curves: Curves) -> dict[str, Any]:
    """With "last-1" as the year that it stands for."""
    meaning = _meaning(event)
    if str(year := meaning.get("of")).startswith("last"):
        meaning["of"] = resolve_year(str(year), curves.risk.grid.years.start - 1)
    return meaning

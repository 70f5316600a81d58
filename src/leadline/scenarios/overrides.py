"""Merging a scenario's overrides into the base study, table by table."""

from collections.abc import Mapping
from typing import Any

from leadline.core.sections import SELECTORS, TELLING_KEYS

Tree = dict[str, Any]


def merge(base: Tree, changes: Mapping[str, Any]) -> Tree:
    """`base` with the changes made. Neither is altered.

    `false` removes a key, and a table that changes its curve, rule or method starts afresh.
    """
    if _is_new_shape(base, changes) or any(
        _is_new_sort(key, base.get(key), changes[key]) for key in SELECTORS if key in changes
    ):
        return dict(changes)
    return _changed(base, changes)


def _changed(base: Tree, changes: Mapping[str, Any]) -> Tree:
    merged = dict(base)
    for key, value in changes.items():
        old = base.get(key)
        if isinstance(value, dict) and isinstance(old, dict):
            # The keys of a filter are the user's columns, even one called "method".
            merged[key] = _changed(old, value) if key == "where" else merge(old, value)
        elif value is False and not isinstance(old, bool | None):
            del merged[key]
        else:
            merged[key] = value
    return merged


def _is_new_shape(base: Tree, changes: Mapping[str, Any]) -> bool:
    """A curve that goes without its name, such as `{ age = 3 }`, one for each sex, or bounds."""
    if isinstance(changes.get("bounds"), list):
        return "bounds" not in base
    if isinstance(base.get("bounds"), list) and changes.keys() & {"column", "female", "male"}:
        return True
    if changes.keys() == {"female", "male"}:
        return "female" not in base
    implied = {TELLING_KEYS[key] for key in changes if key in TELLING_KEYS}
    return "curve" in base and bool(implied) and base["curve"] not in implied


def _is_new_sort(selector: str, old: object, new: object) -> bool:
    # A table with no `method` has the default one, and its other keys may still apply.
    return isinstance(new, str) and new != old and (old is not None or selector != "method")


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values of nested tables, by dotted key."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def nest(flat: Mapping[str, Any]) -> Tree:
    """Values by dotted key, as nested tables."""
    tree: Tree = {}
    for dotted, value in flat.items():
        for key in reversed(dotted.split(".")):
            value = {key: value}
        tree = _join(tree, value)
    return tree


def _join(first: Any, second: Any) -> Any:
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return second
    return first | {key: _join(first.get(key), value) for key, value in second.items()}

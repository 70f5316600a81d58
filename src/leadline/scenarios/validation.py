"""Validating a table of the study file, with errors in the user's terms."""

import json
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from leadline.core.errors import InputError, suggestion
from leadline.core.sections import SELECTORS, WrongKey
from leadline.scenarios.schema.shapes import RELATIVE_YEAR

Model = TypeVar("Model", bound=BaseModel)
Key = tuple[str | int, ...]

_TYPES = {
    "bool_type": "true or false",
    "dict_type": "a table",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_attributes_type": "a table",
    "model_type": "a table",
    "string_type": "text in quotes",
}


def validate(
    model: type[Model], tree: dict[str, Any], blame: Callable[[str, str], InputError]
) -> Model:
    """`blame` makes the error from a dotted key and a cause."""
    try:
        return model.model_validate(tree)
    except ValidationError as error:
        faults = [(_key(fault, tree), fault) for fault in error.errors(include_url=False)]
    key, fault = min(faults, key=lambda pair: _rank(pair[0], pair[1], faults))
    if _wanted(fault):
        # Each alternative of a union has its own complaint about the one value.
        wanted = dict.fromkeys(_wanted(other) for at, other in faults if at == key)
        cause = f"should be {', or '.join(filter(None, wanted))}, not {_shown(fault['input'])}"
        if "a table" in wanted and (keys := ", ".join(sorted(keys_under(model, tree, key)))):
            cause += f". A table is written {{ key = value }}, here with keys from: {keys}."
    else:
        key, cause = _explain(key, fault, model, tree)
    raise blame(_dotted(key), cause)


def unknown_key(key: Key, model: type[BaseModel], tree: Any, *beside: type[BaseModel]) -> str:
    """The cause for a key that is misspelt, or that stands under the wrong heading."""
    name = str(key[-1])
    places = (at for at in _tables(model, tree) if at != key[:-1])
    homes = [at for at in places if name in keys_under(model, tree, at)]
    known = {*keys_under(model, tree, key[:-1]), *(k for m in beside for k in m.model_fields)}
    if 1 <= len(homes) <= 2 and not get_close_matches(name, known - {name}, cutoff=0.85):
        advice = " or ".join(_dotted((*home, name)) for home in homes)
        return f"there is no such key here. Did you mean {advice}?"
    return f"there is no such key here. {suggestion(name, sorted(known - {name}))}"


def _tables(model: type[BaseModel], tree: Any) -> Iterator[Key]:
    """Where the study has a table, or a heading that it could have."""
    waiting: list[tuple[Key, Any]] = [((), {name: {} for name in model.model_fields} | tree)]
    for at, table in waiting:
        yield at
        waiting += [((*at, key), value) for key, value in table.items() if isinstance(value, dict)]


def _dotted(key: Key) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
    return "".join(parts).removeprefix(".")


def _rank(key: Key, fault: ErrorDetails, faults: list[tuple[Key, ErrorDetails]]) -> tuple[int, ...]:
    """Lowest for the fault most likely to be the user's real mistake."""
    branch = fault["loc"][:-1]
    # Of a union's alternatives, the one with the fewest complaints is the one that was meant.
    complaints = sum(other["loc"][:-1] == branch for _, other in faults)
    has_deeper = any(len(at) > len(key) and at[: len(key)] == key for at, _ in faults)
    is_rival = any(at[:-1] == key[:-1] and other["loc"][:-1] != branch for at, other in faults)
    return (
        has_deeper,
        complaints if is_rival else 0,
        fault["type"] != "extra_forbidden",  # a misspelt key also leaves one missing
        bool(_wanted(fault)),
    )


def _key(fault: ErrorDetails, tree: Any) -> Key:
    """Where the fault is in the file: pydantic's location, less its names for alternatives."""
    key: list[str | int] = []
    for depth, part in enumerate(fault["loc"], 1):
        last = depth == len(fault["loc"])
        if isinstance(tree, dict) and part in tree:
            if last or not any(tree.get(selector) == part for selector in SELECTORS):
                key.append(part)
                tree = tree[part]
        elif isinstance(tree, list) and isinstance(part, int):
            key.append(part)
            tree = tree[part]
        elif last and fault["type"] == "missing":
            key.append(part)
    return tuple(key)


def _wanted(fault: ErrorDetails) -> str:
    if fault["type"] == "literal_error":
        return str(fault["ctx"]["expected"]).replace("'", '"')
    if fault["type"] == "string_pattern_mismatch" and fault["ctx"]["pattern"] == RELATIVE_YEAR:
        return 'text such as "last+10"'
    return _TYPES.get(fault["type"], "")


def _explain(key: Key, fault: ErrorDetails, model: type[BaseModel], tree: Any) -> tuple[Key, str]:
    context = fault.get("ctx", {})
    selector = str(context.get("discriminator", "")).strip("'")
    match fault["type"]:
        case "extra_forbidden":
            return key, unknown_key(key, model, tree)
        case "missing":
            return key, "this key is needed"
        case "union_tag_not_found" if selector in SELECTORS:
            choices = _choices(model, tree, key, selector)
            listed = f". Choose from: {', '.join(choices)}." if choices else ""
            return (*key, selector), f"this key is needed{listed}"
        case "union_tag_invalid":
            choices = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            cause = f"'{context['tag']}' is not known. {suggestion(context['tag'], choices)}"
            return ((*key, selector) if selector in SELECTORS else key), cause
        case "value_error" if isinstance(error := context["error"], WrongKey):
            return (*key, error.key), str(error)
        case "value_error":
            return key, str(context["error"])
    cause = fault["msg"].removeprefix("Input ")
    return key, f"{cause[0].lower()}{cause[1:]} (it is {_shown(fault['input'])})"


def keys_under(model: type[BaseModel], tree: Any, key: Key) -> set[str]:
    """The keys that the schema allows in the table at `key`."""
    return {name for fields in _forms(model, tree, key) for name in fields}


def _choices(model: type[BaseModel], tree: Any, key: Key, selector: str) -> list[str]:
    forms = (fields for fields in _forms(model, tree, key) if selector in fields)
    return [choice for fields in forms for choice in get_args(fields[selector].annotation)]


def _forms(annotation: Any, tree: Any, key: Key) -> Iterator[dict[str, FieldInfo]]:
    """The keys of each form that the table at `key` could take, given what it already holds."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (dict, list):
        if key and isinstance(tree, origin):
            yield from _forms(arguments[-1], tree[key[0]], key[1:])
    elif origin is not None:
        for alternative in arguments[:1] if origin is Annotated else arguments:
            yield from _forms(alternative, tree, key)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        table = tree if isinstance(tree, dict) else {}
        if ("female" in table and "female" not in fields) or any(
            table[name] not in (get_args(fields[name].annotation) or [table[name]])
            for name in SELECTORS
            if name in table and name in fields
        ):
            return
        if not key:
            yield fields
        elif key[0] in fields:
            yield from _forms(fields[str(key[0])].annotation, table.get(key[0]), key[1:])


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return "a table"
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."

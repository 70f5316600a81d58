"""The study file's JSON Schema."""

from typing import Any

from leadline.core.errors import InputError, suggestion
from leadline.scenarios.schema.variations import Variations
from leadline.studies import DEFAULT_KIND, KINDS
from leadline.studies.kind import kind_named


def json_schema(kind: str) -> dict[str, Any]:
    if kind not in KINDS:
        raise InputError("--kind", "", f"'{kind}' is not known. {suggestion(kind, KINDS)}")
    schema = kind_named(kind).settings.model_json_schema()
    variations = Variations.model_json_schema()
    choices = ", ".join(f'"{name}"' for name in KINDS)
    schema["required"].remove("kind")
    schema["properties"]["kind"] |= {"default": DEFAULT_KIND, "description": f"One of {choices}."}
    schema["properties"] |= variations["properties"]
    schema["$defs"] = schema.get("$defs", {}) | variations["$defs"]
    for table in (schema, *schema["$defs"].values()):
        for key in table["properties"].values():
            _describe(key, table, schema["$defs"])
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **schema, "title": f"Leadline study ({kind})"}


def _describe(key: dict[str, Any], table: dict[str, Any], tables: dict[str, Any]) -> None:
    """A key without words of its own holds a table that has them, or names its table's form."""
    if "description" in key:
        return
    reference = key.get("anyOf", [key])[0].get("$ref")
    source = table if "const" in key else tables[reference.split("/")[-1]] if reference else {}
    if "description" in source:
        key["description"] = source["description"]

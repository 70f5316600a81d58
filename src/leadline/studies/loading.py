"""A study of any kind, from its file or from a store; its plan; and each kind's JSON Schema."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from leadline.core.errors import InputError, suggestion
from leadline.core.toml_files import read_text
from leadline.results.finished import Results
from leadline.scenarios.overrides import Tree
from leadline.scenarios.scenario import FORMAT, Settings
from leadline.scenarios.schema.designs import Variations
from leadline.scenarios.study import Study, resolve_study
from leadline.scenarios.study_file import find_study
from leadline.studies import DEFAULT_KIND, KINDS
from leadline.studies.kind import kind_named
from leadline.studies.plan import Plan
from leadline.tables import Tables
from leadline.tables.files import head_of


def load_study(
    source: str | Path,
    *,
    scenarios: Sequence[str] = (),
    replicates: int | None = None,
    trials: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Study[Any]:
    """Read a study file, a folder holding study.toml, or a bundled example.

    An AGEPRO input file or a Stock Synthesis report is read as the study that `init` would write.
    `scenarios` keeps only the scenarios or designs of those names. `overrides` sets dotted keys,
    such as `{"projection.until": 2020}`, in every scenario, as do `replicates`, `trials` and
    `seed`.
    """
    path = find_study(source)
    given = {"replicates": replicates, "trials": trials, "seed": seed}
    tables = Tables(path.parent)
    return resolve_study(
        str(path),
        adopted(tables, path.name) or read_text(path),
        tables,
        _settings_of,
        options={option: value for option, value in given.items() if value is not None},
        overrides=dict(overrides or {}),
        selection=tuple(scenarios),
    )


def adopted(tables: Tables, file: str) -> str | None:
    """The study of another program's file; None for any other file."""
    if file.lower().endswith(".toml"):
        return None
    return kind_named(DEFAULT_KIND).adopt(tables, file, head_of(tables.folder / file))


def restore_study(results: Results) -> Study[Any]:
    """The study as it was run, whatever has become of its files.

    With the Leadline that ran it, its plan gives the same unit keys as the run's did.
    """
    provenance = results.provenance
    file = provenance["study_file"]
    return resolve_study(
        file,
        provenance["study_text"],
        Tables(Path(file).parent, results.store.read_file),
        _settings_of,
        options=provenance["options"],
        overrides=provenance["overrides"],
        selection=tuple(provenance["selection"]),
    )


def make_plan(study: Study[Any]) -> Plan:
    """Read and check all of a study's input."""
    return kind_named(study.kind).plan(study)


def _settings_of(tree: Tree, file: str) -> type[Settings]:
    version, kind = tree.get("format"), tree.setdefault("kind", DEFAULT_KIND)
    if version is None:
        raise InputError(file, "format", f"this key is needed: begin with format = {FORMAT}")
    if isinstance(version, int) and version > FORMAT:
        cause = f"this Leadline reads format {FORMAT}, not {version}. Upgrade Leadline."
        raise InputError(file, "format", cause)
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(file, "kind", f"'{kind}' is not known. {suggestion(str(kind), KINDS)}")
    return kind_named(kind).settings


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

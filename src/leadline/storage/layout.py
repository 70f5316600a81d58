"""What makes a folder a store: its groups and its format version (docs/reference/store.md)."""

import json
from collections.abc import Mapping
from contextlib import suppress

from leadline.core.errors import InputError
from leadline.storage.folder import Folder
from leadline.storage.packs import METADATA

STORE = "results.zarr"
FORMAT = 1
FORMAT_KEY = "leadline_format"
GROUPS = ("units", "records", "files", "tables")
SEAL = "entry.json"
"""Marks an output folder as a complete entry of an archive."""

_OUTPUT_ENDINGS = (".csv", ".html", ".xlsx", "figures")


def stored_format(root: Folder) -> int | None:
    """None where there is no store. Every group repeats the version, against damage."""
    for path in (METADATA, *(f"{group}/{METADATA}" for group in GROUPS)):
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            version = int(json.loads(root.read_bytes(path))["attributes"][FORMAT_KEY])
            if version > FORMAT:
                raise InputError(
                    root,
                    "",
                    f"a newer Leadline wrote this store (format {version}; this version knows "
                    f"format {FORMAT}). Upgrade Leadline, or choose another output folder.",
                )
            return version
    return None


def check_ours_to_write(out: Folder) -> None:
    """Refuse a folder in which a run could overwrite something that Leadline did not write."""
    if out.local_path and any(p.is_file() for p in (out.local_path, *out.local_path.parents)):
        raise InputError(out, "", "a file is in the way. The output must be a folder.")
    check_not_sealed(out)
    root = out.child(STORE)
    in_the_way = [name for name in out.names() if name.lower().endswith(_OUTPUT_ENDINGS)]
    if root.names() or (root.local_path and root.local_path.is_file()):
        in_the_way.insert(0, STORE)
    if stored_format(root) is None and in_the_way:
        raise InputError(
            out,
            "",
            f"this folder holds {in_the_way[0]}, which Leadline did not write and might "
            "overwrite. Choose a new or empty folder for the output.",
        )


def check_not_sealed(out: Folder) -> None:
    if out.exists(SEAL):
        cause = "this is an entry of an archive, which is never altered."
        raise InputError(out, "", f"{cause} Work on a copy of it, without its {SEAL}.")


def lay_out(root: Folder) -> None:
    """Create the groups, or mend them."""
    expected = group_metadata({})
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        attributes = json.loads(root.read_bytes(METADATA))["attributes"]
        expected = group_metadata(attributes)
    _ensure(root, expected)
    for group in GROUPS:
        _ensure(root.child(group), group_metadata({}))


def group_metadata(attributes: Mapping[str, object]) -> bytes:
    attributes = {**attributes, FORMAT_KEY: FORMAT}
    group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    return json.dumps(group, indent=1).encode()


def _ensure(group: Folder, metadata: bytes) -> None:
    with suppress(FileNotFoundError):
        if group.read_bytes(METADATA) == metadata:
            return
    group.write_bytes(METADATA, metadata)

"""`results.zarr`: finished units of work, the results made from them, and their provenance."""

import json
import re
import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from leadline.core.arrays import Arrays
from leadline.core.errors import InputError
from leadline.storage import layout, packs
from leadline.storage.folder import Folder

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

State = Literal["done", "missing", "damaged"]
Result = TypeVar("Result")


class Store:
    """Picklable. Reading anything absent or altered raises `DamagedError`."""

    def __init__(self, root: Folder) -> None:
        self.root = root
        self._units, self._records, self._files, self._tables = map(root.child, layout.GROUPS)
        self._held: dict[str, dict[str, tuple[float, ...]]] = {}

    def __reduce__(self) -> tuple[type["Store"], tuple[Folder]]:
        return Store, (self.root,)

    @classmethod
    @contextmanager
    def claim(cls, out: Folder) -> Iterator["Store"]:
        """Create the store in `out`, or reopen it, as its only run."""
        layout.check_ours_to_write(out)
        with out.lock():
            root = out.child(layout.STORE)
            layout.lay_out(root)
            yield cls(root)

    @classmethod
    def open(cls, out: Folder) -> "Store":
        """The store in `out` (or `out` itself, if that is one), to read."""
        for root in (out.child(layout.STORE), out):
            if layout.stored_format(root) is not None:
                return cls(root)
        raise InputError(out, "", "there are no Leadline results here.")

    # Units of work

    def write_unit(self, key: str, arrays: Arrays) -> None:
        packs.write_pack(self._units, _unit_name(key), arrays)

    def read_unit(self, key: str) -> Arrays:
        with _required(self._units, name := _unit_name(key)):
            return packs.read_pack(self._units, name)

    def check_units(self, keys: Iterable[str]) -> dict[str, State]:
        """Reads each one that is there in full."""
        states: dict[str, State] = dict.fromkeys(keys, "missing")
        absent = self.absent_units(states)
        return states | self._each(self._state, [key for key in states if key not in absent])

    def absent_units(self, keys: Collection[str]) -> set[str]:
        """Those that were never begun, from one listing."""
        present = set(self._units.names()) if keys else set()
        return {key for key in keys if _unit_name(key) not in present}

    def held(self, series: str) -> dict[str, tuple[float, ...]]:
        """The sound pieces of a series, with their levels.

        The answer stays as it was when this object was first asked about any series, so that a
        run lays out its work and sums it up from the same pieces.
        """
        if series not in self._held:
            levels = self._each(self._levels, self._keys_by_series.get(series, []))
            self._held[series] = {key: its for key, its in levels.items() if its is not None}
        return self._held[series]

    def copy_units(self, source: "Store", keys: Iterable[str]) -> list[str]:
        """Take those of these units that are sound in `source` and not here. Returns their keys."""

        def copy(key: str) -> bool:
            with suppress(packs.DamagedError):
                self.write_unit(key, source.read_unit(key))
                return True
            return False

        wanted = [key for key, state in self.check_units(keys).items() if state != "done"]
        return [key for key, copied in self._each(copy, wanted).items() if copied]

    @cached_property
    def _keys_by_series(self) -> dict[str, list[str]]:
        keys = defaultdict(list)
        for name in self._units.names():
            key = name.replace(".", "/")
            if _KEY.fullmatch(key):
                keys[key.rpartition("/")[0]].append(key)
        return keys

    def _state(self, key: str) -> State:
        try:
            packs.read_pack(self._units, _unit_name(key))
        except FileNotFoundError:
            return "missing"
        except packs.DamagedError:
            return "damaged"
        return "done"

    def _levels(self, key: str) -> tuple[float, ...] | None:
        with suppress(packs.DamagedError):
            arrays = self.read_unit(key)
            return tuple(arrays["level"].tolist()) if "level" in arrays else ()
        return None

    def _each(self, action: Callable[[str], Result], names: list[str]) -> dict[str, Result]:
        """Several at a time on an object store, where each request waits on the network."""
        if self.root.local_path or len(names) < 2:
            return {name: action(name) for name in names}
        with ThreadPoolExecutor(16) as pool:
            return dict(zip(names, pool.map(action, names), strict=True))

    # Provenance

    def write_record(self, name: str, value: object) -> None:
        packs.write_blob(self._records, name, json.dumps(value).encode())

    def read_record(self, name: str) -> Any:
        """None if there is no such record."""
        try:
            return json.loads(packs.read_blob(self._records, name))
        except FileNotFoundError:
            return None

    def remove_record(self, name: str) -> None:
        self._records.remove(f"{name}/{packs.METADATA}")
        self._records.remove(name)

    def mark(self) -> str:
        """Leave a new mark in place of any other. Whoever finds it is looking at this store.

        Its name is new too, so that no cache of a network disk can hold an old answer.
        """
        for name in self._records.names():
            if name.startswith("mark-"):
                self.remove_record(name)
        mark = f"mark-{secrets.token_hex(8)}"
        self.write_record(mark, True)
        return mark

    def is_marked(self, mark: str) -> bool:
        return self._records.exists(f"{mark}/{packs.METADATA}")

    def write_file(self, name: str, data: bytes) -> None:
        """Keep a copy of an input file. Its name may be any path."""
        packs.write_blob(self._files, _file_name(name), data)

    def read_file(self, name: str) -> bytes:
        with _required(self._files, _file_name(name)):
            return packs.read_blob(self._files, _file_name(name))

    # Results. Each kind is listed in a record, without which it counts as incomplete.

    def write_tables(self, tables: Mapping[str, "pd.DataFrame"]) -> None:
        """Replace all the tables."""
        from leadline.storage.tables import table_to_arrays

        self.remove_record("tables")
        for name in set(self._tables.names()) - {packs.METADATA, *tables}:
            self._tables.remove(name)
        for name, table in tables.items():
            packs.write_pack(self._tables, name, table_to_arrays(table))
        self.write_record("tables", list(tables))

    def change_tables(
        self, tables: Mapping[str, "pd.DataFrame"], *, replacing: Iterable[str]
    ) -> None:
        """Put these tables in place of some others. The rest stay readable throughout."""
        from leadline.storage.tables import table_to_arrays

        gone = {*replacing, *tables}
        kept = [name for name in self.table_names() if name not in gone]
        self.write_record("tables", kept)
        self._each(self._tables.remove, sorted(gone.intersection(self._tables.names())))
        for name, table in tables.items():
            packs.write_pack(self._tables, name, table_to_arrays(table))
        self.write_record("tables", [*kept, *tables])

    def table_names(self) -> list[str]:
        return list(self.read_record("tables") or [])

    def read_table(self, name: str) -> "pd.DataFrame":
        from leadline.storage.tables import table_from_arrays

        with _required(self._tables, name):
            return table_from_arrays(packs.read_pack(self._tables, name))

    def write_dataset(self, dataset: "xr.Dataset") -> None:
        """Replace the labelled arrays at the root."""
        from leadline.storage.labelled import dataset_to_files

        files = dataset_to_files(dataset)
        files[packs.METADATA] = layout.group_metadata(
            json.loads(files[packs.METADATA])["attributes"]
        )
        self.remove_record("dataset")
        self._take_names("dataset", {path.partition("/")[0] for path in files} - {packs.METADATA})
        # Chunks first: xarray would read an array without its chunks as blanks.
        for metadata in (False, True):
            paths = [path for path in files if path.endswith(packs.METADATA) == metadata]
            self._each(lambda path: self.root.write_bytes(path, files[path]), paths)
        self.write_record("dataset", {path: _checksum(files[path]) for path in files})

    def dataset(self) -> "xr.Dataset":
        """The labelled arrays at the root, checked and in memory."""
        from leadline.storage.labelled import dataset_from_files

        return dataset_from_files(self._checked_files("dataset"))

    def write_blocks(self, blocks: Iterable[tuple[str, "xr.Dataset"]]) -> None:
        """Replace the groups that are too large to hold, each given in order of `replicate`."""
        self.remove_record("blocks")
        self._take_names("blocks", set())
        begun: list[str] = []
        for group, block in blocks:
            from leadline.storage.labelled import write_block

            if first := group not in begun:
                self.root.child(group)  # refuses a name that leads elsewhere
                begun.append(group)
                self._take_names("blocks", {name.partition("/")[0] for name in begun}, clear=False)
            write_block(self.root, group, block, first=first)
        tops = sorted({name.partition("/")[0] for name in begun})
        paths = [path for top in tops for path in _files_under(self.root, top)]
        checksums = self._each(lambda path: _checksum(self.root.read_bytes(path)), paths)
        self.write_record("blocks", checksums)

    def results_are_sound(self) -> bool:
        """Whether the tables and the labelled arrays are all there, as they were written."""
        with suppress(packs.DamagedError, FileNotFoundError):
            names = self.read_record("tables")
            self._each(lambda name: bool(packs.read_pack(self._tables, name)), names or [])
            if self.read_record("blocks_names"):
                self._checked_files("blocks", keep=False)
            return names is not None and bool(self._checked_files("dataset", keep=False))
        return False

    def _checked_files(self, owner: str, *, keep: bool = True) -> dict[str, bytes]:
        """Zarr would take a deleted chunk for blanks, so every file is listed with its hash."""
        with _required(self._records, owner):
            checksums = json.loads(packs.read_blob(self._records, owner))

        def read(path: str) -> bytes:
            with _required(self.root, path):
                content = self.root.read_bytes(path)
            if _checksum(content) != checksums[path]:
                raise packs.DamagedError(str(self.root.child(path)))
            return content if keep else b""

        return self._each(read, list(checksums))

    def _take_names(self, owner: str, names: set[str], *, clear: bool = True) -> None:
        """Note which names at the root are `owner`'s, so that it clears these and no others."""
        if reserved := names & {*layout.GROUPS, packs.METADATA}:
            raise ValueError(f"the store keeps the name '{reserved.pop()}' for itself")
        if clear:
            earlier: list[str] = []
            with suppress(packs.DamagedError):
                earlier = self.read_record(f"{owner}_names") or []
            self._each(self.root.remove, sorted({*earlier, *names}))
        self.write_record(f"{owner}_names", sorted(names))


_KEY = re.compile(r"[\w-]+(/[\w-]+)*", re.ASCII)


def _unit_name(key: str) -> str:
    """Units lie side by side, so that one listing finds them all."""
    if not _KEY.fullmatch(key):
        raise ValueError(f"{key!r} is not a unit's key: use letters, digits, _, - and /")
    return key.replace("/", ".")


def _file_name(name: str) -> str:
    return _checksum(name.encode())[:24]


def _checksum(content: bytes) -> str:
    return sha256(content).hexdigest()


def _files_under(folder: Folder, path: str) -> list[str]:
    names = folder.child(path).names()
    return [file for name in names for file in _files_under(folder, f"{path}/{name}")] or [path]


@contextmanager
def _required(group: Folder, name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise packs.DamagedError(str(group.child(name))) from None

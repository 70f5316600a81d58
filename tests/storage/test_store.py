import json
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

from leadline.core.errors import InfrastructureError, InputError
from leadline.storage.folder import Folder
from leadline.storage.packs import DamagedError
from leadline.storage.store import Store
from tests.support.toys import Unit, draws, holds_toys, sweep_toys, toy_units

ARRAYS = {"level": np.array([0.0, 185.0]), "counts": np.arange(6, dtype=np.uint16).reshape(2, 3)}
DATASET = xr.Dataset(
    {"probability": (("scenario", "year"), [[0.0, 0.5], [np.nan, 1.0]]), "zero": ("year", [0, 0])},
    {"scenario": ["base", "größer"], "year": [2000, 2001]},
    {"title": "Sharks"},
)


@pytest.fixture
def store(tmp_path):
    with Store.claim(Folder(tmp_path)) as store:
        yield store


def block(replicates):
    values = np.outer([1.0, 2.0], replicates)
    return xr.Dataset({"catch_t": (("level", "replicate"), values)}, {"replicate": replicates})


TYPES = hnp.boolean_dtypes() | hnp.integer_dtypes() | hnp.floating_dtypes()


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.dictionaries(st.text(), hnp.arrays(TYPES, hnp.array_shapes(min_dims=0, min_side=0))))
def test_any_arrays_come_back_bit_for_bit(tmp_path_factory, arrays):
    store = Store(Folder(tmp_path_factory.mktemp("store")))
    store.write_unit("a/b", {name: array.T for name, array in arrays.items()})
    found = store.read_unit("a/b")
    assert [(n, a.dtype, a.shape, a.tobytes()) for n, a in found.items()] == [
        (n, a.dtype, a.T.shape, a.T.tobytes()) for n, a in arrays.items()
    ]


def test_a_unit_is_read_by_the_zarr_library_as_the_manual_says(store):
    store.write_unit("project/abc/0-2", ARRAYS)
    content = zarr.open_group(store.root.local_path, mode="r")["units/project.abc.0-2"][:].tobytes()
    offset = content.index(b"\n") + 1
    for name, dtype, shape in json.loads(content[:offset]):
        offset += -offset % 16
        array = np.frombuffer(content, dtype, int(np.prod(shape)), offset).reshape(shape)
        offset += array.nbytes
        assert np.array_equal(array, ARRAYS[name])


def test_objects_are_never_pickled(store):
    with pytest.raises(TypeError, match="cannot store"):
        store.write_unit("a/b", {"things": np.array([print])})


@pytest.mark.parametrize("name", ["c.0", "zarr.json"])
def test_every_flipped_byte_and_truncation_is_noticed(store, name):
    store.write_unit("a/b", ARRAYS)
    file = store.root.local_path / "units/a.b" / name
    sound = file.read_bytes()
    for at in range(len(sound)):
        flipped = sound[:at] + bytes([sound[at] ^ 1 << at % 8]) + sound[at + 1 :]
        for damaged in (flipped, sound[:at]):
            file.write_bytes(damaged)
            assert store.check_units(["a/b"]) == {"a/b": "damaged"}


def test_only_sound_pieces_are_held_or_copied(out, tmp_path):
    keys = [f"p/s/{n}-{n + 1}" for n in range(4)]
    with Store.claim(out) as store:
        for key in [*keys[:3], "p/other/0-1"]:
            store.write_unit(key, ARRAYS)
        store.root.remove("units/p.s.1-2/c.0")
        store.root.remove("units/p.s.2-3/zarr.json")
        assert list(store.check_units(keys).values()) == ["done", "damaged", "missing", "missing"]
        assert store.held("p/s") == {keys[0]: (0.0, 185.0)}
        for key in keys[1:]:
            with pytest.raises(DamagedError, match="Run the study again"):
                store.read_unit(key)

        with Store.claim(Folder(tmp_path / "copy")) as copy:
            assert copy.copy_units(store, keys) == keys[:1]
            assert np.array_equal(copy.read_unit(keys[0])["counts"], ARRAYS["counts"])

        store.write_unit(keys[3], {})
        assert list(store.held("p/s")) == keys[:1]
        assert Store.open(out).held("p/s")[keys[3]] == ()


def test_results_come_back_and_replace_the_earlier_ones(out):
    table = pd.DataFrame(
        {
            "scenario": ["base", None, "größer"],
            "rule": pd.Categorical(["b", "a", None], ["b", "a"], ordered=True),
            "year": pd.array([2000, None, 2002], "Int64"),
            "safe": [True, False, True],
            "value": [0.1, np.nan, np.inf],
            "level": [1.5, "none", None],
        }
    )
    with Store.claim(out) as store:
        assert not store.results_are_sound()
        store.write_unit("a/b", ARRAYS)
        store.write_tables({"old": table})
        store.write_dataset(DATASET.rename(zero="old").isel(year=[0]))
        store.write_blocks([("old_trials/base", block([0]))])

        store.write_tables({"risk": table, "empty": table[:0]})
        store.write_dataset(DATASET)
        store.write_blocks([("trials/base", block([0, 1])), ("trials/base", block([2]))])
        store.write_record("provenance", {"seed": 1})
        store.write_file("../data/Catch.csv", b"year\n")

    store = Store.open(out)
    assert store.results_are_sound()
    assert store.table_names() == ["risk", "empty"]
    pd.testing.assert_frame_equal(store.read_table("risk"), table)
    pd.testing.assert_frame_equal(store.read_table("empty"), table[:0])
    xr.testing.assert_equal(store.dataset(), DATASET)
    assert not [name for name in store.root.names() if name.startswith("old")]
    assert (store.read_record("provenance"), store.read_record("absent")) == ({"seed": 1}, None)
    assert store.read_file("../data/Catch.csv") == b"year\n"
    assert store.check_units(["a/b"]) == {"a/b": "done"}
    with store.root.zarr_store() as files, warnings.catch_warnings(action="error"):
        root = xr.open_zarr(files, consolidated=False, chunks=None)
        trials = xr.open_zarr(files, group="trials/base", consolidated=False, chunks=None)
        xr.testing.assert_equal(root, DATASET)
        xr.testing.assert_equal(trials, block([0, 1, 2]))
    assert root.attrs == {"title": "Sharks", "leadline_format": 1}


@pytest.mark.parametrize(
    "path", ["probability/c/0/0", "year/zarr.json", "tables/risk/c.0", "trials/a/catch_t/c/0/0"]
)
@pytest.mark.parametrize("damage", ["deleted", "flipped"])
def test_damaged_results_are_noticed(store, path, damage):
    store.write_tables({"risk": pd.DataFrame({"a": [1]})})
    store.write_dataset(DATASET)
    store.write_blocks([("trials/a", block([0, 1]))])
    assert store.results_are_sound()
    content = store.root.read_bytes(path)
    store.root.remove(path)
    if damage == "flipped":
        store.root.write_bytes(path, content[:9] + bytes([content[9] ^ 4]) + content[10:])
    assert not store.results_are_sound()
    if not path.startswith("trials"):
        with pytest.raises(DamagedError):
            store.read_table("risk"), store.dataset()


@pytest.mark.parametrize("name", ["catches.csv", "report.html", "results.zarr/zarr.json"])
def test_a_folder_where_others_files_could_be_overwritten_is_refused(out, name):
    out.write_bytes(name, b"{}")
    with pytest.raises(InputError, match="did not write"), Store.claim(out):
        pass
    assert (out.names(), out.read_bytes(name)) == ([name.partition("/")[0]], b"{}")


def test_other_files_are_left_alone(out):
    out.write_bytes("notes.txt", b"mine")
    with Store.claim(out) as store:
        store.write_tables({})
    assert out.read_bytes("notes.txt") == b"mine"


def test_a_file_is_not_an_output_folder(tmp_path):
    (tmp_path / "file").touch()
    for path in ("file", "file/inside"):
        with pytest.raises(InputError, match="in the way"), Store.claim(Folder(tmp_path / path)):
            pass
    with pytest.raises(InputError, match="no Leadline results"):
        Store.open(Folder(tmp_path / "file"))


def test_a_newer_format_is_refused(out):
    out.write_bytes("results.zarr/zarr.json", b'{"attributes": {"leadline_format": 2}}')
    with pytest.raises(InputError, match="newer Leadline"), Store.claim(out):
        pass
    with pytest.raises(InputError, match="newer Leadline"):
        Store.open(out)


def test_a_damaged_root_is_mended(tmp_path):
    with Store.claim(Folder(tmp_path)) as store:
        store.write_unit("a/b", ARRAYS)
    store.root.write_bytes("zarr.json", b'{"zarr_for')
    with Store.claim(Folder(tmp_path)) as store:
        assert store.check_units(["a/b"]) == {"a/b": "done"}
    assert zarr.open_group(store.root.local_path, mode="r").attrs["leadline_format"] == 1


@pytest.mark.system
def test_a_full_disk_is_reported_and_the_run_resumes(tmp_path):
    def mount(options):
        subprocess.run(["mount", "-t", "tmpfs", "-o", options, "none", tmp_path], check=True)

    units = [*toy_units(3), *(Unit(f"big/{n}", draws, (n, 20_000)) for n in range(10))]
    mount("size=500k")
    try:
        with pytest.raises(InfrastructureError, match="No space left on device"):
            sweep_toys(tmp_path, units, workers=1)
        with (tmp_path / "ballast").open("wb", buffering=0) as ballast:
            ballast.write(bytes(shutil.disk_usage(tmp_path).free))
        full = pytest.raises(InfrastructureError, match="No space left on device")
        with full, Store.claim(Folder(tmp_path)) as store:
            store.write_dataset(DATASET)

        mount("remount,size=10m")
        failures, heard = sweep_toys(tmp_path, units, workers=1)
        assert not failures
        assert 0 < heard.units < 10
        assert holds_toys(store, 3)
    finally:
        subprocess.run(["umount", tmp_path], check=True)

"""A pack: named arrays kept together as one Zarr array of bytes, in one checksummed chunk.

The two files are written directly, to the Zarr 3 specification. The library takes several
times as long for each, and half a second to import on every worker.
"""

import json
from math import prod

import google_crc32c
import numpy as np

from leadline.core.arrays import Arrays
from leadline.core.errors import InfrastructureError
from leadline.storage.folder import Folder

METADATA = "zarr.json"
CHUNK = "c.0"
_LEVEL = 1
_ALIGNMENT = 16


class DamagedError(InfrastructureError):
    """Part of the store is not as it was written."""

    def __init__(self, place: str) -> None:
        super().__init__(place)

    def __str__(self) -> str:
        return f"{self.args[0]} is damaged or incomplete. Run the study again to mend it."


def write_pack(group: Folder, name: str, arrays: Arrays) -> None:
    from numcodecs import zstd

    content = _join(arrays)
    compressed = zstd.compress(content, _LEVEL)
    # The metadata go last: until they are there, the pack is missing and not damaged.
    group.write_bytes(f"{name}/{CHUNK}", compressed + _checksum(compressed))
    group.write_bytes(f"{name}/{METADATA}", json.dumps(_metadata(len(content))).encode())


def read_pack(group: Folder, name: str) -> Arrays:
    """Raises `FileNotFoundError` if it was never finished, and `DamagedError` if it changed."""
    from numcodecs import zstd

    metadata = group.read_bytes(f"{name}/{METADATA}")
    try:
        chunk = group.read_bytes(f"{name}/{CHUNK}")
        if len(chunk) > 4 and _checksum(compressed := chunk[:-4]) == chunk[-4:]:
            content = bytearray(zstd.decompress(compressed))
            if json.loads(metadata) == _metadata(len(content)):
                return _separate(content)
    except (FileNotFoundError, ValueError, RuntimeError):
        pass
    raise DamagedError(str(group.child(name)))


def write_blob(group: Folder, name: str, data: bytes) -> None:
    write_pack(group, name, {"bytes": np.frombuffer(data, np.uint8)})


def read_blob(group: Folder, name: str) -> bytes:
    return read_pack(group, name)["bytes"].tobytes()


def _join(arrays: Arrays) -> bytes:
    """A line of JSON that lists the arrays, then each one's bytes."""
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    for name, array in plain.items():
        if array.dtype.kind not in "biufU":
            raise TypeError(f"cannot store '{name}', an array of {array.dtype}")
    contents = [[name, array.dtype.str, array.shape] for name, array in plain.items()]
    parts = [json.dumps(contents).encode() + b"\n", *(array.tobytes() for array in plain.values())]
    return b"".join(part + bytes(-len(part) % _ALIGNMENT) for part in parts)


def _separate(content: bytearray) -> Arrays:
    arrays = {}
    offset = content.index(b"\n") + 1
    for name, dtype, shape in json.loads(content[:offset]):
        offset += -offset % _ALIGNMENT
        arrays[name] = np.frombuffer(content, dtype, prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays


def _checksum(data: bytes) -> bytes:
    return int(google_crc32c.value(data)).to_bytes(4, "little")


def _metadata(size: int) -> dict[str, object]:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [size],
        "data_type": "uint8",
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [size]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": 0,
        "codecs": [
            {"name": "bytes"},
            {"name": "zstd", "configuration": {"level": _LEVEL, "checksum": False}},
            {"name": "crc32c"},
        ],
        "dimension_names": [f"bytes_{size}"],
    }

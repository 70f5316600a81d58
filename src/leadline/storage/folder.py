"""A place for files: a folder on disk, or a prefix in an S3 bucket."""

import copy
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from leadline.core.errors import InfrastructureError, InputError
from leadline.storage.bucket import Bucket
from leadline.storage.disk import PARTIAL, Disk

if TYPE_CHECKING:
    from zarr.abc.store import Store as ZarrStore

LOCK = ".leadline.lock"


class LockedError(InfrastructureError):
    """Another run holds the folder."""


class Folder:
    """Need not exist until written to. Picklable, and holds no credentials.

    Names may have several parts, joined by `/`. Reading what is absent raises
    `FileNotFoundError`; any other failure is an `InfrastructureError`.
    """

    def __init__(self, location: str | Path) -> None:
        self._files: Disk | Bucket
        # One slash will do, since `Path("s3://bucket")` drops the other.
        if url := re.match(r"([A-Za-z][A-Za-z0-9+]+):[/\\]+(.*)", str(location), re.DOTALL):
            bucket, self._path = _bucket_and_prefix(url[1].lower(), url[2].replace("\\", "/"))
            self._files = Bucket(bucket)
        else:
            self._files, self._path = Disk(), str(Path(location).expanduser().resolve())

    def __str__(self) -> str:
        if isinstance(self._files, Bucket):
            return f"s3://{self._files.name}/{self._path}".rstrip("/")
        return str(self.local_path)

    def __repr__(self) -> str:
        return f"Folder({str(self)!r})"

    @property
    def local_path(self) -> Path | None:
        return Path(self._path) if isinstance(self._files, Disk) else None

    def child(self, name: str) -> "Folder":
        child = copy.copy(self)
        child._path = self._inside(name)
        return child

    def read_bytes(self, name: str) -> bytes:
        return self._files.read(self._inside(name))

    def write_bytes(self, name: str, data: bytes) -> None:
        """Readers see the old content or the new, never a part."""
        self._files.write(self._inside(name), data)

    def exists(self, name: str) -> bool:
        return self._files.exists(self._inside(name))

    def names(self) -> list[str]:
        """The files and folders directly inside, sorted."""
        found = self._files.names(self._path)
        return sorted(name for name in found if name != LOCK and not name.endswith(PARTIAL))

    def remove(self, name: str) -> None:
        """Delete a file, or a folder with all that is in it, if it is there."""
        self._files.remove(self._inside(name))

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Keep other runs out. A killed run's lock does not outlast it."""
        with self._files.lock(self._inside(LOCK)) as taken:
            if not taken:
                raise LockedError(
                    f"Another run is writing to {self}. Wait for it, or choose another output."
                )
            yield

    def zarr_store(self) -> AbstractContextManager["ZarrStore"]:
        """This folder, for the Zarr library to write to."""
        return self._files.zarr_store(self._path)

    def _inside(self, name: str) -> str:
        if not {"", ".", ".."}.isdisjoint(name.replace("\\", "/").split("/")):
            raise ValueError(f"{name!r} does not name something inside a folder")
        return f"{self._path}/{name}" if self._path else name


def _bucket_and_prefix(scheme: str, rest: str) -> tuple[str, str]:
    """Messages leave out `rest`, which may hold a password."""
    shown = f"{scheme}://..."
    if scheme != "s3":
        raise InputError(shown, "", "results can be kept in a folder, or at s3://bucket/prefix.")
    if "@" in rest or "?" in rest:
        cause = "leave credentials and options out of the address, and set AWS_ACCESS_KEY_ID, "
        raise InputError(shown, "", cause + "AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL instead.")
    bucket, *parts = [part for part in rest.split("/") if part] or [""]
    if not re.fullmatch(r"[\w.-]+", bucket, re.ASCII) or {".", ".."} & set(parts):
        raise InputError(shown, "", "write the address as s3://bucket/prefix.")
    if find_spec("obstore") is None:
        raise InputError(shown, "", 'S3 needs another package: pip install "leadline[s3]".')
    return bucket, "/".join(parts)

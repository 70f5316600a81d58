"""Files on a disk, local or shared."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from leadline.core.errors import InfrastructureError
from leadline.storage import windows

if TYPE_CHECKING:
    from zarr.abc.store import Store as ZarrStore

PARTIAL = ".partial"
"""Ends the name of a file while it is being written. A killed process can leave one behind."""
_NAME_BYTES = 6


class Disk:
    """What `Folder` needs of a file system. Paths are absolute."""

    def read(self, path: str) -> bytes:
        with _explained("read", path):
            try:
                return _file(path).read_bytes()
            except (NotADirectoryError, IsADirectoryError):
                raise FileNotFoundError(path) from None

    def write(self, path: str, data: bytes) -> None:
        target = _file(path)
        partial = target.with_name(f".{secrets.token_hex(_NAME_BYTES)}{PARTIAL}")
        with _explained("write", path, absence_too=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(data)
                windows.patiently(lambda: partial.replace(target))
            except BaseException:
                with suppress(OSError):
                    partial.unlink()
                raise

    def exists(self, path: str) -> bool:
        with _explained("read", path):
            return _file(path).exists()

    def names(self, path: str) -> list[str]:
        with _explained("list", path), suppress(FileNotFoundError, NotADirectoryError):
            return os.listdir(_file(path))  # noqa: PTH208 (a Path for each name is slow)
        return []

    def remove(self, path: str) -> None:
        target = _file(path)
        with _explained("remove", path), suppress(FileNotFoundError):
            if target.is_dir() and not target.is_symlink():
                windows.patiently(lambda: shutil.rmtree(target))
            else:
                windows.patiently(target.unlink)

    @contextmanager
    def lock(self, path: str) -> Iterator[bool]:
        """Yields whether the lock was free. The system releases it when its holder dies."""
        from filelock import FileLock, Timeout

        lock = FileLock(_file(path), thread_local=False)
        with _explained("write", path, absence_too=True), suppress(Timeout):
            _file(path).parent.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=1)
        try:
            if lock.is_locked:
                _remove_leftovers(_file(path).parent)
            yield lock.is_locked
        finally:
            lock.release()

    @contextmanager
    def zarr_store(self, path: str) -> Iterator["ZarrStore"]:
        from zarr.storage import LocalStore

        with _explained("write", path):
            yield LocalStore(_file(path))


def _file(path: str) -> Path:
    return Path(windows.unlimited(path))


def _remove_leftovers(folder: Path) -> None:
    """Of a killed holder of the lock. Those deeper in are out of sight, and may be a worker's."""
    with suppress(OSError):
        for file in folder.glob(f".{'[0-9a-f]' * 2 * _NAME_BYTES}{PARTIAL}"):
            file.unlink()


@contextmanager
def _explained(action: str, path: str, *, absence_too: bool = False) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, FileNotFoundError) and not absence_too:
            raise
        cause = f"{error.strerror or error}.{windows.advice(error)}"
        raise InfrastructureError(f"Cannot {action} {os.path.normpath(path)}: {cause}") from error

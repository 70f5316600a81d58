"""Objects in an S3 bucket. Credentials come from each process's environment, and stay there."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from leadline.core.errors import InfrastructureError, InputError
from leadline.storage.lease import Lease

if TYPE_CHECKING:
    from obstore.store import S3Store
    from zarr.abc.store import Store as ZarrStore

_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_ROLES = (
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)
_SET_KEYS = "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."


class Bucket:
    """What `Folder` needs of an object store. Paths are keys within the bucket."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._lease: Lease | None = None

    def __reduce__(self) -> tuple[type["Bucket"], tuple[str]]:
        return Bucket, (self.name,)

    def read(self, path: str) -> bytes:
        return self.read_version(path)[0]

    def read_version(self, path: str) -> tuple[bytes, str]:
        """An object, and the tag of this version of it."""
        with self._explained("read", path):
            found = self._client.get(path)
            tag = found.meta["e_tag"] or ""
            return bytes(found.bytes()), tag

    def write(self, path: str, data: bytes) -> None:
        self._check_lease()
        with self._explained("write", path):
            self._client.put(path, data)

    def swap(self, path: str, data: bytes, tag: str | None) -> str | None:
        """Write only over the version `tag`, or over nothing. Returns the new tag if it did."""
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        with self._explained("write", path), suppress(AlreadyExistsError, PreconditionError):
            mode: Any = "create" if tag is None else {"e_tag": tag}
            return self._client.put(path, data, mode=mode)["e_tag"]
        return None

    def exists(self, path: str) -> bool:
        with self._explained("read", path), suppress(FileNotFoundError):
            return bool(self._client.head(path))
        return bool(self.names(path))

    def names(self, path: str) -> list[str]:
        with self._explained("list", path):
            found = self._client.list_with_delimiter(path or None)
        paths = [*found["common_prefixes"], *(item["path"] for item in found["objects"])]
        return [inside.rpartition("/")[2] for inside in paths if inside != path]

    def remove(self, path: str) -> None:
        self._check_lease()
        with self._explained("remove", path), suppress(FileNotFoundError):
            inside = [item["path"] for page in self._client.list(path) for item in page]
            self._client.delete([*inside, path])

    @contextmanager
    def lock(self, path: str) -> Iterator[bool]:
        """Yields whether the lock was free."""
        lease = Lease(self, path)
        if not lease.take():
            yield False
            return
        self._lease = lease
        try:
            yield True
        finally:
            self._lease = None
            lease.release()

    @contextmanager
    def zarr_store(self, path: str) -> Iterator["ZarrStore"]:
        from zarr.storage import ObjectStore

        self._check_lease()
        with self._explained("write", path):
            yield ObjectStore(self._connect(path))

    def _check_lease(self) -> None:
        if self._lease and self._lease.lost:
            raise InfrastructureError(
                f"Another run took over this output in s3://{self.name} while this one was out of "
                "touch, so this one has stopped."
            )

    @cached_property
    def _client(self) -> "S3Store":
        return self._connect(None)

    def _connect(self, prefix: str | None) -> "S3Store":
        from obstore.store import S3Store

        # obstore would ask the machine's metadata service even when told not to.
        no_metadata = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"
        if no_metadata and not _has_credentials():
            raise InputError(f"s3://{self.name}", "", f"there are no credentials. {_SET_KEYS}")
        endpoint = os.environ.get("AWS_ENDPOINT_URL", "")
        return S3Store(
            self.name,
            prefix=prefix,
            client_options={"allow_http": endpoint.startswith("http://"), "timeout": "60s"},
            retry_config={"max_retries": 5, "retry_timeout": timedelta(seconds=20)},
        )

    @contextmanager
    def _explained(self, action: str, path: str) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except (BaseError, OSError) as error:
            if isinstance(error, FileNotFoundError) and "NoSuchBucket" not in str(error):
                raise FileNotFoundError(f"s3://{self.name}/{path}") from None
            # Not chained: a server's reply can quote the credentials.
            message = f"Cannot {action} s3://{self.name}/{path}: {_cause(error)}"
            hint = "" if _has_credentials() else f" {_SET_KEYS}"
            raise InfrastructureError(message + hint) from None


def _has_credentials() -> bool:
    return all(map(os.environ.get, _SECRETS[:2])) or any(map(os.environ.get, _ROLES))


def _cause(error: Exception) -> str:
    """The server's own explanation if there is one, without any credentials."""
    reply = re.search(r"<Code>(.*?)</Code>\s*<Message>(.*?)</Message>", str(error), re.DOTALL)
    text = f"{reply[2]} ({reply[1]})" if reply else str(error).partition("\n")[0]
    for name in _SECRETS:
        if secret := os.environ.get(name):
            text = text.replace(secret, f"<{name}>")
    return re.sub(r"//[^/\s]*@", "//", text)

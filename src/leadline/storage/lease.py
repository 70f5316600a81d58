"""A lock on an object store, which has none: an object that its holder keeps rewriting."""

import json
import secrets
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import psutil

from leadline.core.errors import InfrastructureError

RENEW_SECONDS = 3.0
EXPIRY_SECONDS = 30.0
"""A lease seen unchanged for this long is abandoned. No two clocks need agree."""

_FREE = b"{}"


class Versioned(Protocol):
    def read_version(self, path: str) -> tuple[bytes, str]: ...
    def swap(self, path: str, data: bytes, tag: str | None) -> str | None: ...


class Lease:
    """Every change is a conditional write, so that of two contenders only one can win."""

    def __init__(self, objects: Versioned, path: str) -> None:
        self.lost = False
        self._objects, self._path = objects, path
        self._id = secrets.token_hex(8)
        self._tag: str | None = None
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._keep, daemon=True)

    def take(self) -> bool:
        """Become the holder, unless a living run is."""
        try:
            holder, self._tag = self._objects.read_version(self._path)
        except FileNotFoundError:
            holder = _FREE
        if holder != _FREE and not self._abandoned(holder):
            return False
        taken = self._write(self._claim())
        if taken:
            self._renewer.start()
        return taken

    def release(self) -> None:
        self._released.set()
        self._renewer.join(RENEW_SECONDS)
        with suppress(InfrastructureError, FileNotFoundError):  # then it will expire
            self._write(_FREE)

    def _abandoned(self, holder: bytes) -> bool:
        with suppress(ValueError, KeyError, TypeError):
            claim = json.loads(holder)
            if claim["machine"] == _machine() and not psutil.pid_exists(claim["process"]):
                return True
        deadline = time.monotonic() + EXPIRY_SECONDS
        while time.monotonic() < deadline:
            time.sleep(RENEW_SECONDS / 3)
            try:
                latest, self._tag = self._objects.read_version(self._path)
            except FileNotFoundError:
                latest, self._tag = _FREE, None
            if latest != holder:
                return latest == _FREE
        return True

    def _keep(self) -> None:
        while not self.lost and not self._released.wait(RENEW_SECONDS):
            with suppress(InfrastructureError, FileNotFoundError):  # try again next time
                self.lost = not self._write(self._claim())

    def _write(self, content: bytes) -> bool:
        tag = self._objects.swap(self._path, content, self._tag)
        if tag is None:
            # A write whose reply was lost has changed the tag, and yet the lease is ours.
            holder, latest = self._objects.read_version(self._path)
            if self._id.encode() in holder:
                tag = self._objects.swap(self._path, content, latest)
        self._tag = tag or self._tag
        return tag is not None

    def _claim(self) -> bytes:
        claim = {"id": self._id, "machine": _machine(), "process": psutil.Process().pid}
        return json.dumps({**claim, "renewed": time.time()}).encode()


def _machine() -> str:
    """Names the set of processes that this one can see: containers may share a host name."""
    namespace = Path("/proc/self/ns/pid")
    container = namespace.stat().st_ino if namespace.exists() else 0
    return f"{socket.gethostname()}/{psutil.boot_time():.0f}/{container}"

"""A Prefect server of our own, for users who have none."""

import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import AbstractContextManager

from leadline.core.errors import InfrastructureError


class LocalServer(AbstractContextManager["LocalServer"]):
    """Starts in the background, on loopback, and ends with this process however that ends.

    An `embedded` server records one command's flow, and only that command knows its password.
    The other sort has Prefect's scheduler and its UI.
    """

    def __init__(self, *, embedded: bool = True, port: int = 0) -> None:
        self.password = f"leadline:{secrets.token_hex()}" if embedded else None
        environment = dict(os.environ)
        if self.password:
            environment["PREFECT_SERVER_API_AUTH_STRING"] = self.password
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        sort = "embedded" if embedded else "full"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "leadline.flows.server_process", str(port), sort],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
        )

    def api_url(self) -> str:
        """Waits until the server answers. Call it once."""
        for line in self._process.stdout or ():
            if line.startswith(b"http://"):
                return line.decode().strip()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines() or ["no message"]
        raise InfrastructureError(f"Prefect's server did not start: {lines[-1]}")

    @property
    def pid(self) -> int:
        return self._process.pid

    def __exit__(self, *_: object) -> None:
        if self._process.stdin:
            self._process.stdin.close()
        try:
            self._process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._log.close()

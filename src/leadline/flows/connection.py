"""Reaching a Prefect server: the user's if they have one, or else an embedded one."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import import_module
from queue import Empty
from typing import Any
from urllib.parse import urlsplit

from leadline.core.errors import InfrastructureError, LeadlineError
from leadline.flows.server import LocalServer
from leadline.flows.settings import prepare_environment, users_server
from leadline.sweep.progress import Progress

_SECONDS_TO_START = 300


class Connection(AbstractContextManager["Connection"]):
    """Connects in the background, since that takes seconds which the caller can put to use."""

    def __init__(self) -> None:
        prepare_environment()
        self._resources = ExitStack()
        self._server = None if users_server() else self._resources.enter_context(LocalServer())
        self._address: Future[str] = Future()
        self._connecting = threading.Thread(target=self._connect, daemon=True)
        self._connecting.start()

    @property
    def is_starting(self) -> bool:
        """Whether an embedded server has yet to answer."""
        return self._server is not None and not self._address.done()

    @contextmanager
    def active(self) -> Iterator[None]:
        """Waits for the server. Flows called inside report to it."""
        try:
            address = self._address.result(_SECONDS_TO_START)
        except TimeoutError:
            raise InfrastructureError("Prefect's server took too long to start.") from None
        from prefect import settings

        updates: dict[Any, str] = {settings.PREFECT_API_URL: address}
        if self._server:
            updates[settings.PREFECT_API_AUTH_STRING] = self._server.password or ""
        with settings.temporary_settings(updates):
            _silence_console()
            if not self._server:
                _check_reachable(address)
            try:
                yield
            finally:
                _send_what_is_queued()

    def _connect(self) -> None:
        try:
            import_module("prefect.flow_engine")
            self._address.set_result(
                self._server.api_url() if self._server else users_server() or ""
            )
        except Exception as error:
            self._address.set_exception(error)

    def __exit__(self, *_: object) -> None:
        self._resources.close()
        self._connecting.join()  # Python can abort if it exits in the middle of an import


def _check_reachable(address: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.read_flow_runs(limit=1)
    except Exception as error:
        host = urlsplit(address).netloc.rpartition("@")[2]
        raise InfrastructureError(
            f"The Prefect server at {host}, named by PREFECT_API_URL, cannot be used "
            f"({type(error).__name__}). Start it, unset PREFECT_API_URL, or use --no-prefect."
        ) from error


def _silence_console() -> None:
    """Prefect's logs still go to its server; the terminal has Leadline's own account."""
    logging.raiseExceptions = False  # or each log line that a lost server misses is reported
    root = logging.getLogger()
    for logger in (root, logging.getLogger("prefect._internal")):
        for handler in logger.handlers:
            if handler.name in ("console", "debug"):
                handler.setLevel(logging.CRITICAL + 1)


def go_on_without_server(error: Exception, own: Exception | None, progress: Progress) -> None:
    """After a flow's `error`, unless that is the work's `own`. Only Prefect's record is lost."""
    from prefect.events.worker import EventsWorker

    if own or isinstance(error, LeadlineError):
        raise (own or error) from None
    progress.say(f"Lost Prefect's server ({type(error).__name__}); going on without it.")
    # At exit Prefect would spend seconds on each event that is left.
    with suppress(AttributeError):  # Prefect has no public way to do this
        for worker in list(EventsWorker._instances.values()):  # type: ignore[misc]
            with suppress(Empty):
                while True:
                    worker._queue.get_nowait()


def _send_what_is_queued() -> None:
    """Prefect would do this at exit, by when an embedded server has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=5)

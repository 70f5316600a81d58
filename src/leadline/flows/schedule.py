"""Serving reassessments as Prefect deployments.

Importing this imports Prefect, so call `prepare_to_serve` first.
"""

import asyncio
import secrets
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from datetime import timedelta
from urllib.parse import urlsplit
from uuid import UUID

import psutil
from prefect import settings
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterId
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from leadline.archive.options import Options
from leadline.archive.watches import Watch
from leadline.core.errors import InfrastructureError, InputError
from leadline.flows.announcements import label
from leadline.flows.reassess import reassess
from leadline.flows.timetable import Timetable

SECONDS_TO_SCHEDULE = 90
"""A server's scheduler looks at new deployments every 5 s, and at all of them every 60 s."""
_SECONDS_TO_STOP = 45
_SECONDS_BETWEEN_POLLS = 5


def serve(
    watches: Sequence[Watch],
    timetable: Timetable,
    options: Options,
    address: str,
    *,
    is_ours: bool,
    on_ready: Callable[[list[str]], None],
) -> None:
    """Until interrupted. `on_ready` is given the deployments' names."""
    with ExitStack() as stack:
        stack.enter_context(settings.temporary_settings({settings.PREFECT_API_URL: address}))
        client = stack.enter_context(get_client(sync_client=True))
        if not is_ours:
            _check_can_schedule(client, address)
        deployments = [_deployment(watch, timetable, options) for watch in watches]
        runner = Runner(name="leadline", query_seconds=_SECONDS_BETWEEN_POLLS, prefetch_seconds=0)
        with _explained(address):
            for deployment in deployments:
                _free_slot(client, runner.add_deployment(deployment))  # type: ignore[arg-type]
        ended = stack.enter_context(_running(runner))
        on_ready([f"{reassess.name}/{deployment.name}" for deployment in deployments])
        while not wait([ended], timeout=1).done:  # Windows cannot interrupt an endless wait
            pass
        raise InfrastructureError(
            f"Lost the Prefect server at {_host(address)}, so the schedule has stopped."
        )


def _deployment(watch: Watch, timetable: Timetable, options: Options) -> RunnerDeployment:
    return RunnerDeployment.from_flow(
        reassess,
        name=label(watch.name, watch.archive),
        schedule=timetable.schedule(),
        parameters={
            "study": watch.study,
            "archive": str(watch.archive),
            "options": options.model_dump(mode="json", exclude_defaults=True),
        },
        concurrency_limit=ConcurrencyLimitConfig(
            limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
        ),
        tags=["leadline"],
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _free_slot(client: SyncPrefectClient, deployment: UUID) -> None:
    """A server that was killed forgets its leases, and would keep a dead run's slot for ever.

    Should that run be alive after all, the archive's lock still keeps the next one out.
    """
    limit = client.read_deployment(deployment).global_concurrency_limit
    if limit and limit.active_slots:
        update = GlobalConcurrencyLimitUpdate(active_slots=0)
        client.update_global_concurrency_limit(limit.name, update)


@contextmanager
def _running(runner: Runner) -> Iterator[Future[None]]:
    """The runner, on a thread. On leaving, it cancels its runs and pauses its schedules."""
    ended: Future[None] = Future()
    context = copy_context()

    def run() -> None:
        if sys.platform != "win32":
            # The runs inherit this, so Ctrl-C reaches only us, and they are cancelled in order.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        with suppress(Exception):
            context.run(asyncio.run, runner.start())
        ended.set_result(None)

    others = set(psutil.Process().children())
    threading.Thread(target=run, daemon=True).start()
    try:
        yield ended
    finally:
        try:
            deadline = time.monotonic() + _SECONDS_TO_STOP
            while not wait([ended], timeout=0.2).done and time.monotonic() < deadline:
                if runner.started:
                    runner.execute_in_background(runner.astop)
        finally:
            for child in set(psutil.Process().children()) - others:
                with suppress(psutil.Error):
                    child.kill()


def _check_can_schedule(client: SyncPrefectClient, address: str) -> None:
    """A server without its scheduler takes deployments, and never runs them."""
    try:
        can_schedule = _scheduler_is_enabled(client) and _schedules_a_trial(client)
    except Exception as error:
        cause = f"the server at {_host(address)} cannot be used ({type(error).__name__})."
        mend = "Start it, or unset this to have Leadline start one."
        raise InputError("", "PREFECT_API_URL", f"{cause} {mend}") from error
    if not can_schedule:
        cause = f"the server at {_host(address)} has no scheduler running, so nothing would fire."
        mend = "Start it with its services, or unset this to have Leadline start one."
        raise InputError("", "PREFECT_API_URL", f"{cause} {mend}")


def _scheduler_is_enabled(client: SyncPrefectClient) -> bool:
    """True where the server does not say, as Prefect Cloud does not."""
    with suppress(Exception):
        services = client.request("GET", "/admin/settings").json()["server"]["services"]
        return bool(services["scheduler"]["enabled"])
    return True


def _schedules_a_trial(client: SyncPrefectClient) -> bool:
    """Nothing serves this one. The real one will not do: a server plans only 100 days ahead."""
    trial = RunnerDeployment.from_flow(
        reassess,
        name=f"trial-{secrets.token_hex(4)}",
        interval=timedelta(days=20),
        parameters={"study": "", "archive": ""},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    identifier: UUID = trial.apply()  # type: ignore[assignment]
    try:
        deadline = time.monotonic() + SECONDS_TO_SCHEDULE
        wanted = DeploymentFilter(id=DeploymentFilterId(any_=[identifier]))
        while not client.read_flow_runs(deployment_filter=wanted, limit=1):
            if time.monotonic() > deadline:
                return False
            time.sleep(1)
        return True
    finally:
        client.delete_deployment(identifier)


@contextmanager
def _explained(address: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise InfrastructureError(
            f"The Prefect server at {_host(address)} did not take the deployment "
            f"({type(error).__name__})."
        ) from error


def _host(address: str) -> str:
    return urlsplit(address).netloc.rpartition("@")[2]

"""Sweeps on a scheduler and workers that someone else started."""

import shutil
import signal

import pytest

from leadline.core.errors import InfrastructureError, InputError
from leadline.storage.folder import Folder
from leadline.storage.store import Store
from tests.support.platforms import posix
from tests.support.servers import ROOT, certificate, free_port, in_background, until
from tests.support.toys import holds_toys, sweep_toys, toy_units, waiting_at


def test_workers_join_and_leave_over_tls(processes, out, gate):
    cert, key = certificate(processes.folder, "cluster")
    flags = ("--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key)
    scheduler = processes.scheduler(*flags, protocol="tls")
    options = {"scheduler": scheduler.address, "tls_ca_file": cert}
    units = toy_units(6, gate, free=2)

    with pytest.raises(InputError, match="needs --tls-ca-file"):
        sweep_toys(out, units, scheduler=scheduler.address)
    other_cert, other_key = certificate(processes.folder, "stranger")
    with pytest.raises(InputError, match="cannot be used together"):
        sweep_toys(out, units, **options, tls_cert=cert, tls_key=other_key)
    with pytest.raises(InfrastructureError, match="Cannot connect"):
        sweep_toys(out, units, **options, tls_cert=other_cert, tls_key=other_key, wait_seconds=1)

    run = in_background(sweep_toys, out, units, **options, tls_cert=cert, tls_key=key)
    first = processes.worker(scheduler, *flags)
    until(lambda: first.pid in waiting_at(gate))
    first.kill()
    second = processes.worker(scheduler, *flags)
    until(lambda: second.pid in waiting_at(gate))
    (gate / "open").touch()
    assert not run.result(120)[0]
    assert holds_toys(Store.open(Folder(out)), 6)
    assert scheduler.poll() is None
    assert second.poll() is None


def test_a_scheduler_that_is_absent_idle_or_killed_is_reported(processes, out):
    with pytest.raises(InfrastructureError, match="Cannot connect to a Dask scheduler"):
        sweep_toys(out, toy_units(2), scheduler=f"127.0.0.1:{free_port()}", wait_seconds=0.3)

    scheduler = processes.scheduler()
    with pytest.raises(InfrastructureError, match="no workers for 3 seconds"):
        sweep_toys(out, toy_units(2), scheduler=scheduler.address, wait_seconds=3)

    run = in_background(sweep_toys, out, toy_units(2), scheduler=scheduler.address)
    until(lambda: scheduler.output().count("Receive client connection") == 2)
    scheduler.kill()
    with pytest.raises(InfrastructureError, match=r"Lost contact|Cannot connect"):
        run.result(60)


@pytest.mark.slow
@posix
@pytest.mark.parametrize(
    ("victim", "how", "message"),
    [
        ("scheduler", "SIGKILL", "Lost contact"),
        ("scheduler", "SIGSTOP", "Lost contact"),
        ("worker", "SIGKILL", "no workers"),
    ],
)
def test_a_cluster_lost_midway_is_reported_and_work_kept(
    processes, out, gate, victim, how, message
):
    scheduler = processes.scheduler()
    worker = processes.worker(scheduler)
    until(lambda: "Registered to" in worker.output())
    units = toy_units(6, gate, free=2)
    run = in_background(sweep_toys, out, units, scheduler=scheduler.address, wait_seconds=5)
    until(lambda: waiting_at(gate))
    {"scheduler": scheduler, "worker": worker}[victim].send_signal(getattr(signal, how))
    with pytest.raises(InfrastructureError, match=message):
        run.result(60)
    assert holds_toys(Store.open(Folder(out)), 2)


def refusal(out, scheduler):
    with pytest.raises(InfrastructureError) as raised:
        sweep_toys(out, toy_units(4), scheduler=scheduler.address)
    assert set(Store.open(Folder(out)).check_units(["toy/0", "toy/1"]).values()) == {"missing"}
    return str(raised.value)


def test_a_worker_with_other_code_is_refused(processes, out):
    other = processes.folder / "other"
    shutil.copytree(ROOT / "src/leadline", other / "leadline")
    with (other / "leadline/core/streams.py").open("a", encoding="utf-8") as file:
        file.write("EDITED = True\n")
    scheduler = processes.scheduler()
    processes.worker(scheduler, source=other)
    assert "differs from this machine in Leadline's code" in refusal(out, scheduler)


@pytest.mark.slow
def test_a_worker_without_leadline_is_refused(processes, out):
    (processes.folder / "empty/leadline").mkdir(parents=True)
    (processes.folder / "empty/leadline/__init__.py").touch()
    scheduler = processes.scheduler()
    processes.worker(scheduler, source=processes.folder / "empty")
    assert "lacks the code" in refusal(out, scheduler)

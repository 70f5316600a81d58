"""Sweeps on local workers, and what can befall them."""

import os
import signal
import sys

import numpy as np
import psutil
import pytest

from leadline.core.errors import InfrastructureError
from leadline.storage.folder import Folder
from leadline.storage.store import Store
from leadline.sweep.head_start import head_start
from leadline.sweep.options import ClusterOptions
from leadline.sweep.sweep import Sweep
from leadline.sweep.unit import Unit
from tests.support import toys
from tests.support.platforms import posix
from tests.support.servers import alive, in_background, until
from tests.support.toys import Heard, holds_toys, sweep_toys, toy_units, waiting_at


def test_stages_run_and_a_failing_unit_fails_alone(out):
    heard = Heard()
    sums = [
        Unit("sum/good", toys.total, (), inputs=("toy/0", "toy/1")),
        Unit("sum/bad", toys.total, (), inputs=("toy/0", "broken/0")),
        Unit("compiling/0", toys.compiling, ()),
    ]
    tiny = toy_units(500, seconds=1e-4)
    with Store.claim(Folder(out)) as store, Sweep(ClusterOptions(2), store, heard) as sweep:
        broken = Unit("broken/0", toys.broken, (), seconds=1e-4)
        cause = "ArithmeticError: no such stock"
        assert sweep.run("first", [*tiny[:250], broken, *tiny]) == {"broken/0": cause}
        assert (heard.units, heard.said) == (501, [])
        assert heard.steps < 50
        assert sweep.run("second", sums) == {"sum/bad": cause}

        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [s for process in family for s in process.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}

    assert holds_toys(store, 500)
    expected = toys.draws(0)["value"] + toys.draws(1)["value"]
    assert np.array_equal(store.read_unit("sum/good")["value"], expected)
    assert (heard.stages, heard.ended) == ([("first", 501), ("second", 2)], 2)
    assert [text.split()[0] for text in heard.said] == ["Compiling"]


def test_a_head_start_is_taken_over_or_else_ended(out, gate):
    def children():
        return {child.pid for child in psutil.Process().children()} - before

    before = {child.pid for child in psutil.Process().children()}
    with head_start(ClusterOptions(1), str(gate)), head_start(ClusterOptions(1), "s3://a/b"):
        assert not children()
    with head_start(ClusterOptions(1), str(out)):
        assert len(children()) == 1
    assert not children()

    (gate / "open").touch()
    with head_start(ClusterOptions(1), str(out)), Store.claim(Folder(out)) as store:
        (foreman,) = children()
        with Sweep(ClusterOptions(1), store, Heard()) as sweep:
            sweep.prepare(toy_units(1, gate))
            assert not sweep.run("toys", toy_units(1, gate))
            assert [psutil.Process(pid).ppid() for pid in waiting_at(gate)] == [foreman]
        assert not children()


def test_finished_work_starts_no_workers(out):
    with Store.claim(Folder(out)) as store:
        for n in range(3):
            store.write_unit(f"toy/{n}", toys.draws(n))
    failures, heard = sweep_toys(out, toy_units(3), scheduler="tls://127.0.0.1:1")
    assert (failures, heard.stages, heard.said) == ({}, [], ["toys: reused 3 of 3 units."])


def test_a_killed_worker_is_replaced_and_damage_is_mended(out, gate):
    with Store.claim(Folder(out)) as store:
        for n in range(2):
            store.write_unit(f"toy/{n}", toys.draws(n))
    (out / "results.zarr/units/toy.1/c.0").write_bytes(b"")
    run = in_background(sweep_toys, out, toy_units(6, gate, free=3), workers=1)
    (worker,) = until(lambda: waiting_at(gate))
    psutil.Process(worker).kill()
    (gate / "open").touch()
    failures, heard = run.result(120)
    assert not failures
    assert holds_toys(store, 6)
    assert heard.said[0] == "toys: reused 1 of 6 units, and will redo 1 damaged."


def test_a_unit_that_kills_its_workers_fails_alone(out):
    units = [Unit("deadly/0", toys.deadly, (), seconds=2), *toy_units(6)]
    failures, _ = sweep_toys(out, units, workers=1)
    assert list(failures) == ["deadly/0"]
    assert "died" in failures["deadly/0"]
    assert holds_toys(Store.open(Folder(out)), 6)


@pytest.mark.slow
def test_workers_that_always_die_end_the_run(out):
    with pytest.raises(InfrastructureError, match="keep dying"):
        sweep_toys(out, [Unit(f"deadly/{n}", toys.deadly, ()) for n in range(1000)], workers=1)


def test_losing_all_workers_is_reported_and_the_sweep_can_try_again(out, gate):
    with Store.claim(Folder(out)) as store, Sweep(ClusterOptions(1), store, Heard()) as sweep:
        run = in_background(sweep.run, "toys", toy_units(4, gate))
        (worker,) = until(lambda: waiting_at(gate))
        psutil.Process(worker).parent().kill()
        with pytest.raises(InfrastructureError, match="workers on this machine have stopped"):
            run.result(120)
        assert not sweep.run("toys", toy_units(4))
    assert holds_toys(store, 4)


@posix
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_client_leaves_no_orphans_noise_or_lock(processes, out, gate, how, status):
    client = processes.start(sys.executable, "-m", "tests.support.toys", out, gate)
    until(lambda: len(waiting_at(gate)) == 2)
    family = psutil.Process(client.pid).children(recursive=True)
    with pytest.raises(InfrastructureError, match="Another run is writing"):
        sweep_toys(out, [])

    os.killpg(client.pid, getattr(signal, how))  # as a terminal does
    assert client.wait(60) == status
    until(lambda: not any(map(alive, family)), 30)
    assert client.output() == ""
    with Store.claim(Folder(out)) as store:
        states = store.check_units(f"toy/{n}" for n in range(8))
    assert set(states.values()) == {"done", "missing"}


@posix
def test_an_unguarded_script_works_and_hears_of_a_refused_write(processes, out):
    script = processes.folder / "script.py"
    script.write_text(
        f"""
import resource
from tests.support.toys import Unit, draws, sweep_toys, toy_units
print("started")
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
try:
    sweep_toys({str(out)!r}, [*toy_units(2), Unit("big/0", draws, (0, 50_000))], workers=1)
except Exception as error:
    print(type(error).__name__, error)
""",
        encoding="utf-8",
    )
    client = processes.start(sys.executable, "-B", script, PYTHONDONTWRITEBYTECODE="1")
    assert client.wait(120) == 0
    started, message = client.output().splitlines()
    assert started == "started"
    assert message.startswith("InfrastructureError Cannot write")
    assert holds_toys(Store.open(Folder(out)), 2)
    assert not list(out.rglob("*.partial"))

"""`leadline run` on each kind of cluster gives the tables that it gives on this machine."""

import os
import re
import secrets
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest
from numcodecs import zstd

from tests.support.commands import LEADLINE, csv_files
from tests.support.paused import start_paused
from tests.support.servers import KEY_ID, ROOT, SECRET, Processes, certificate, until
from tests.support.slurm import ask, jobs, running_slurm

HUB = "10.77.0.1"
DOWNLOAD = """
import pathlib, sys
from leadline.storage.folder import Folder

def copy(folder, name, target):
    if names := folder.child(name).names():
        target.mkdir()
        for inner in names:
            copy(folder.child(name), inner, target / inner)
    else:
        target.write_bytes(folder.read_bytes(name))

copy(Folder("s3://results"), "out", pathlib.Path(sys.argv[1]))
"""


def succeeds(process):
    assert process.wait(500) == 0, process.output()


@pytest.mark.slow
def test_workers_join_and_leave_over_tls(processes, study, out, undisturbed):
    cert, key = certificate(processes.folder, "cluster")
    tls = ("--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key)
    scheduler = processes.scheduler(*tls, protocol="tls")
    first = processes.worker(scheduler, *tls)
    options = ("--out", out, "--no-prefect", "--scheduler", scheduler.address, *tls)
    client = start_paused(processes, "replicates", "run", study, *options)
    first.terminate()
    first.wait(60)
    client.go_on()
    processes.worker(scheduler, *tls)
    succeeds(client)
    assert csv_files(out) == csv_files(undisturbed)


@pytest.fixture
def refusal(processes, study, out):
    def refusal(scheduler):
        options = ("--out", out, "--no-prefect", "--scheduler", scheduler.address)
        client = processes.start(*LEADLINE, "run", study, *options)
        assert client.wait(300) == 1, client.output()
        assert "fit: computed 0 of" in client.output()
        return client.output().splitlines()[-1]

    return refusal


@pytest.mark.slow
def test_a_worker_with_other_code_is_refused(processes, refusal):
    other = processes.folder / "other"
    shutil.copytree(ROOT / "src/leadline", other / "leadline")
    with (other / "leadline/core/streams.py").open("a", encoding="utf-8") as file:
        file.write("EDITED = True\n")
    scheduler = processes.scheduler()
    processes.worker(scheduler, source=other)
    assert "differs from this machine in Leadline's code" in refusal(scheduler)


@pytest.mark.system
def test_a_worker_with_another_python_is_refused(processes, refusal):
    """Set OTHER_PYTHON, or have uv find one."""
    other = os.environ.get("OTHER_PYTHON", f">=3.11,!=3.{sys.version_info[1]}.*")
    environment = processes.folder / "venv"
    if not shutil.which("uv"):
        pytest.skip("needs uv")
    if subprocess.run(["uv", "venv", "--no-python-downloads", "-p", other, environment]).returncode:
        pytest.skip("needs a second version of Python")
    import distributed

    packages = [f"distributed=={distributed.__version__}", "numpy", "numba", "pydantic"]
    subprocess.run(
        ["uv", "pip", "install", "-p", environment, *packages, "google-crc32c"], check=True
    )
    scheduler = processes.scheduler()
    processes.worker(scheduler, python=environment / "bin/python")
    assert "differs from this machine in Python" in refusal(scheduler)


@pytest.mark.system
def test_a_worker_with_another_disk_at_that_path_is_refused(processes, refusal, out):
    out.mkdir()
    scheduler = processes.scheduler()
    own_disk = ("unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', out)
    processes.worker(scheduler, within=own_disk)
    assert f"cannot see {out}" in refusal(scheduler)


@pytest.mark.system
def test_slurm_with_a_killed_client_and_an_expired_job(processes, study, out, undisturbed):
    example = (ROOT / "deploy/slurm.toml").read_text(encoding="utf-8")
    small = example.replace("cores = 8", "cores = 2").replace('"8GB"', '"2GB"')
    (processes.folder / "slurm.toml").write_text(small, encoding="utf-8")
    arguments = ("run", study, "--out", out, "--no-prefect", "--cluster=slurm.toml")
    with running_slurm():
        start_paused(processes, "replicates", *arguments).kill()
        until(lambda: not jobs("running,pending"))

        client = start_paused(processes, "reference points", *arguments)
        (job,) = jobs("running")
        ask("scontrol", "update", f"JobId={job}", "EndTime=now+2")
        until(lambda: jobs("timeout") == [job], 180)
        client.go_on()
        succeeds(client)
        assert len(jobs()) == 3
    assert "fit: reused 3 of 3" in client.output()
    assert csv_files(out) == csv_files(undisturbed)


def check_the_bucket(processes, s3, undisturbed):
    """Its tables are right. No credential is in it, unpacked or not, or in any process's output."""
    succeeds(processes.start(sys.executable, "-c", DOWNLOAD, "copy", **s3.environment))
    assert csv_files(processes.folder / "copy") == csv_files(undisturbed)
    assert (processes.folder / "copy/report.html").exists()
    for file in filter(os.path.isfile, processes.folder.rglob("*")):
        content = file.read_bytes()
        content += zstd.decompress(content[:-4]) if file.name == "c.0" else b""
        assert not re.search(f"{KEY_ID}|{SECRET}".encode(), content), file


@pytest.mark.slow
def test_a_run_on_s3_is_killed_and_resumed(processes, study, undisturbed):
    """The second run is recorded by Prefect, in a database that is searched with the rest."""
    s3 = processes.object_store()
    environment = {**s3.environment, "PREFECT_HOME": str(processes.folder / "prefect")}
    arguments = ("run", study, "--out=s3://results/out", "--workers=1")
    first = start_paused(processes, "replicates", *arguments, "--no-prefect", **environment)
    rival = processes.start(*LEADLINE, *arguments, "--no-prefect", **environment)
    assert (rival.wait(120), "Another run is writing" in rival.output()) == (1, True)
    first.kill()
    first.wait()
    succeeds(second := processes.start(*LEADLINE, *arguments, **environment))
    assert "fit: reused 3 of 3" in second.output()
    succeeds(status := processes.start(*LEADLINE, "status", "s3://results/out", **environment))
    assert "The run is complete." in status.output()
    check_the_bucket(processes, s3, undisturbed)


@pytest.fixture
def hosts():
    """Names of three network namespaces, joined only to each other: a hub and two others."""
    if os.name != "posix" or os.geteuid() or not shutil.which("ip"):
        pytest.skip("needs root and iproute2")
    names = [f"leadline-{secrets.token_hex(4)}" for _ in range(3)]
    with ExitStack() as stack:
        for name in names:
            ip(f"netns add {name}")
            stack.callback(ip, f"netns delete {name}")
            ip(f"-n {name} link set lo up")
        hub = names[0]
        ip(f"-n {hub} link add bridge0 type bridge")
        ip(f"-n {hub} address add {HUB}/24 dev bridge0")
        ip(f"-n {hub} link set bridge0 up")
        for number, name in enumerate(names[1:], 2):
            ip(f"-n {hub} link add port{number} type veth peer name eth0 netns {name}")
            ip(f"-n {hub} link set port{number} master bridge0 up")
            ip(f"-n {name} address add 10.77.0.{number}/24 dev eth0")
            ip(f"-n {name} link set eth0 up")
        yield names


def ip(arguments):
    subprocess.run(["ip", *arguments.split()], check=True)


@pytest.mark.system
def test_hosts_that_share_only_a_bucket_with_one_cut_off(tmp_path, hosts, study, undisturbed):
    hub, *others = hosts
    with Processes(tmp_path, within=("ip", "netns", "exec", hub)) as processes:
        s3 = processes.object_store(HUB)
        scheduler = processes.scheduler(host=HUB)
        workers = [
            processes.worker(
                scheduler,
                within=("ip", "netns", "exec", name),
                host=f"10.77.0.{n}",
                **s3.environment,
            )
            for n, name in enumerate(others, 2)
        ]
        until(lambda: all("Registered to" in worker.output() for worker in workers))
        options = ("--out=s3://results/out", "--no-prefect", f"--scheduler={scheduler.address}")
        client = start_paused(processes, "replicates", "run", study, *options, **s3.environment)
        assert re.search(r"^10.77.0.3 .*PUT", s3.output(), re.MULTILINE)
        ip(f"-n {hub} link set port3 nomaster")  # silently: its packets are just lost
        client.go_on()
        succeeds(client)
        assert "Remove worker addr: tcp://10.77.0.3" in scheduler.output()
        check_the_bucket(processes, s3, undisturbed)

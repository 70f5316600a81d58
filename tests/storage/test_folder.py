import pickle
import sys
from pathlib import Path

import pytest

from leadline.core.errors import InfrastructureError, InputError
from leadline.storage import lease
from leadline.storage.folder import LOCK, Folder
from tests.support.servers import KEY_ID, SECRET, Processes, free_port, until
from tests.support.toys import sweep_toys, toy_units


@pytest.fixture
def short_leases(monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.1)


def test_files_are_written_listed_and_removed(out):
    assert out.names() == []
    for name in ("a.txt", "ab/c/é 1.txt", "a/b.txt"):
        out.write_bytes(name, name.encode())
    out.write_bytes("a.txt", b"")
    copy = pickle.loads(pickle.dumps(out))
    assert copy.names() == Folder(str(out)).names() == ["a", "a.txt", "ab"]
    assert copy.read_bytes("a.txt") == b""
    assert copy.child("ab/c").names() == ["é 1.txt"]
    assert copy.child("ab").read_bytes("c/é 1.txt") == "ab/c/é 1.txt".encode()
    assert [out.exists(name) for name in ("a", "a.txt", "b")] == [True, True, False]

    out.remove("a")
    out.remove("absent")
    assert out.names() == ["a.txt", "ab"]
    with pytest.raises(FileNotFoundError):
        out.read_bytes("a/b.txt")


@pytest.mark.parametrize("name", ["", "..", "a/../../b", "/b", "..\\b"])
def test_no_name_leads_outside(tmp_path, name):
    with pytest.raises(ValueError, match="inside"):
        Folder(tmp_path).child(name)


def test_a_lock_has_one_holder_at_a_time(out, short_leases):
    with out.lock():
        busy = pytest.raises(InfrastructureError, match="Another run is writing")
        with busy, Folder(str(out)).lock():
            pass
        assert out.names() == []
    with Folder(str(out)).lock():
        out.write_bytes("a", b"a")
    assert out.names() == ["a"]


def test_a_killed_holder_does_not_block_the_next(out, tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 1e6)
    program = (
        "import time; from leadline.storage.folder import Folder\n"
        f"with Folder({str(out)!r}).lock(): print('held', flush=True); time.sleep(300)"
    )
    with Processes(tmp_path) as processes:
        holder = processes.start(sys.executable, "-c", program)
        until(lambda: "held" in holder.output())
    with out.lock():
        assert out.exists(LOCK)


def test_a_lease_left_by_another_machine_expires(bucket, short_leases, monkeypatch):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.3)
    bucket.write_bytes(LOCK, b'{"id": "x", "machine": "elsewhere", "process": 1}')
    with bucket.lock():
        assert b"elsewhere" not in bucket.read_bytes(LOCK)


def test_a_run_whose_lease_was_taken_stops_writing(bucket, short_leases):
    def refused():
        try:
            bucket.write_bytes("a", b"")
        except InfrastructureError as error:
            return str(error)

    with bucket.lock():
        Folder(str(bucket)).write_bytes(LOCK, b"another run")
        assert "took over" in until(refused)
    assert bucket.read_bytes(LOCK) == b"another run"


def test_workers_write_to_a_bucket_and_no_credentials_do(bucket):
    def contents(folder):
        for name in folder.names():
            inside = folder.child(name)
            yield from contents(inside) if inside.names() else [folder.read_bytes(name)]

    failures, heard = sweep_toys(str(bucket), toy_units(3), workers=1)
    assert (failures, heard.units) == ({}, 3)
    assert sweep_toys(str(bucket), toy_units(3))[1].said == ["toys: reused 3 of 3 units."]
    everything = b"".join([*contents(bucket), bucket.read_bytes(LOCK), pickle.dumps(bucket)])
    assert KEY_ID.encode() not in everything
    assert SECRET.encode() not in everything


def test_faults_of_a_bucket_are_explained(bucket, monkeypatch):
    with pytest.raises(InfrastructureError, match="bucket does not exist"):
        Folder("s3://absent/out").write_bytes("a", b"")

    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://user:password@127.0.0.1:{free_port()}")
    with pytest.raises(InfrastructureError, match="Cannot list s3://results") as raised:
        Folder(str(bucket)).names()
    assert "password" not in str(raised.value)
    assert raised.value.__cause__ is None


def test_absent_credentials_are_refused_before_any_request(bucket, monkeypatch):
    monkeypatch.setattr("obstore.store.S3Store", None)
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    with pytest.raises(InputError, match="no credentials"):
        bucket.names()


@pytest.mark.parametrize(
    "address",
    [
        "s3://id:hunter2@results/a",
        "s3://results/a?key=hunter2",
        "gs://hunter2",
        "s3://",
        "s3://a/..",
    ],
)
def test_a_bad_address_is_refused_without_being_repeated(address):
    with pytest.raises(InputError) as raised:
        Folder(address)
    assert "hunter2" not in str(raised.value)


def test_an_address_survives_being_made_a_path():
    assert str(Folder(Path("s3://results/a/"))) == "s3://results/a"

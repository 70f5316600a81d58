"""Windows' refusals are imitated, so that these run anywhere."""

from pathlib import Path

import pytest

from leadline.core.errors import InfrastructureError
from leadline.storage import windows
from leadline.storage.folder import Folder


@pytest.fixture
def hold_open(monkeypatch):
    """Makes this many attempts to replace or delete a file fail."""

    def hold(method, attempts):
        real, refusals = getattr(Path, method), iter(range(attempts))

        def refuse(path, *arguments):
            if next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            return real(path, *arguments)

        monkeypatch.setattr(Path, method, refuse)

    monkeypatch.setattr(windows, "_IS_WINDOWS", True)
    monkeypatch.setattr(windows, "_long_form", str)
    monkeypatch.setattr(windows, "_PAUSES_SECONDS", (0, 0, 0))
    return hold


def test_a_file_held_for_a_moment_is_replaced(tmp_path, hold_open):
    hold_open("replace", 3)
    Folder(tmp_path).write_bytes("risk.csv", b"new")
    assert (tmp_path / "risk.csv").read_bytes() == b"new"


@pytest.mark.parametrize("method", ["replace", "unlink"])
def test_a_file_open_in_excel_is_named_and_left_whole(tmp_path, hold_open, method):
    folder = Folder(tmp_path)
    folder.write_bytes("risk.csv", b"old")
    hold_open(method, 100)
    with pytest.raises(InfrastructureError, match=r"risk\.csv: Access is denied\. .* Excel"):
        folder.remove("risk.csv") if method == "unlink" else folder.write_bytes("risk.csv", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"risk.csv": b"old"}


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (r"C:\Data\out/results.zarr/c.0", r"\\?\C:\Data\out\results.zarr\c.0"),
        (r"C:\/risk.csv", r"\\?\C:\risk.csv"),
        (r"\\server\share\out/risk.csv", r"\\?\UNC\server\share\out\risk.csv"),
        (r"\\?\C:\out/risk.csv", r"\\?\C:\out\risk.csv"),
    ],
)
def test_paths_take_the_form_that_has_no_limit(monkeypatch, path, expected):
    monkeypatch.setattr(windows, "_IS_WINDOWS", True)
    assert windows.unlimited(path) == expected

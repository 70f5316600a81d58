import os
import tempfile

import pytest
import vl_convert

from leadline.report import page

SCRIPT = "/* Vega */ window.vegaEmbed=1"


@pytest.fixture
def made(monkeypatch, tmp_path):
    """One entry for each time the bundle is made."""
    made = []
    monkeypatch.setattr(vl_convert, "javascript_bundle", lambda: made.append(1) or SCRIPT)
    monkeypatch.setattr(page, "user_cache_path", lambda *_, **__: tmp_path / "home" / "cache")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return made


def in_new_process():
    return page.vega_bundle.__wrapped__()


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_the_bundle_is_made_once(made, tmp_path, home_is_writable):
    if not home_is_writable:
        (tmp_path / "home").touch()  # stops root too, as permissions would not
    assert in_new_process() == in_new_process() == SCRIPT
    assert len(made) == 1


def test_a_bundle_cut_short_is_made_again(made, tmp_path):
    in_new_process()
    [file] = tmp_path.rglob("vega-*.js")
    file.write_text(SCRIPT[:8])
    assert in_new_process() == file.read_text() == SCRIPT


@pytest.mark.skipif(os.name == "nt", reason="there the temporary folder is the user's own")
def test_a_folder_that_others_can_write_to_is_not_trusted(made, tmp_path):
    (tmp_path / "home").touch()
    in_new_process()
    [file] = tmp_path.rglob("vega-*.js")
    file.write_text("changed; window.vegaEmbed=2")
    file.parent.chmod(0o777)
    assert in_new_process() == SCRIPT

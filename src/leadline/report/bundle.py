"""The script that draws a page's figures. It takes seconds to make, so it is kept on disk."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from leadline.core.errors import InfrastructureError
from leadline.storage.folder import Folder


@cache
def vega_bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script."""
    name = f"vega-{version('vl-convert-python')}.js"
    for folder in _folders():
        with contextlib.suppress(OSError, UnicodeError):
            script = (folder / name).read_text(encoding="utf-8")
            if "window.vegaEmbed=" in script[-200:]:  # its last statement, so the file is whole
                return script

    import vl_convert

    script = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    for folder in _folders():  # with none that can be written to, each report is only slower
        with contextlib.suppress(OSError, InfrastructureError):
            Folder(folder).write_bytes(name, script.encode())
            break
    return script


def _folders() -> Iterator[Path]:
    """The user's cache, and then a temporary folder, for when their home is read-only."""
    yield user_cache_path("leadline", appauthor=False)
    user = os.getuid() if hasattr(os, "getuid") else 0  # on Windows the folder is the user's own
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"leadline-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        # Readers' browsers run what is found here, so nobody else may be able to put it there.
        if os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o022):
            yield folder

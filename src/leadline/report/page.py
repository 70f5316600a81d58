"""Sections as one HTML file that needs nothing else."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

import jinja2
from platformdirs import user_cache_path

from leadline.core.errors import InfrastructureError
from leadline.report.parts import MAX_ROWS, Section, figures_in
from leadline.report.text import slug
from leadline.report.theme import CONFIG
from leadline.storage.folder import Folder

_TEMPLATES = Path(__file__).parent / "templates"


def render_page(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    sections = [section for section in sections if section.parts]
    has_figures = any(True for section in sections for _ in figures_in(section.parts))
    return _template().render(
        title=title,
        subtitle=subtitle,
        sections=sections,
        style=_read("page.css"),
        script=_read("page.js"),
        vega=vega_bundle() if has_figures else "",
        theme=CONFIG,
        max_rows=MAX_ROWS,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"slug": slug, "kind": lambda part: type(part).__name__}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_read("page.html"))


def _read(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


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

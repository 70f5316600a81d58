"""An agency that adds to its whiskery shark data, and its archive."""

import json
from pathlib import Path

from leadline.archive.options import Options
from leadline.archive.reassessment import Reassessment
from leadline.sweep.progress import Progress
from tests.support.whiskery import DATA, SMALL, whiskery

ALERTS = """
[alerts]
status_below = { total_depletion = 0.4 }
safe_catch_moved_by = 0.1
index_outside = 0.9
fit_in_trouble = true
"""
ROLLING = {
    "until = 2010": 'until = "last+13"',
    "of = 1996": 'of = "last-1"',
    "that of 1996/97": "that of the year before the last",
}


def data_until(year):
    header, *rows = DATA.splitlines(keepends=True)
    return header + "".join(row for row in rows if int(row[:4]) <= year)


class Agency:
    def __init__(self, folder, year=1995, extra=ALERTS, *, text=SMALL, **options):
        self.study = whiskery(folder / "whiskery", extra, ROLLING, text=text, data=data_until(year))
        self.data = self.study.with_name("catch_effort.csv")
        self.archive = folder / "archive"
        self.options = {"retries": 0} | (options or {"workers": 1})

    def save(self, data):
        """In one step, since a schedule may look at any moment."""
        draft = self.data.with_suffix(".new")
        draft.write_bytes(data if isinstance(data, bytes) else data.encode())
        draft.replace(self.data)

    def edit(self, old, new):
        text = self.study.read_text(encoding="utf-8")
        assert old in text
        self.study.write_text(text.replace(old, new), encoding="utf-8")

    def begin(self, **options):
        options = Options(**self.options | options)
        return Reassessment(str(self.study), str(self.archive), options, Progress())

    def reassess(self, until=None, **options):
        """In this process. It stops short of the step `until`, as if it had been interrupted."""
        with self.begin(**options) as reassessment:
            while reassessment.step != until:
                reassessment.perform_step()
        return reassessment

    @property
    def latest(self):
        """The folder that `latest` names, if there is one."""
        pointer = self.archive / "latest"
        if pointer.exists():
            return self.archive / "entries" / pointer.read_text(encoding="utf-8").strip()
        return None

    def entry(self):
        return json.loads((self.latest / "entry.json").read_text(encoding="utf-8"))


def contents(folder):
    """Every file's bytes, but for locks."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

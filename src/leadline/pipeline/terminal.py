"""Progress as bars on a terminal, and as plain lines anywhere else."""

import sys
import time

from leadline.sweep.progress import Progress

_SECONDS_BETWEEN_LINES = 15


def console_progress() -> Progress:
    return Bars() if sys.stderr.isatty() else Lines()


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Lines(Progress):
    def begin(self, stage: str, seconds: float, units: int) -> None:
        self._stage, self._work, self._units = stage, seconds, units
        self._work_done, self._units_done = 0.0, 0
        self._began = self._spoke = time.monotonic()

    def advance(self, seconds: float, units: int) -> None:
        self._work_done += seconds
        self._units_done += units
        if self._units_done < self._units:
            self._show()

    def end(self) -> None:
        took = duration(time.monotonic() - self._began)
        self.say(f"{self._stage}: computed {self._units_done:,} of {self._units:,} units in {took}")

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def _show(self) -> None:
        now = time.monotonic()
        if now - self._spoke >= _SECONDS_BETWEEN_LINES and self._work_done:
            self._spoke, share = now, self._work_done / self._work
            left = duration((now - self._began) * (1 - share) / share)
            self.say(f"{self._stage}: {share:.0%}, about {left} left")


class Bars(Lines):
    def __init__(self) -> None:
        from rich import console, progress

        self._bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            console=console.Console(stderr=True),
            transient=True,
            refresh_per_second=4,
        )

    def begin(self, stage: str, seconds: float, units: int) -> None:
        super().begin(stage, seconds, units)
        self._bar = self._bars.add_task(stage, total=seconds)
        self._bars.start()

    def end(self) -> None:
        self._bars.remove_task(self._bar)
        self._bars.stop()
        super().end()

    def say(self, text: str) -> None:
        self._bars.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def _show(self) -> None:
        self._bars.update(self._bar, completed=self._work_done)

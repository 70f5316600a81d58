"""An account of how one table was read, for `leadline check`."""

from leadline.core.formatting import first_few
from leadline.tables.grid import quoted
from leadline.tables.layout import Layout

_MOST_NAMES = 30


class Reading:
    """Shared by every view of one table, so that it knows what no scenario uses."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.used: set[int] = set()
        """The positions of the columns that have been read."""
        self._notes = dict.fromkeys(layout.describe())

    def note(self, text: str) -> None:
        self._notes[f"{self.layout.grid.file}: {text}"] = None

    def unused(self) -> list[str]:
        return [name for at, name in enumerate(self.layout.names) if name and at not in self.used]

    def notes(self) -> list[str]:
        used = _listed([self.layout.names[at] for at in sorted(self.used)])
        unused = _listed(self.unused())
        columns = f"{self.layout.grid.file}: columns used: {used}; not used: {unused}."
        return [*self._notes, columns]


def _listed(names: list[str]) -> str:
    return first_few([quoted(name) for name in names], _MOST_NAMES) or "none"

"""`entry.json`: what is said of an entry without opening its store (docs/guides/reassessment.md)."""

from datetime import datetime

from pydantic import BaseModel

from leadline.studies.monitor import Alert, Reading


class Entry(BaseModel, frozen=True):
    name: str
    previous: str | None
    created: datetime
    study: str
    title: str
    fingerprint: str
    data_until: str
    """The last year of data, as the user wrote it."""
    cause: str
    """What had changed, in a few words."""
    advice: list[str]
    changes: list[str]
    """Sentences on how the advice differs from the previous entry's."""
    readings: list[Reading]
    alerts: list[Alert]

    @property
    def number(self) -> int:
        return number_of(self.name)


def number_of(name: str) -> int:
    return int(name.partition("-")[0])

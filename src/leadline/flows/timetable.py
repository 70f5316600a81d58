"""When a schedule fires, worked out as Prefect's scheduler does."""

import asyncio
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from prefect.schedules import Schedule

from leadline.core.errors import InputError, suggestion

_CRON_FORM = (
    "Give five fields in quotation marks: minute, hour, day of the month, month and day of the "
    'week. "0 6 * * 1" is 06:00 on Mondays.'
)


@dataclass(frozen=True)
class Timetable:
    """Give `cron` or `interval`. Making one refuses any that would never fire."""

    cron: str | None
    interval: timedelta | None
    timezone: str

    def __post_init__(self) -> None:
        known = available_timezones() | {"UTC"}
        if self.timezone not in known:
            near = suggestion(self.timezone, known)
            hint = near if near.endswith("?") else "Write it as Australia/Perth or UTC."
            raise InputError("", "--timezone", f"'{self.timezone}' is not a time zone. {hint}")
        self.next_time()

    def schedule(self) -> Schedule:
        if self.cron is not None:
            return Schedule(cron=self.cron, timezone=self.timezone)
        return Schedule(interval=self.interval, anchor_date=self._anchor, timezone=self.timezone)

    def next_time(self) -> datetime:
        from prefect.server.schemas.schedules import CronSchedule, IntervalSchedule

        rule: CronSchedule | IntervalSchedule
        try:
            if self.cron is not None:
                rule = CronSchedule(cron=self.cron, timezone=self.timezone)
            else:
                fields = {"interval": self.interval, "anchor_date": self._anchor}
                rule = IntervalSchedule.model_validate(fields | {"timezone": self.timezone})
        except ValueError as error:
            if "timezone" in str(error).lower():
                cause = f"Prefect does not know '{self.timezone}'. Write it as Australia/Perth."
                raise InputError("", "--timezone", cause) from None
            raise InputError("", "--cron", f"'{self.cron}' is not valid. {_CRON_FORM}") from None
        try:
            (time,) = asyncio.run(rule.get_dates(n=1, start=datetime.now(UTC)))
        except ValueError:
            cause = f"'{self.cron}' would never fire: no date has that day and month."
            raise InputError("", "--cron", cause) from None
        return time.astimezone(ZoneInfo(self.timezone))

    @property
    def _anchor(self) -> datetime:
        """A Monday's midnight. Were it the present, each restart would put off the next run."""
        return datetime(2024, 1, 1, tzinfo=ZoneInfo(self.timezone))

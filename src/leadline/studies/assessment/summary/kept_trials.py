"""Kept trials, each strategy's in a group of the store that any file system can hold."""

import re
from collections.abc import Collection, Iterator
from urllib.parse import quote

import xarray as xr

from leadline.studies.assessment.case import Work
from leadline.studies.assessment.projection.trials import trial_blocks
from leadline.studies.plan import Read

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def kept_trials(works: list[Work], read: Read) -> Iterator[tuple[str, xr.Dataset]]:
    scenarios = [work.case.scenario.name for work in works]
    for work in works:
        scenario, projections = work.case.scenario.name, work.case.projections
        for strategy, projection in projections.items():
            if projection.keep_trials:
                group = f"trials/{segment(scenario, scenarios)}/{segment(strategy, projections)}"
                pieces = [piece for piece, _ in work.projections[strategy]]
                yield from ((group, block) for block in trial_blocks(projection, pieces, read))


def segment(name: str, siblings: Collection[str]) -> str:
    """A name that cannot steer a path: all but letters, digits, _ and - become %XX.

    So do letters, where Windows would take the name for a device's, or for a sibling's.
    """
    has_twin = any(other != name and other.lower() == name.lower() for other in siblings)
    if has_twin or _WINDOWS_DEVICE.fullmatch(name):
        return "".join(f"%{byte:02X}" for byte in name.encode())
    return quote(name, safe="").replace(".", "%2E").replace("~", "%7E")

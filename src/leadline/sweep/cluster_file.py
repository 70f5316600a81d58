"""The cluster file: a small TOML file that describes the Slurm jobs to run workers in."""

import sys
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from leadline.core.errors import InputError, suggestion
from leadline.core.toml_files import parse, read_text

Word = Annotated[str, Field(pattern=r"^[\w.,:+-]+$")]
Directive = Annotated[str, Field(pattern=r"^-[^\n]+$")]

_FORMS = {
    "memory": 'write it like "4GB" or "500MB".',
    "walltime": 'write it like "01:30:00" or "2-00:00:00".',
    "directives": 'write each like "--qos=long", on one line.',
}


class SlurmSettings(BaseModel):
    """The `[slurm]` table. docs/guides/clusters.md explains each key."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    cores: int = Field(ge=1, le=1024)
    memory: str = Field(pattern=r"^[1-9]\d*(\.\d+)? ?[MGT]i?B$")
    walltime: str = Field(pattern=r"^(\d+-)?\d+:[0-5]\d:[0-5]\d$")
    max_jobs: int = Field(ge=1, le=1000)
    partition: Word | None = None
    account: Word | None = None
    directives: list[Directive] = []
    setup: list[str] = []
    python: str = sys.executable
    host: Word | None = None
    log_folder: str = "slurm-logs"


def read_cluster_file(file: Path) -> SlurmSettings:
    """Its `log_folder` comes back absolute."""
    content = parse(read_text(file), str(file))
    if set(content) != {"slurm"} or not isinstance(content["slurm"], dict):
        raise InputError(file, "", "a cluster file holds one table, [slurm], with every key in it.")
    if unknown := [key for key in content["slurm"] if key not in SlurmSettings.model_fields]:
        hint = suggestion(unknown[0], SlurmSettings.model_fields)
        raise InputError(file, f"slurm.{unknown[0]}", f"there is no such key. {hint}")
    try:
        settings = SlurmSettings(**content["slurm"])
    except ValidationError as error:
        first = error.errors()[0]
        key, cause = str(first["loc"][0]), f"{first['msg'].lower()}."
        if first["type"] == "missing":
            cause = "this key is required."
        elif first["type"] == "string_pattern_mismatch":
            cause = _FORMS.get(key, "write one name, without spaces.")
        raise InputError(file, f"slurm.{key}", cause) from None
    logs = (file.parent / Path(settings.log_folder).expanduser()).resolve()
    return settings.model_copy(update={"log_folder": str(logs)})

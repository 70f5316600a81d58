"""What a run was made from: the study, its data, and the software."""

import hashlib
import json
import os
import platform
import re
import shlex
import subprocess
from collections.abc import Collection
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import pandas as pd

from leadline.core.identity import digest, source_digest
from leadline.scenarios.study import Study
from leadline.scenarios.study_file import EXAMPLES
from leadline.storage.folder import Folder
from leadline.storage.store import Store

_PACKAGES = (
    *("numpy", "numba", "llvmlite", "scipy", "pandas", "xarray"),
    *("zarr", "dask", "distributed", "prefect"),
)


def fingerprint(study: Study[Any]) -> str:
    """Identifies a run's input and code. Call it once the plan has read the study's tables."""
    choices = (study.options, study.overrides, study.selection)
    return digest(study.text, study.tables.files, choices, source_digest())


def record_provenance(store: Store, study: Study[Any], command: str) -> None:
    files = {name: hashlib.sha256(data).hexdigest() for name, data in study.tables.files.items()}
    for name, data in study.tables.files.items():
        store.write_file(name, data)
    store.write_record(
        "provenance",
        {
            "kind": study.kind,
            "title": study.settings.title or study.name,
            "command": command,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "seed": study.settings.seed,
            "leadline": version("leadline"),
            "source": source_digest(),
            "python": platform.python_version(),
            "platform": f"{platform.system()} {platform.machine()}",
            "packages": {package: version(package) for package in _PACKAGES},
            "study_file": study.file,
            "study_text": study.text,
            "options": study.options,
            "overrides": study.overrides,
            "selection": study.selection,
            "files": files,
            "settings": _resolved(study.settings),
            "scenarios": {
                scenario.name: {"changes": scenario.changes}
                | ({} if scenario.design else {"settings": _resolved(scenario.settings)})
                for scenario in study.scenarios
            },
        },
    )


def scenarios_table(study: Study[Any], failed: Collection[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "scenario": scenario.name,
            "title": scenario.title,
            "design": scenario.design,
            "projected": scenario.project,
            "ensemble_weight": float(scenario.ensemble_weight),
            "status": "failed" if scenario.name in failed else "done",
            "changes": "; ".join(
                f"{key} = {json.dumps(value, ensure_ascii=False)}"
                for key, value in scenario.changes.items()
            ),
        }
        for scenario in study.scenarios
    )


def command_for(study: Study[Any], out: Folder) -> str:
    """What to type to repeat the run."""
    source = study.name if study.folder.parent == EXAMPLES else study.file
    words = ["leadline", "run", source, "--out", str(out)]
    words += [f"--scenario={name}" for name in study.selection]
    words += [f"--{option}={value}" for option, value in study.options.items()]
    command = windows_command(words) if os.name == "nt" else shlex.join(words)
    return f"{command}  # from Python, with {study.overrides}" if study.overrides else command


def windows_command(words: list[str]) -> str:
    """`list2cmdline` leaves bare the likes of & and (, on which Windows' shells would act."""
    written = (subprocess.list2cmdline([word]) for word in words)
    return " ".join(
        f'"{word}"' if re.fullmatch(r'[^"]*[^\w"\\/:.=~-][^"]*', word) else word for word in written
    )


def _resolved(settings: Any) -> Any:
    """Every key with its value, defaults included."""
    return settings.model_dump(mode="json", by_alias=True, exclude_none=True, warnings=False)

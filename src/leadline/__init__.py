"""Leadline: how much can be caught, at what risk, and which assumptions that answer hangs on.

The names in `__all__` are the public API. They load on first use, so that `--help` is instant.
"""

from typing import TYPE_CHECKING

from leadline.core.errors import InfrastructureError, InputError, LeadlineError

if TYPE_CHECKING:
    from leadline.api import diagnose, figures, open_results, run, self_test
    from leadline.results.finished import Results, ScenariosFailed
    from leadline.scenarios.study import Study
    from leadline.studies.loading import load_study

__all__ = [
    "InfrastructureError",
    "InputError",
    "LeadlineError",
    "Results",
    "ScenariosFailed",
    "Study",
    "diagnose",
    "figures",
    "load_study",
    "open_results",
    "run",
    "self_test",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'leadline' has no attribute '{name}'")
    from leadline import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__

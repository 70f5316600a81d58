"""The unit of work. Importing this does not import Dask."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from leadline.core.arrays import Arrays

TARGET_SECONDS = 1.0
"""Long enough to hide the scheduler and the store, short enough to lose little to a fault."""


@dataclass(frozen=True)
class Unit:
    """A deterministic computation whose result is stored under `key`.

    A worker calls `function(*arguments)`, or `function(*arguments, stored)` when there are
    `inputs`: `stored` lists those earlier units' results, in order.
    """

    key: str
    """`purpose/digest[/part]`, from all that determines the result. Equal keys run once."""
    function: Callable[..., Arrays]
    """An importable plain function: a pickled kernel would lose its compiled code."""
    arguments: tuple[object, ...]
    inputs: tuple[str, ...] = ()
    seconds: float = TARGET_SECONDS
    """Estimated time on one core, for batching, progress and `leadline check`."""
    size: int = 0
    """Estimated bytes in the store."""


def compute_here(units: Iterable[Unit], done: dict[str, Arrays] | None = None) -> dict[str, Arrays]:
    """Results by key, with no workers and no store. Each unit comes after its inputs."""
    done = {} if done is None else done
    for unit in units:
        if unit.key not in done:
            stored = [[done[key] for key in unit.inputs]] if unit.inputs else []
            done[unit.key] = unit.function(*unit.arguments, *stored)
    return done

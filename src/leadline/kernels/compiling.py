"""The one place for numba's options, its disk cache and its start in a worker."""

import gc
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event
from numba.core.registry import cpu_target
from platformdirs import user_cache_path

from leadline.core.identity import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# No `fastmath`: reordered sums would make a result depend on how the work was split.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so can do without counting references to them."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    folder = cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **_OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    # numba writes its cache index without a lock. With one, a second worker waits and loads.
    lock = FileLock(folder / f"{function.__module__}.{function.__name__}.lock")
    compiled.compile = lock(_collector_paused()(compiled.compile))
    return cast(Function, compiled)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, and searching them for garbage slows it by a tenth."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a function into each kernel that calls it, for the inside of a hot loop."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )


@cache
def cache_folder() -> Path:
    """A writable folder named for the kernels' source.

    numba checks only a kernel's own file, so an edit to a helper would meet stale code.
    """
    root = Path(numba.config.CACHE_DIR or user_cache_path("leadline", appauthor=False))
    folder = root / f"kernels-{source_digest('kernels')}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="leadline-kernels-"))
    return folder


def preload() -> None:
    """Load what numba needs to run any kernel, even one from its cache."""
    cpu_target.target_context.refresh()


def on_compiling(action: Callable[[], None]) -> None:
    """Call `action` whenever a function is compiled, as opposed to loaded from the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            action()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())

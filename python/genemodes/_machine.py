"""How much of this computer to use."""

from __future__ import annotations

import contextvars
import itertools
import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from . import _core
from ._checks import whole_number
from ._errors import InputError
from ._host import serial_blas

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_VALUES = 50_000  # below this, threads only wait for the GIL
_MOST_TABLES = 4  # each thread holds its own copy
_USABLE_KERNELS = _core.usable_kernels()


def kernel() -> str:
    """The instruction set to run on: the best, unless GENEMODES_KERNEL names another.

    A search is told it, and the statistics use whichever was last asked for here.
    """
    name = os.environ.get("GENEMODES_KERNEL") or _USABLE_KERNELS[0]
    if name not in _USABLE_KERNELS:
        raise InputError(
            f"GENEMODES_KERNEL is {name!r}, but this CPU runs only {', '.join(_USABLE_KERNELS)}. "
            "Name one of those, or unset it."
        )
    _core.choose_kernels(name)
    return name


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number(threads, "threads", 1, 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_is_capped() -> bool:
    """As by ``ulimit -v`` or a cluster's scheduler, so that an allocation of any size can fail."""
    if sys.platform == "win32":
        return False
    import resource  # noqa: PLC0415

    limits = resource.RLIMIT_AS, resource.RLIMIT_DATA
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)


def map_on_threads(
    task: Callable[[Item], Result], items: Iterable[Item], threads: int | None, *, size: int
) -> list[Result]:
    """For NumPy's work on a table of so many values. Items are drawn in order."""
    if size < _LEAST_VALUES:
        return list(map(task, items))
    results: list[Result] = []
    rest, count = iter(items), min(thread_count(threads), _MOST_TABLES)
    with serial_blas(), ThreadPoolExecutor(count) as pool:
        while batch := list(itertools.islice(rest, 24)):
            results += pool.map(task, batch)
    return results


def in_background(task: Callable[[], Result], threads: int | None) -> Callable[[], Result]:
    """Starts work that is mostly the core's, to run beside Python's. Returns what waits for it."""
    if thread_count(threads) == 1:
        return task
    pool = ThreadPoolExecutor(1)
    started = pool.submit(contextvars.copy_context().run, task)
    pool.shutdown(wait=False)
    return started.result

"""How much of this computer to use."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from . import _core
from ._checks import whole_number
from ._errors import InputError

Result = TypeVar("Result")
_USABLE_KERNELS = _core.usable_kernels()


def kernel() -> str:
    """The instruction set to run on: the best, unless GENEMODES_KERNEL names another."""
    name = os.environ.get("GENEMODES_KERNEL") or _USABLE_KERNELS[0]
    if name not in _USABLE_KERNELS:
        raise InputError(
            f"GENEMODES_KERNEL is {name!r}, but this CPU runs only {', '.join(_USABLE_KERNELS)}. "
            "Name one of those, or unset it."
        )
    return name


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return whole_number(threads, "threads", 1, 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_background(task: Callable[[], Result], threads: int | None) -> Callable[[], Result]:
    """Starts work that is mostly the core's, to run beside Python's. Returns what waits for it."""
    if thread_count(threads) == 1:
        return task
    pool = ThreadPoolExecutor(1)
    started = pool.submit(task)
    pool.shutdown(wait=False)
    return started.result

"""Changes to the host program's global state, which are undone however threads interleave."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_BLAS_OWNER = threading.Lock()


@contextmanager
def serial_blas() -> Iterator[None]:
    """BLAS's idle threads spin, and take the CPUs from ours.

    One caller at a time sets the limit, since a second would save the first's and restore that.
    """
    from threadpoolctl import threadpool_limits  # noqa: PLC0415

    with ExitStack() as held:
        if _BLAS_OWNER.acquire(blocking=False):
            held.callback(_BLAS_OWNER.release)
            held.enter_context(threadpool_limits(1, user_api="blas"))
        yield


class _OnThread:
    """Stands for the pattern in a filter of warnings, and matches any on one thread."""

    pattern = ""

    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def match(self, message: str) -> bool:
        return threading.get_ident() == self.thread


@contextmanager
def muted_warnings() -> Iterator[None]:
    """On this thread alone. `catch_warnings` would mute all, and could restore stale filters."""
    here = _OnThread()
    entry: Any = ("ignore", here, Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        here.thread = None  # in case another thread has copied the filters meanwhile
        with suppress(ValueError):
            filters.remove(entry)

"""Where work runs, and who hears of its progress."""

from __future__ import annotations

import itertools
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from .._errors import InputError
from .._machine import thread_count

Progress = Callable[[int, int], object]
Result = TypeVar("Result")

_MOST_WAITING_TASKS = 1024  # enough for a large cluster, without holding every task at once
_CANCELS_AT_ONCE = 64  # on a cluster each is a round trip, and Ctrl-C should be quick


@dataclass(frozen=True)
class Workers:
    threads: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        thread_count(self.threads)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor.")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function of (done, total).")

    def begin(self, stage: str) -> None:
        """Names the work that follows, to a `progress` that shows names, as the command's does."""
        if named := getattr(self.progress, "_begin", None):
            named(stage)

    def report(self, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(done, total)

    def remote(
        self, task: Callable[..., Result], calls: Iterable[tuple[Any, ...]]
    ) -> Generator[Result, None, None]:
        """Yields ``task(*call, threads)`` for each call, in order. Calls are drawn as needed."""
        assert self.executor is not None
        submit: Callable[..., Any] = self.executor.submit
        threads = self.threads or 1  # the executor decides how many tasks share a machine
        futures = (submit(_run_once, uuid.uuid4().hex, task, *call, threads) for call in calls)
        waiting: deque[Any] = deque()
        try:
            waiting.extend(itertools.islice(futures, _MOST_WAITING_TASKS))
            while waiting:
                yield waiting[0].result()
                waiting.popleft()
                waiting.extend(itertools.islice(futures, 1))
        finally:
            # Dask asks its scheduler about each one, so those waits are made to overlap.
            with ThreadPoolExecutor(_CANCELS_AT_ONCE) as pool:
                for future in waiting:
                    pool.submit(future.cancel)


def _run_once(token: str, task: Callable[..., Result], *arguments: Any) -> Result:
    """Dask shares equal tasks, and cancels them for everyone. The token makes each one unique."""
    return task(*arguments)

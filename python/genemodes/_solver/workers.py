"""Where work runs, and who hears of its progress."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeVar

from .._errors import InputError
from .._machine import thread_count

Progress = Callable[[int, int], object]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Where work runs, and who hears of its progress."""

    threads: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        thread_count(self.threads)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor.")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function of (done, total).")

    def report(self, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(done, total)

    def remote(
        self, task: Callable[..., Result], calls: Iterable[tuple[Any, ...]]
    ) -> Generator[Result, None, None]:
        """Yields ``task(*call, threads)`` for each call, in order."""
        assert self.executor is not None
        waiting: list[Any] = []
        try:
            # One thread a task by default: the executor already decides how many share a machine.
            waiting += (self.executor.submit(task, *call, self.threads or 1) for call in calls)
            for future in waiting:
                yield future.result()
        finally:
            for future in waiting:
                future.cancel()

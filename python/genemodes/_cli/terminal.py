"""Text and progress on the terminal."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

from .._solve.workers import Progress

if TYPE_CHECKING:
    from tqdm import tqdm


def _printable(text: str) -> str:
    """Names come from files, and could hold a terminal's control codes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def complain(message: str, status: int, command: str = "") -> int:
    print(f"genemodes: {_printable(message)}", file=sys.stderr)
    if command:
        print(f"  {_printable(command)}", file=sys.stderr)
    return status


def print_sections(sections: Iterable[tuple[str, list[str]]]) -> None:
    # Piped text is left unwrapped, so that it can be searched.
    width = min(100, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 10**6
    for heading, lines in sections:
        if lines:
            print(heading)
        for line in lines:
            print(
                textwrap.fill(
                    _printable(line), width, initial_indent="  ", subsequent_indent="    "
                )
            )


class _Bar:
    """A `Progress` that also shows each stage's name; see `Workers.begin`."""

    def __init__(self, bar: tqdm[NoReturn]) -> None:
        self._bar = bar

    def __call__(self, done: int, total: int) -> None:
        self._bar.bar_format = "{desc} {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}]"
        self._bar.total, self._bar.n, self._bar.last_print_n = total, done, done
        self._bar.update(0)

    def _begin(self, stage: str) -> None:
        self._bar.bar_format = "{desc}"
        self._bar.set_description_str(_printable(stage))


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm  # noqa: PLC0415

    size = shutil.get_terminal_size()
    with tqdm(
        desc="starting",
        total=1,
        leave=False,
        miniters=0,
        bar_format="{desc}",
        ncols=size.columns,
        nrows=size.lines,
    ) as bar:
        yield _Bar(bar)

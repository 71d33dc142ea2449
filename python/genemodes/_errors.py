"""Everything that the library raises or reports."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


class GenemodesError(Exception):
    """The base of every error that genemodes raises."""


class InputError(GenemodesError, ValueError):
    """An argument or a file cannot be used. The message names the cause and the remedy."""


class UnsettledError(InputError):
    """A question, with the options that most likely answer it."""

    def __init__(self, message: str, options: str = "") -> None:
        super().__init__(message)
        self.options = options


class MissingExtraError(GenemodesError, ImportError):
    """An optional dependency is not installed."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search.

    ``best`` is the best `Solution` or `Model` so far. This is a `KeyboardInterrupt` and not a
    `GenemodesError`, so that ``except Exception`` never swallows a Ctrl-C.
    """

    def __init__(self, best: Any) -> None:
        super().__init__(best)
        self.best = best

    def __str__(self) -> str:
        return "the search was stopped; the best fit so far is in .best"


@dataclass(frozen=True)
class Notice:
    """Something to know about a result, as found in any ``warnings``.

    Attributes
    ----------
    code
        A short name that never changes, for programs to test.
    message
        What happened and what to do, for people. It may be reworded.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


INTERRUPTED = Notice(
    "interrupted", "The run was stopped early, so take it to the end before trusting this fit."
)


def has_code(warnings: Iterable[Notice], *codes: str) -> bool:
    return any(warning.code in codes for warning in warnings)


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}. Install it with: pip install {module} "
            f"(or, in the genemodes checkout, pip install '.[{extra}]')"
        ) from error

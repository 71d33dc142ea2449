"""How a message names an option: as a flag under the command, and as an argument in Python."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_FLAGS: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def naming_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """``flags`` has the running command's flag for each of Python's arguments."""
    token = _FLAGS.set(flags)
    try:
        yield
    finally:
        _FLAGS.reset(token)


def under_command() -> bool:
    return _FLAGS.get() is not None


def argument(name: str) -> str:
    """For a message about a value that the user gave."""
    return (_FLAGS.get() or {}).get(name, name)


def option(name: str, value: object = None, *, of: str | None = None) -> str:
    """For a remedy. ``of`` is the function that takes it, if another may be running."""
    flags = _FLAGS.get()
    if flags is None:
        text = f"`{name}`" if value is None else f"`{name}={value!r}`"
        return f"{of}'s {text}" if of else text
    flag = flags.get(name, "--" + name.replace("_", "-"))
    return flag if value in (None, True) else f"{flag} {shlex.quote(str(value))}"

"""The genemodes command. This file imports next to nothing, so that Ctrl-C is caught at once."""

import os
import signal
from collections.abc import Sequence


def _leave_at_once(number: int, frame: object) -> None:
    """An exception during an import can come out as any other, with a traceback."""
    os.write(2, b"genemodes: Interrupted, with nothing new written.\n")
    os._exit(130)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 2 for bad input, 1 where the system fails, and 130 after Ctrl-C."""
    guarded = argv is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if guarded:
        signal.signal(signal.SIGINT, _leave_at_once)
    try:
        from . import dispatch  # noqa: PLC0415

        command = dispatch.prepare(argv)
    finally:
        if guarded:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    return dispatch.run(command)

"""The genemodes command."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from .._errors import GenemodesError
from .._machine import serial_blas
from .arguments import parse
from .terminal import complain


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 2 for bad input, 1 where the system fails, and 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if argv is None:
        # The process is ours, and collecting among pandas' and matplotlib's objects is slow.
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        # Imported late, so that --help does not wait for pandas.
        command = import_module(f".{arguments.command}", __name__)
        with serial_blas():
            status: int = command.run(arguments)
        sys.stdout.flush()
    except GenemodesError as error:
        return complain(str(error), 2)
    except BrokenPipeError:  # as after "| head"
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return complain(f"{error.strerror or error}. Check the disk's space and permissions.", 1)
    except MemoryError:
        return complain("There is not enough memory. Use fewer genes, samples or restarts.", 1)
    except KeyboardInterrupt:
        return complain("Interrupted, with nothing new written.", 130)
    return status

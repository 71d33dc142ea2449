"""Runs the command that was asked for, and turns what goes wrong into a message and a status."""

from __future__ import annotations

import atexit
import ctypes
import gc
import io
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module

from .._errors import GenemodesError, UnsettledError
from .._host import serial_blas
from .._options import naming_flags
from .arguments import parse
from .terminal import complain


def prepare(argv: Sequence[str] | None) -> Callable[[], int]:
    """Without ``argv``, the process is the command's own."""
    if argv is None:
        # Collecting among pandas' and matplotlib's objects is slow.
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
        _return_freed_tables()
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.RawIOBase) and argv is None:
        # Unbuffered text drops whatever a write leaves over, as on a full disk, with no error.
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), sys.stdout.encoding)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    words = sys.argv[1:] if argv is None else argv
    arguments = parse(words)
    module = arguments.command.replace("-", "_")
    # Imported late, so that --help does not wait for pandas.
    command = partial(import_module(f".{module}", __package__).run, arguments)
    return partial(_offering_a_command, command, words, arguments.flags)


def _return_freed_tables() -> None:
    """glibc keeps freed blocks of up to 32 MB for each thread, which adds a sixth to the peak."""
    trim_threshold, mmap_threshold = -1, -3  # as <malloc.h> numbers them
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(mmap_threshold, 8 * 2**20)
        mallopt(trim_threshold, 16 * 2**20)


def _offering_a_command(
    command: Callable[[], int], words: Sequence[str], flags: dict[str, str]
) -> int:
    try:
        with naming_flags(flags):
            return command()
    except UnsettledError as error:
        return complain(str(error), 2, f"genemodes {shlex.join(words)} {error.options}")


def run(command: Callable[[], int]) -> int:
    try:
        with serial_blas():
            status = command()
        sys.stdout.flush()
    except GenemodesError as error:
        return complain(str(error), 2)
    except OSError as error:
        _drop_unwritable_output()
        if isinstance(error, BrokenPipeError):  # as after "| head"
            return 1
        cause = ": ".join(map(str, filter(None, [error.filename, error.strerror or error])))
        return complain(f"{cause}. Check the disk's space and permissions.", 1)
    except MemoryError:
        return complain("There is not enough memory. Use fewer genes, samples or restarts.", 1)
    except KeyboardInterrupt:
        return complain("Interrupted, with nothing new written.", 130)
    return status


def _drop_unwritable_output() -> None:
    """Or Python would try it again as it exits, and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

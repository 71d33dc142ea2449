"""A search's finished restarts, in a file from which the same call goes on.

The file is a line that names it, a line of JSON, each search's costs and finds as little-endian
doubles, and a CRC-32 of all of those. A fit can run two searches, one after the other.
"""

from __future__ import annotations

import hashlib
import json
import math
import os
import time
import zlib
from typing import NamedTuple

import numpy as np

from .. import _core
from .._atomic import replacing
from .._checks import Floats, checked_path
from .._errors import InputError
from .._version import __version__
from .problem import Options, Problem

_FIRST_LINE = b"genemodes checkpoint\n"
_SECONDS_BETWEEN_SAVES = 3.0  # little is lost, and saving takes little of the time


class Tally(NamedTuple):
    """The core's record of some restarts. Only the core reads its parts."""

    method: int
    first: int
    evaluations: int
    costs: Floats  # NaN where a restart has not finished
    finds: Floats


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = checked_path(path, "the checkpoint's path").resolve()
        if not self._path.parent.is_dir() or (self._path.exists() and not self._path.is_file()):
            raise InputError(
                f"Cannot keep a checkpoint as {self._path}. Name a file in a folder that exists."
            )
        if not os.access(self._path.parent, os.W_OK | os.X_OK):
            raise InputError(f"{self._path.parent} is not writable. Keep the checkpoint elsewhere.")
        self._tallies = self._read() if self._path.exists() else {}
        self._searches: list[str] = []
        self._saved_at = -math.inf
        self._saved: tuple[int, int] | None = None

    def resume(self, solver: _core.Solver, problem: Problem, options: Options) -> None:
        """Begins the next search, from what the file holds of it."""
        key = _fingerprint(problem, options)
        self._searches.append(key)
        if any(old != new for old, new in zip(self._tallies, self._searches, strict=False)):
            raise self._refusal(
                "is from other data or other settings",
                "Repeat the first call, with the same rank, seed and number of restarts",
            )
        self._saved = None
        if key in self._tallies:
            solver.resume(self._tallies[key])
            self._saved = solver.method, solver.finished

    def save_if_due(self, solver: _core.Solver) -> None:
        if time.monotonic() - self._saved_at >= _SECONDS_BETWEEN_SAVES:
            self.save(solver)

    def save(self, solver: _core.Solver) -> None:
        self._saved_at = time.monotonic()
        if not solver.begun or self._saved == (progress := (solver.method, solver.finished)):
            return
        self._tallies[self._searches[-1]] = Tally(*solver.tally())
        searches = {
            key: [*tally[:3], tally.costs.shape, tally.finds.shape]
            for key, tally in self._tallies.items()
        }
        header = _FIRST_LINE + json.dumps([__version__, searches]).encode() + b"\n"
        checksum = zlib.crc32(header)
        with replacing(self._path) as file:
            file.write(header)
            for tally in self._tallies.values():
                for array in (tally.costs, tally.finds):
                    content = array.astype("<f8", copy=False).ravel().data
                    checksum = zlib.crc32(content, checksum)
                    file.write(content)
            file.write(checksum.to_bytes(4))
        self._saved = progress

    def _read(self) -> dict[str, Tally]:
        with self._path.open("rb") as file:
            ours = file.read(len(_FIRST_LINE)) == _FIRST_LINE
            header, body = (file.readline(), file.read()) if ours else (b"", b"")
        numbers = memoryview(body)[:-4]
        if zlib.crc32(numbers, zlib.crc32(_FIRST_LINE + header)).to_bytes(4) != body[-4:]:
            raise self._refusal("is damaged, or is not a checkpoint", "Restore it from a copy")
        version, searches = json.loads(header)
        if version != __version__:
            raise self._refusal(f"is from genemodes {version}", "Go on with that version")
        values, tallies = np.frombuffer(numbers, "<f8"), {}
        for key, (method, first, evaluations, (count,), shape) in searches.items():
            costs, finds, values = np.split(values, [count, count + math.prod(shape)])
            tallies[key] = Tally(method, first, evaluations, costs, finds.reshape(shape))
        return tallies

    def _refusal(self, cause: str, remedy: str) -> InputError:
        return InputError(
            f"{self._path} {cause}, and was left as it is. {remedy}, or name another checkpoint."
        )


def _fingerprint(problem: Problem, options: Options) -> str:
    settings = repr((problem.steps.tolist(), problem.free_start, problem.offset, options))
    return hashlib.sha256(settings.encode() + problem.modes.tobytes()).hexdigest()

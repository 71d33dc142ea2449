"""The output folder, written so that a failure leaves earlier results whole."""

from __future__ import annotations

import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .._atomic import hidden_sibling
from .._checks import checked_path
from .._errors import InputError
from .._options import option

# The files of every command, so that one command's results replace all of another's.
RESULT_FILES = (
    "model.npz", "report.html", "matrix.csv", "modes.csv", "spectrum.csv", "genes.csv",
    "gene_tests.csv", "samples.csv", "dropped.csv", "ranks.csv", "cluster_matrix.csv",
    "cluster_edges.csv", "cluster_curves.csv", "cluster_genes.gmt", "fold_changes.csv",
    "timing.csv", "edges.csv", "likely_edges.csv", "variables.csv", "variable_genes.csv",
    "mode_genes.csv", "gene_sets.csv", "summary.json",
)  # fmt: skip


class Folder:
    """``names`` are all the files that a result can have. No other file is ever touched.

    The last of them is there only while the others are whole and from one run.
    """

    def __init__(
        self, path: Path, names: Sequence[str], *, force: bool, inputs: Iterable[str] = ()
    ) -> None:
        self._path, self._names, self._force = Path(os.path.realpath(path)), names, force
        nearest = next(
            place for place in (self._path, *self._path.parents) if os.path.lexists(place)
        )
        if not nearest.is_dir():
            raise InputError(f"{nearest} is not a folder. Choose another output folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest} is not writable. Choose another output folder.")
        for source in inputs:
            if (
                Path(os.path.realpath(source))
                in {self._path, *self._path.parents, *(self._path / name for name in names)}
                and not Path(source).is_dir()
            ):
                raise InputError(
                    f"The results would replace {source}. Choose another output folder."
                )
        self._check_vacant()

    def _check_vacant(self) -> None:
        taken = [name for name in self._names if (self._path / name).exists()]
        if folders := [name for name in taken if (self._path / name).is_dir()]:
            raise InputError(f"{self._path / folders[0]} is a folder. Move it, or write elsewhere.")
        if taken and not self._force:
            raise InputError(
                f"{self._path} already holds results ({taken[0]}). "
                f"Choose another folder, or replace them with {option('force', True)}."
            )

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A hidden folder to write in. Its files take their places only once all are complete."""
        existed = self._path.exists()
        stage = hidden_sibling(self._path / "results" if existed else self._path)
        stage.mkdir(parents=True)
        try:
            yield stage
            for file in stage.iterdir():
                with file.open("rb+") as written:  # Windows flushes only what is writable
                    os.fsync(written.fileno())
            self._check_vacant()  # another run may have finished meanwhile
            self._publish(stage)
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def _publish(self, stage: Path) -> None:
        with _signals_deferred():
            if self._path.exists():
                self._replace_files(stage)
            else:
                stage.rename(self._path)

    def _replace_files(self, stage: Path) -> None:
        """Files change one at a time, so a whole set of the earlier ones is kept until the end.

        Swapping the folder instead would strand other files, and any shell that is inside it.
        """
        earlier = stage / "earlier"
        earlier.mkdir()
        for name in self._names:
            if (self._path / name).exists():
                _duplicate(self._path / name, earlier / name)
        earlier = earlier.rename(self._path / f"earlier-results-{uuid.uuid4().hex[:8]}")
        try:
            self._take_files(stage)
        except OSError:
            self._take_files(earlier)
            shutil.rmtree(earlier)
            raise
        earlier.rename(stage / "earlier")  # to be deleted with the stage

    def _take_files(self, source: Path) -> None:
        (self._path / self._names[-1]).unlink(missing_ok=True)
        for name in self._names:
            if (source / name).exists():
                (source / name).replace(self._path / name)
            else:
                (self._path / name).unlink(missing_ok=True)


def vacant_file(name: Path, inputs: Iterable[str | Path], *, force: bool) -> Path:
    """Checks that a single file may be written."""
    path = checked_path(name)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
    if path.resolve() in {checked_path(source).resolve() for source in inputs}:
        raise InputError(f"That would replace an input, {path}. Name another file.")
    if path.exists() and not force:
        raise InputError(
            f"{path} exists. Name another file, or replace it with {option('force', True)}."
        )
    return path


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Holds back requests to stop until the end. Only the main thread can."""
    names = (
        ("SIGINT", "SIGTERM", "SIGHUP")
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, frame: received.append(caught))
        for number in numbers
        if signal.getsignal(number) is not None  # or it was set outside Python
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in received:
            signal.raise_signal(number)


def _duplicate(file: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(file)
    except OSError:  # not every file system has links
        shutil.copy2(file, copy)

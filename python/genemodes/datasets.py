"""The paper's three time courses.

The paper does not say which genes and samples it used. These selections were inferred by matching
its tables, and so was placing the unsynchronised fibroblast sample at 30 h.
"""

from __future__ import annotations

import hashlib
import io
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ._checks import one_of
from ._course.time_course import TimeCourse
from ._errors import InputError, import_extra
from ._options import option

__all__ = ["NAMES", "load"]

NAMES = ("cdc15", "cdc15-full", "sporulation", "fibroblast")


@dataclass(frozen=True)
class _Source:
    file: str
    folder_url: str
    sha256: str


_SOURCES = {
    "sporulation": _Source(
        "spospread.txt",
        "https://raw.githubusercontent.com/anamdgr/R_MicroarrayGeneExpressionDataClustering/"
        "cf4aaf91fa31027e5b829ff77ee7517fe980ebc0/",
        "e96c10355058e29c3603d96bc1d7b4fdecc065ac3d639aeb470051b0a4ac9a2f",
    ),
    "fibroblast": _Source(
        "fig2massg.txt",
        "https://raw.githubusercontent.com/bioc/Iyer517/"
        "08a18a09def2f3443611a81c77f9bddaa3f53d72/inst/ascii/",
        "b4a556f8223faee9b40886dcfecb51162fe43cab803d9231a8a9f82c9a085207",
    ),
}
_PHASES = ("M/G1", "G1", "S", "G2", "M")
_CLASSES = ("Metabolic", "Early I", "Early II", "Early-Mid", "Middle", "Mid-Late", "Late")


def load(name: str, *, download: bool = False) -> TimeCourse:
    """One of the paper's data sets.

    Parameters
    ----------
    name
        "cdc15": the yeast cell cycle (Spellman et al. 1998), 678 genes at 12 times, with phases as
        ``clusters``. "cdc15-full": all 800 genes and 24 times. Both come with the package.
        "sporulation": yeast (Chu et al. 1998), 477 genes, with temporal classes as ``clusters``.
        "fibroblast": human cells given serum (Iyer et al. 1999), 517 genes.
    download
        The last two are read from the folder that GENEMODES_DATA names, or from an earlier
        download. Only with ``download=True`` are they fetched, from a pinned and checksummed copy.

    Returns
    -------
    TimeCourse
        In log2 ratios.

    Examples
    --------
    >>> import genemodes as gm
    >>> gm.datasets.load("cdc15")
    <TimeCourse: 678 genes, 12 times from 10 to 230 min>
    """
    if one_of(name, "The data set", NAMES).startswith("cdc15"):
        return _cdc15(everything=name == "cdc15-full")
    text = io.BytesIO(_original(name, download))
    return _sporulation(text) if name == "sporulation" else _fibroblast(text)


def _with_clusters(
    course: TimeCourse, labels: pd.Series[str], order: tuple[str, ...]
) -> TimeCourse:
    pairs = zip(course.genes, labels, strict=True)
    course.clusters = dict(sorted(pairs, key=lambda pair: order.index(pair[1])))
    return course


def _cdc15(*, everything: bool) -> TimeCourse:
    table = pd.read_csv(Path(__file__).parent / "data" / "cdc15.tsv", sep="\t", index_col="gene")
    if not everything:
        table = table[["phase", *(f"{time}min" for time in range(10, 231, 20))]]
        table = table.dropna().drop(index="YEL077C")
    values = table.drop(columns="phase")
    times = [float(name.removesuffix("min")) for name in values.columns]
    return _with_clusters(TimeCourse(values, times, unit="min"), table["phase"], _PHASES)


def _sporulation(text: io.BytesIO) -> TimeCourse:
    table = pd.read_csv(text, sep="\t", decimal=",", encoding="latin-1", index_col="ORF")
    table = table[table["Temporal Class"].notna()]
    times = [0, 0.5, 2, 5, 7, 9, 11.5]
    ratios = table[[f"t{time} g/r ratio" for time in times]].to_numpy(dtype=float)
    course = TimeCourse(-np.log2(ratios), times, table.index, "h")
    return _with_clusters(course, table["Temporal Class"], _CLASSES)


def _fibroblast(text: io.BytesIO) -> TimeCourse:
    table = pd.read_csv(text, sep="\t", encoding="latin-1", index_col="Accnum")
    ratios = table.iloc[:, 3:16].to_numpy(dtype=float)  # E0HR to EUNSYN
    times = [0, 0.25, 0.5, 1, 2, 4, 6, 8, 12, 16, 20, 24, 30]
    return TimeCourse(np.log2(ratios), times, table.index, "h")


def _original(name: str, download: bool) -> bytes:
    source = _SOURCES[name]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "genemodes"
    folders = [Path(folder) for folder in (os.environ.get("GENEMODES_DATA"), cache) if folder]
    path = next((f / source.file for f in folders if (f / source.file).is_file()), None)
    if path is None and not download:
        raise InputError(
            f"The {name} data does not come with genemodes, and {source.file} is not in "
            f"{' or '.join(map(str, folders))}. Set GENEMODES_DATA to a folder that holds it, "
            f"or allow a download with {option('download', True)}."
        )
    path = path or _download(source, cache)
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != source.sha256:
        raise InputError(f"{path} is not the original file: its checksum differs. Replace it.")
    return content


def _download(source: _Source, folder: Path) -> Path:
    pooch = import_extra("pooch", "download", "Downloading")
    fetcher = pooch.create(folder, source.folder_url, registry={source.file: source.sha256})
    logger = pooch.get_logger()  # pooch's own, which would print
    was_disabled, logger.disabled = logger.disabled, True
    try:
        return Path(fetcher.fetch(source.file))
    except (OSError, ValueError) as error:
        raise InputError(
            f"Could not download {source.folder_url}{source.file}: {error} "
            "Put the file in a folder, and name that folder in GENEMODES_DATA."
        ) from error
    finally:
        logger.disabled = was_disabled

"""AnnData, in memory or in an h5ad file."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, listing
from ..._errors import InputError, import_extra
from ..._options import option
from .. import limits
from ..claims import Evidence
from ..numbers import frame_annotations
from ..options import Options
from ..table import Log, Table
from .single_cells import are_cells, head_of, keep_as_samples, sum_cells


def is_anndata(source: Any) -> bool:
    return all(hasattr(source, slot) for slot in ("obs", "var_names", "obs_names"))


def anndata_table(adata: Any, options: Options, log: Log) -> Table:
    raw = getattr(adata, "raw", None)
    stored = {"raw": raw and raw.X, **adata.layers, "X": adata.X}
    matrices = {key: matrix for key, matrix in stored.items() if key and matrix is not None}
    name = _chosen(list(matrices), options, log)
    var = raw.var if raw and name == "raw" and name not in adata.layers else adata.var
    base = (adata.uns["log1p"].get("base") or math.e) if "log1p" in adata.uns else None
    return _table(matrices, name, adata.obs, var, base, options, log)


def read_h5ad(path: Path, unpacked: bytes | None, options: Options, log: Log) -> Table:
    """Reads only the one matrix, and that a block at a time."""
    opened = path if unpacked is None else BytesIO(unpacked)
    anndata = import_extra("anndata", "anndata", "Reading h5ad")
    io = getattr(anndata, "io", None) or anndata.experimental
    damaged = f"{path} is damaged, or is HDF5 but not h5ad. Save it again."
    with limits.damage_reported(damaged), import_module("h5py").File(opened, "r") as file:
        stored = {"raw": file.get("raw/X"), **file.get("layers", {}), "X": file.get("X")}
        matrices = {
            key: matrix if hasattr(matrix, "shape") else io.sparse_dataset(matrix)
            for key, matrix in stored.items()
            if matrix is not None
        }
        name = _chosen(list(matrices), options, log)
        limits.check(max(matrices[name].shape), limits.MAX_ROWS, "genes or cells")
        stated = file.get("uns/log1p/base")  # read directly, as older anndata fails on a null
        base = (stated[()] if stated is not None and stated.shape == () else None) or math.e
        genes = "raw/var" if name == "raw" and "layers/raw" not in file else "var"
        obs, var = (pd.DataFrame(io.read_elem(file[part])) for part in ("obs", genes))
        return _table(matrices, name, obs, var, base if "uns/log1p" in file else None, options, log)


def _chosen(present: list[str], options: Options, log: Log) -> str:
    layers = [name for name in present if name != "raw"] or present
    name = options.layer or ("X" if "X" in layers else layers[0] if len(layers) == 1 else None)
    known = listing(present, 12)
    if name not in present:
        lack = "has no X" if name is None else f"has no layer {name!r}"
        remedy = f"Choose from {known} with {option('layer')}" if present else "Give it one"
        raise InputError(f"The AnnData {lack}. {remedy}.")
    if name != "X" or len(present) > 1:
        log.notes.append(f"The values are {name!r}, of {known}; see {option('layer')}.")
    return str(name)


def _table(
    matrices: Mapping[str, Any],
    name: str,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    base: float | None,
    options: Options,
    log: Log,
) -> Table:
    """``base`` is that of log1p, if the file says that it was taken of some matrix."""
    matrix = matrices[name]
    if getattr(matrix, "format", "csr") == "csc":  # it has no quick blocks of rows
        limits.check(len(obs), limits.MAX_ROWS, "cells")
        matrix = (matrix.to_memory() if hasattr(matrix, "to_memory") else matrix).tocsr()
    table = Table("AnnData", list(map(str, var.index)), [], pd.DataFrame())
    head = head_of(matrix)
    base = base if base and _is_logged(matrices, name, head, log) else None
    table.annotations = frame_annotations(var)
    if not are_cells(head, obs, Evidence.GUESS, options, log):
        keep_as_samples(table, matrix, obs)
        table.scale, table.log_base = "log" if base else None, base
    elif head.min() >= 0 and (base or _like_counts(head) or _has_log1p(matrices, name, head)):
        sum_cells(table, matrix, obs, base if (head % 1).any() else None, options, log)
    else:
        others = listing(key for key in matrices if key != name)
        raise InputError(
            "These single cells hold neither counts nor log1p values, so they cannot be summed. "
            f"Choose the counts with {option('layer')}, "
            + (f"from {others}." if others else "once it has them.")
        )
    return table


def _like_counts(head: Floats) -> bool:
    return bool((head == np.rint(head)).all() or head.max() > 30)


def _heads_beside(matrices: Mapping[str, Any], name: str) -> Iterator[Floats]:
    others = (matrix for key, matrix in matrices.items() if key != name)
    return (head_of(other) for other in others if other.shape == matrices[name].shape)


def _has_log1p(matrices: Mapping[str, Any], name: str, head: Floats) -> bool:
    """Whether another matrix holds the logs of this one, or of nearly the same values."""
    return any(_is_log1p_of(other, head) for other in _heads_beside(matrices, name))


def _is_log1p_of(other: Floats, head: Floats) -> bool:
    def misfit(first: Floats, second: Floats) -> float:
        # Normalising only scales a cell, so within it the ratios should be alike.
        ratios = np.where(head > 0, first, np.nan) / np.where(head > 0, second, 1)
        return float(pd.DataFrame(np.log(ratios)).var(axis=1).mean())

    if not np.array_equal(other > 0, head > 0) or _like_counts(other):
        return False
    rivals = misfit(other, head), misfit(other, np.expm1(np.minimum(head, 30)))
    return misfit(np.expm1(other), head) < min(rivals)


def _is_logged(matrices: Mapping[str, Any], name: str, head: Floats, log: Log) -> bool:
    """The file does not say which matrix its log1p was taken of."""
    if name == "X":
        return not _has_log1p(matrices, name, head)
    if _like_counts(head) or name == "raw":
        return not _like_counts(head)
    if "X" in matrices and np.array_equal(head, head_of(matrices["X"])):
        return _is_logged(matrices, "X", head, log)
    if any(_is_log1p_of(head, other) for other in _heads_beside(matrices, name)):
        return True
    if not _has_log1p(matrices, name, head):
        log.add_warning(
            "statement_unused",
            f"The file took log1p of some matrix, but nothing shows that it was {name!r}, so that "
            "was not converted: if it holds natural logs, divide it by ln 2.",
        )
    return False

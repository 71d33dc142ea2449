"""AnnData, in memory or in an h5ad file. Single cells are summed while still sparse."""

from __future__ import annotations

import math
from collections.abc import Mapping
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, Integers, listing
from ..._errors import InputError, import_extra
from ..._options import option
from .. import limits, names
from ..numbers import frame_annotations, texts
from ..table import Hints, Log, Table

_LEAST_CELLS = 300  # fewer observations, or ones with few zeros, are samples
_LEAST_ZEROS = 0.5  # single cells lack most genes, and bulk samples do not
_VALUES_AT_ONCE = 2_000_000  # 16 MB, since single cells may not fit the memory whole


def is_anndata(source: Any) -> bool:
    return all(hasattr(source, slot) for slot in ("obs", "var_names", "obs_names"))


def anndata_table(adata: Any, hints: Hints, log: Log) -> Table:
    raw = getattr(adata, "raw", None)
    matrices = {"raw": raw and raw.X, **adata.layers, "X": adata.X}
    name = _chosen([key for key, one in matrices.items() if key and one is not None], hints, log)
    var = raw.var if raw and name == "raw" and name not in adata.layers else adata.var
    base = (adata.uns["log1p"].get("base") or math.e) if "log1p" in adata.uns else None
    return _table(matrices, name, adata.obs, var, base, hints, log)


def read_h5ad(path: Path, unpacked: bytes | None, hints: Hints, log: Log) -> Table:
    """Reads only the one matrix, and that a block at a time."""
    opened = path if unpacked is None else BytesIO(unpacked)
    anndata = import_extra("anndata", "anndata", "Reading h5ad")
    io = getattr(anndata, "io", None) or anndata.experimental
    damaged = f"{path} is damaged, or is HDF5 but not h5ad. Save it again."
    with limits.damage_reported(damaged), import_module("h5py").File(opened, "r") as file:
        stored = {"raw": file.get("raw/X"), **file.get("layers", {}), "X": file.get("X")}
        matrices = {
            key: one if hasattr(one, "shape") else io.sparse_dataset(one)
            for key, one in stored.items()
            if one is not None
        }
        name = _chosen(list(matrices), hints, log)
        limits.check(max(matrices[name].shape), limits.MAX_ROWS, "genes or cells")
        stated = file.get("uns/log1p/base")  # read directly, as older anndata fails on a null
        base = (stated[()] if stated is not None and stated.shape == () else None) or math.e
        genes = "raw/var" if name == "raw" and "layers/raw" not in file else "var"
        obs, var = (pd.DataFrame(io.read_elem(file[part])) for part in ("obs", genes))
        return _table(matrices, name, obs, var, base if "uns/log1p" in file else None, hints, log)


def _chosen(present: list[str], hints: Hints, log: Log) -> str:
    own = [name for name in present if name != "raw"] or present
    name = hints.layer or ("X" if "X" in own else own[0] if len(own) == 1 else None)
    if name not in present:
        lack = "has no X" if name is None else f"has no layer {name!r}"
        remedy = (
            f"Choose from {listing(present, 12)} with {option('layer')}"
            if present
            else "Give it one"
        )
        raise InputError(f"The AnnData {lack}. {remedy}.")
    if name != "X" or len(present) > 1:
        log.notes.append(
            f"The values are {name!r}, of {listing(present, 12)}; see {option('layer')}."
        )
    return str(name)


def _dense(block: Any) -> Floats:
    return np.asarray(block.toarray() if hasattr(block, "toarray") else block)


def _table(
    matrices: Mapping[str, Any],
    name: str,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    base: float | None,
    hints: Hints,
    log: Log,
) -> Table:
    """``base`` is that of log1p, if the file says that it was taken of some matrix."""
    matrix = matrices[name]
    if getattr(matrix, "format", "csr") == "csc":  # it has no quick blocks of rows
        limits.check(len(obs), limits.MAX_ROWS, "cells")
        matrix = (matrix.to_memory() if hasattr(matrix, "to_memory") else matrix).tocsr()
    table = Table("AnnData", list(map(str, var.index)), [], pd.DataFrame())
    head = _head(matrix)
    base = base if _is_logged(matrices, name, head) else None
    if len(obs) >= _LEAST_CELLS and _mostly_least(head):
        if head.min() < 0 or not (base or _like_counts(head) or _has_log1p(matrices, name, head)):
            others = [
                key for key, one in matrices.items() if key not in (None, name) and one is not None
            ]
            remedy = (
                f"{option('layer')}, from {listing(others)}"
                if others
                else f"{option('layer')}, once it has them"
            )
            raise InputError(
                "These single cells hold neither counts nor log1p values, so they cannot be "
                f"summed. Choose the counts with {remedy}."
            )
        _sum_cells(table, matrix, obs, None if (head == np.rint(head)).all() else base, hints, log)
    else:
        limits.check_table(len(var), len(obs))
        table.samples, table.body = list(map(str, obs.index)), pd.DataFrame(_dense(matrix[:]).T)
        table.metadata = {str(key): texts(column) for key, column in obs.items()}
        table.scale, table.log_base = "log" if base else None, base
    table.annotations = frame_annotations(var)
    return table


def _head(matrix: Any) -> Floats:
    return _dense(matrix[: max(1, _VALUES_AT_ONCE // (10 * max(matrix.shape[1], 1)))])


def _mostly_least(head: Floats) -> bool:
    """Scaling turns a gene's zeros into another number, which is still its least."""
    scaled = len(head) > 2 and head.min() < 0 and np.mean(head == head.min(axis=0)) > _LEAST_ZEROS
    return bool(scaled or np.mean(head == 0) > _LEAST_ZEROS)


def _like_counts(head: Floats) -> bool:
    return bool((head == np.rint(head)).all() or head.max() > 30)


def _has_log1p(matrices: Mapping[str, Any], name: str, head: Floats) -> bool:
    """Whether another matrix holds the logs of this one, or of nearly the same values."""

    def misfit(first: Floats, second: Floats) -> float:
        # Normalising only scales a cell, so within it the ratios should be alike.
        ratios = pd.DataFrame(
            np.log(np.where(head > 0, first, np.nan) / np.where(head > 0, second, 1))
        )
        return float(ratios.var(axis=1).mean())

    for key, one in matrices.items():
        if key in (None, name) or one is None or one.shape != matrices[name].shape:
            continue
        other = _head(one)
        if np.array_equal(other > 0, head > 0) and not _like_counts(other):
            rivals = misfit(other, head), misfit(other, np.expm1(np.minimum(head, 30)))
            if misfit(np.expm1(other), head) < min(rivals):
                return True
    return False


def _is_logged(matrices: Mapping[str, Any], name: str, head: Floats) -> bool:
    """The file does not say which matrix its log1p was taken of."""
    if name != "X":
        return name == "raw" and not _like_counts(head)
    return not _has_log1p(matrices, name, head)


def sample_labels(obs: pd.DataFrame, keys: tuple[str, ...]) -> list[str]:
    """The summed sample that each cell belongs to."""
    return ["_".join(parts) for parts in zip(*(texts(obs[key]) for key in keys), strict=True)]


def _sum_cells(
    table: Table,
    matrix: Any,
    obs: pd.DataFrame,
    base: float | None,
    hints: Hints,
    log: Log,
) -> None:
    obs = obs.rename(columns=str)
    keys, table.summed_by = _sample_keys(obs, hints)
    groups = obs.groupby(list(keys), observed=True, dropna=False, sort=False).ngroup().to_numpy()
    groups = groups.astype(np.int64)
    firsts = np.unique(groups, return_index=True)[1]
    limits.check_table(len(table.genes), len(firsts))
    table.body = pd.DataFrame(_sums(matrix, groups, base).T)
    table.samples, table.scale = sample_labels(obs.iloc[firsts], table.summed_by), "counts"
    fixed = [key for key in obs if obs[key].groupby(groups).nunique(dropna=False).max() == 1]
    table.metadata = {str(key): texts(obs[key].iloc[firsts]) for key in fixed}
    sizes = np.bincount(groups)
    log.notes.append(
        f"{len(obs):,} single cells were summed by {listing(keys)} into {len(firsts):,} samples, "
        f"of {sizes.min():,} to {sizes.max():,} cells{', after undoing log1p' if base else ''}."
    )
    mixed = [
        key
        for key in obs
        if key not in (*fixed, *hints.pooled) and obs[key].dtype.kind not in "fiu"
    ]
    if mixed := [key for key in mixed if obs[key].nunique() <= 100]:
        log.add_warning(
            "summed_over",
            f"Cells that differ in {listing(mixed)} were summed together, so choose among them "
            f"with {option('where')}, or confirm it with {option('pool')}.",
        )


def _sample_keys(obs: pd.DataFrame, hints: Hints) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns that tell samples apart, and those of them that name the samples."""
    tests = names.is_sample, names.is_time, names.is_replicate, names.is_batch, names.is_subject
    asked, pooled = ({key.lower() for key in keys} for keys in (hints.keys, hints.pooled))
    keys = tuple(
        key
        for key in map(str, obs)
        if key.lower() in asked
        or (
            any(test(key) for test in (*tests, names.is_condition))
            and key.lower() not in pooled
            and obs[key].nunique() <= len(obs) // 5
        )
    )
    if not keys:
        raise InputError(
            "These look like single cells, but no column of obs names their sample or their time "
            f"({listing(obs, 12)}). Name the time's column with {option('times')}."
        )
    count = len(obs[list(keys)].drop_duplicates())
    enough = [(key,) for key in keys if names.is_sample(key) and obs[key].nunique() == count]
    return keys, enough[0] if enough else keys


def _sums(matrix: Any, groups: Integers, base: float | None) -> Floats:
    from scipy import sparse  # noqa: PLC0415

    sums = np.zeros((groups.max() + 1, matrix.shape[1]))
    rows = max(1, _VALUES_AT_ONCE // matrix.shape[1])
    for first in range(0, len(groups), rows):
        block = sparse.csr_matrix(matrix[first : first + rows], dtype=float, copy=True)
        if base:
            block.data = np.expm1(block.data * math.log(base))
        present, own = np.unique(groups[first : first + rows], return_inverse=True)
        indicator = sparse.csr_matrix((np.ones(len(own)), (own, np.arange(len(own)))))
        sums[present] += (indicator @ block).toarray()
    return sums

"""AnnData, in memory or in an h5ad file. Single cells are summed while still sparse."""

from __future__ import annotations

import math
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, Integers, listing
from ..._errors import InputError, import_extra
from .. import limits, names
from ..numbers import gene_annotations, texts
from ..table import Hints, Log, Table

_LEAST_CELLS = 300  # fewer observations, or ones with few zeros, are samples
_LEAST_ZEROS = 0.5
_VALUES_AT_ONCE = 2_000_000


def is_anndata(source: Any) -> bool:
    return all(hasattr(source, slot) for slot in ("obs", "var_names", "obs_names"))


def anndata_table(adata: Any, hints: Hints, log: Log) -> Table:
    matrices = {**adata.layers, "X": adata.X}
    name = _chosen([key for key, one in matrices.items() if key and one is not None], hints, log)
    return _table(
        matrices[name], adata.obs, adata.var, adata.uns if name == "X" else {}, hints, log
    )


def read_h5ad(path: Path, hints: Hints, log: Log) -> Table:
    """Reads only the one matrix, and that a block at a time."""
    anndata = import_extra("anndata", "anndata", "Reading h5ad")
    io = getattr(anndata, "io", None) or anndata.experimental
    damaged = f"{path} is damaged, or is HDF5 but not h5ad. Save it again."
    with limits.damage_reported(damaged), import_module("h5py").File(path, "r") as file:
        matrices = {**file.get("layers", {}), **({"X": file["X"]} if "X" in file else {})}
        name = _chosen(list(matrices), hints, log)
        matrix = (
            matrices[name]
            if hasattr(matrices[name], "shape")
            else io.sparse_dataset(matrices[name])
        )
        limits.check(max(matrix.shape), limits.MAX_ROWS, "genes or cells")
        logged = name == "X" and "uns/log1p" in file
        base = file.get("uns/log1p/base")  # read directly, as older anndata fails on a null
        stated = {"base": base[()]} if base is not None and base.shape == () else {}
        flags = {"log1p": stated} if logged else {}
        obs, var = (pd.DataFrame(io.read_elem(file[part])) for part in ("obs", "var"))
        return _table(matrix, obs, var, flags, hints, log)


def _chosen(present: list[str], hints: Hints, log: Log) -> str:
    name = hints.layer or ("X" if "X" in present else present[0] if len(present) == 1 else None)
    if name not in present:
        lack = "has no X" if name is None else f"has no layer {name!r}"
        remedy = f"Choose from {listing(present, 12)} with --layer" if present else "Give it one"
        raise InputError(f"The AnnData {lack}. {remedy}.")
    if name != "X" or len(present) > 1:
        log.notes.append(f"The values are {name!r}, of {listing(present, 12)}; see --layer.")
    return str(name)


def _dense(block: Any) -> Floats:
    return np.asarray(block.toarray() if hasattr(block, "toarray") else block)


def _table(
    matrix: Any,
    obs: pd.DataFrame,
    var: pd.DataFrame,
    flags: Mapping[str, Any],
    hints: Hints,
    log: Log,
) -> Table:
    if getattr(matrix, "format", "csr") == "csc":  # it has no quick blocks of rows
        limits.check(len(obs), limits.MAX_ROWS, "cells")
        matrix = (matrix.to_memory() if hasattr(matrix, "to_memory") else matrix).tocsr()
    base = (flags["log1p"].get("base") or math.e) if "log1p" in flags else None
    table = Table("AnnData", list(map(str, var.index)), [], pd.DataFrame())
    head = _dense(matrix[: max(1, _VALUES_AT_ONCE // (10 * max(len(var), 1)))])
    if len(obs) >= _LEAST_CELLS and np.mean(head == 0) > _LEAST_ZEROS:
        _sum_cells(table, matrix, obs, head, base, hints, log)
    else:
        limits.check_table(len(var), len(obs))
        table.samples, table.body = list(map(str, obs.index)), pd.DataFrame(_dense(matrix[:]).T)
        table.metadata = {str(key): texts(column) for key, column in obs.items()}
        table.scale, table.log_base = "log" if base else None, base
    about = var.select_dtypes(exclude=["number", "bool"])
    places = range(about.shape[1])
    table.annotations = gene_annotations(
        list(map(str, about)), about.set_axis(places, axis=1), places
    )
    return table


def sample_labels(obs: pd.DataFrame, keys: tuple[str, ...]) -> list[str]:
    """The summed sample that each cell belongs to."""
    return ["_".join(parts) for parts in zip(*(texts(obs[key]) for key in keys), strict=True)]


def _sum_cells(
    table: Table,
    matrix: Any,
    obs: pd.DataFrame,
    head: Floats,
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
    counts = bool((head == np.rint(head)).all()) or (base is None and head.max() > 30)
    if not counts and (base is None or head.min() < 0):
        raise InputError(
            "These single cells hold neither counts nor log1p values, so they cannot be summed. "
            "Choose the counts with --layer."
        )
    table.body = pd.DataFrame(_sums(matrix, groups, None if counts else base).T)
    table.samples, table.scale = sample_labels(obs.iloc[firsts], table.summed_by), "counts"
    fixed = [key for key in obs if obs[key].groupby(groups).nunique(dropna=False).max() == 1]
    table.metadata = {str(key): texts(obs[key].iloc[firsts]) for key in fixed}
    sizes = np.bincount(groups)
    log.notes.append(
        f"{len(obs):,} single cells were summed by {listing(keys)} into {len(firsts):,} samples, "
        f"of {sizes.min():,} to {sizes.max():,} cells{'' if counts else ', after undoing log1p'}."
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
            "with --where, or confirm it with --pool.",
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
            f"({listing(obs, 12)}). Name the time's column with --times COLUMN."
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

"""DataFrames and AnnData, in memory or in an h5ad file."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, import_extra
from . import limits, names
from .numbers import gene_annotations, texts
from .table import Cells, Table


def frame_cells(frame: pd.DataFrame) -> Cells:
    limits.check(frame.size, limits.MAX_CELLS, "cells")
    header = ["_".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame]
    columns = [frame.iloc[:, place].reset_index(drop=True) for place in range(len(header))]
    index = frame.index
    if not _only_numbers_rows(index, header, columns):
        levels = [pd.Series(index.get_level_values(level)) for level in range(index.nlevels)]
        header = ["" if name is None else str(name) for name in index.names] + header
        columns = levels + columns
    if not columns or frame.empty:
        raise InputError("The DataFrame is empty.")
    return Cells(header, pd.concat(columns, axis=1, ignore_index=True))


def _only_numbers_rows(
    index: pd.Index[Any], header: list[str], columns: list[pd.Series[Any]]
) -> bool:
    if index.name is not None or index.dtype.kind != "i":
        return False
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1):
        return True
    # A filtered frame keeps its old row numbers, and then a column says what the rows are.
    return any(
        names.is_gene(name)
        or names.is_time(name)
        or (column.dtype.kind not in "fiu" and not names.is_annotation(name))
        for name, column in zip(header, columns, strict=True)
    )


def is_anndata(source: Any) -> bool:
    return all(hasattr(source, slot) for slot in ("obs", "var_names", "obs_names"))


def anndata_table(adata: Any) -> Table:
    limits.check_table(adata.n_vars, adata.n_obs)
    matrix = adata.X
    if matrix is None:
        raise InputError("The AnnData has no X. Copy the layer that you want into X.")
    if getattr(adata, "isbacked", False):
        matrix = matrix[:]
    dense = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
    facts = {str(key): texts(column) for key, column in adata.obs.items()}
    genes, samples = (list(map(str, index)) for index in (adata.var_names, adata.obs_names))
    scale = "log" if "log1p" in adata.uns else None
    table = Table("AnnData", genes, samples, pd.DataFrame(dense.T), facts, scale=scale)
    about = adata.var.select_dtypes(exclude=["floating", "bool"])
    places = range(about.shape[1])
    table.annotations = gene_annotations(
        list(map(str, about)), about.set_axis(places, axis=1), places
    )
    return table


def read_h5ad(path: Path) -> Table:
    anndata = import_extra("anndata", "anndata", "Reading h5ad")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about repeated names, which are handled later
            adata = anndata.read_h5ad(path, backed="r")  # so its size is checked before X is read
        try:
            return anndata_table(adata)
        finally:
            adata.file.close()
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in h5py or anndata
        raise InputError(f"{path} is damaged, or is HDF5 but not h5ad. Save it again.") from error

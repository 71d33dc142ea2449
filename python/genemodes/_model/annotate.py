"""Writes a fit back into an AnnData."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._course import unique_names
from .._errors import InputError
from .._read.formats.annotated import sample_labels
from .fitted import Fitted


def annotate(fitted: Fitted, spectrum: pd.DataFrame, adata: Any, key: str) -> None:
    if not all(hasattr(adata, slot) for slot in ("varm", "obsm", "uns")):
        raise InputError(f"annotate needs an AnnData, not a {type(adata).__name__}.")
    course, rank = fitted.plan.course, len(fitted.modes)
    genes = pd.Index(course.genes)[fitted.prepared.rows]
    rows = genes.get_indexer(pd.Index(unique_names(list(map(str, adata.var_names)))))
    design = fitted.plan.observed.design
    pairs = {
        (course._samples[s], cell) for s, cell in zip(design.samples, design.cells, strict=True)
    }
    columns = dict(pairs)
    if len(columns) < len(pairs):
        raise InputError(
            "Observations at different times share a name, so they cannot be told apart. "
            "Call adata.obs_names_make_unique(), then read and fit again."
        )
    keys = course._reading.summed_by if course._reading else ()
    summed = keys and set(keys) <= set(adata.obs)
    names = sample_labels(adata.obs, keys) if summed else map(str, adata.obs_names)
    places = np.array([columns.get(name, -1) for name in names])
    if (rows < 0).all() or (places < 0).all():
        raise InputError(
            "The AnnData shares no genes or no observations with this model. "
            "Fit the result of read(adata), and annotate that same object."
        )
    nothing = np.full((1, rank), np.nan)
    adata.varm[key] = np.vstack([fitted.loadings, nothing])[rows]
    adata.obsm[f"X_{key}"] = np.vstack([fitted.modes.T, nothing])[places]
    solution = fitted.solution
    adata.uns[key] = {
        "params": {"rank": rank, "recipe": fitted.plan.recipe, "seed": fitted.plan.seed},
        "matrix": solution.matrix.copy(),
        "offset": solution.offset.copy(),
        "cost": solution.cost,
        "step": fitted.plan.grid.step,
        "unit": course.unit or "",
        "singular_values": fitted.singular_values.copy(),
        "spectrum": spectrum.drop(columns="eigenvalue").rename(index=str),
        "warnings": {warning.code: warning.message for warning in fitted.warnings},
    }

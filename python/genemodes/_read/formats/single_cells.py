"""Single cells, which are summed into samples while still sparse, whatever held them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, Integers, listing
from ..._errors import InputError
from ..._options import option
from .. import limits, names
from ..claims import Claim, Evidence, decide
from ..numbers import texts, to_matrix
from ..options import Options
from ..table import Log, Table

LEAST_CELLS = 300  # fewer observations, or ones with few zeros, are samples
_LEAST_ZEROS = 0.5  # single cells lack most genes, and bulk samples do not
_VALUES_AT_ONCE = 2_000_000  # 16 MB, since single cells may not fit the memory whole


def dense(block: Any) -> Floats:
    return np.asarray(block.toarray() if hasattr(block, "toarray") else block)


def head_of(matrix: Any) -> Floats:
    return dense(matrix[: max(1, _VALUES_AT_ONCE // (10 * max(matrix.shape[1], 1)))])


def are_cells(head: Floats, obs: pd.DataFrame, usual: Evidence, options: Options, log: Log) -> bool:
    """``head`` is some observations × genes. ``usual`` is how surely the format holds cells."""
    yes, no = (option("single_cells", said) for said in ("yes", "no"))
    # Scaling turns a gene's zeros into another number, which is still its least.
    least = head.min(axis=0) if len(head) > 2 and head.min() < 0 else 0
    sparse = len(obs) >= LEAST_CELLS and np.mean(head == least) > _LEAST_ZEROS
    named = any(names.is_sample(str(key)) and obs[key].is_unique for key in obs)
    samples = Evidence.STATED if named or usual == Evidence.WEAK else Evidence.WEAK
    claims = [Claim(False, samples, "each observation as a sample", no)]
    if sparse:
        strength = Evidence.PROVEN if usual == Evidence.STATED else Evidence.GUESS
        claims.append(Claim(True, strength, "single cells, which so many zeros suggest", yes))
    if options.single_cells:
        claims.append(Claim(options.single_cells == "yes", Evidence.OPTION))
    return decide("what was measured", claims, log, agree=lambda cells, rival: cells or not rival)


def sum_columns_of_cells(table: Table, options: Options, log: Log) -> None:
    """For a plain table, whose sheet says which sample each column is from."""

    def by_observation(rows: slice) -> Floats:
        return to_matrix(table.body[rows], table.decimal, table.genes[rows], table.samples).T

    if table.annotated and (options.single_cells == "yes" or len(table.samples) >= LEAST_CELLS):
        obs = pd.DataFrame(table.metadata, range(len(table.samples)))
        head = by_observation(slice(None, None, 1 + len(table.genes) // 500))
        if are_cells(head, obs, Evidence.WEAK, options, log):
            sum_cells(table, by_observation(slice(None)), obs, None, options, log)
            table.unused = []


def keep_as_samples(table: Table, matrix: Any, obs: pd.DataFrame) -> None:
    """For observations × genes that are not single cells."""
    limits.check_table(len(table.genes), matrix.shape[0])
    table.samples, table.body = list(map(str, obs.index)), pd.DataFrame(dense(matrix[:]).T)
    table.metadata = {str(key): texts(column) for key, column in obs.items()}


def sample_labels(obs: pd.DataFrame, keys: tuple[str, ...]) -> list[str]:
    """The summed sample that each cell belongs to."""
    return ["_".join(parts) for parts in zip(*(texts(obs[key]) for key in keys), strict=True)]


def sum_cells(
    table: Table, matrix: Any, obs: pd.DataFrame, base: float | None, options: Options, log: Log
) -> None:
    obs = obs.rename(columns=str)
    keys, table.summed_by = _sample_keys(obs, options)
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
    labels = (key for key in obs if obs[key].dtype.kind not in "fiu" and obs[key].nunique() <= 100)
    if mixed := [key for key in labels if key not in (*fixed, *options.pool)]:
        log.add_warning(
            "summed_over",
            f"Cells that differ in {listing(mixed)} were summed together, so choose among them "
            f"with {option('where')}, or confirm it with {option('pool')}.",
        )


def _sample_keys(obs: pd.DataFrame, options: Options) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns that tell samples apart, and those of them that name the samples."""
    asked, pooled = ({key.lower() for key in keys} for keys in (options.keys, options.pool))
    named = (key for key in map(str, obs) if names.is_about_samples(key) or names.is_time(key))
    found = {
        key for key in named if key.lower() not in pooled and obs[key].nunique() <= len(obs) // 5
    }
    keys = tuple(key for key in map(str, obs) if key in found or key.lower() in asked)
    if not keys:
        raise InputError(
            "These look like single cells, but no column about them names their sample or their "
            f"time ({listing(obs, 12)}). Name the time's column with {option('times')}."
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
        present, places = np.unique(groups[first : first + rows], return_inverse=True)
        indicator = sparse.csr_matrix((np.ones(len(places)), (places, np.arange(len(places)))))
        sums[present] += (indicator @ block).toarray()
    return sums

"""Each gene's fold change at each time."""

from __future__ import annotations

import pandas as pd

from .._errors import InputError
from .._genes.effects import changes_from_start
from .._model.model import Model
from . import Comparison


def fold_changes(result: Model | Comparison) -> pd.DataFrame:
    """Estimate each expressed gene's fold change at each time, with its standard error.

    They come from the same model as the gene tests, so they allow for subjects, batches,
    covariates and the depth of counts, and they are not shrunk. Without replicates they follow a
    smooth curve, and where the times are irregular they are given on a grid.

    Parameters
    ----------
    result
        From `fit` or `load`, for each later time against the first, or against the baseline. Or
        from `compare`, for each condition against the reference at each time.

    Returns
    -------
    DataFrame
        A row for each ``gene``, ``condition`` and ``time``, with its ``log2_fold_change``, ``se``,
        ``p_value`` and ``q_value``. A 90% interval is 1.645 ``se`` each way. q-values are
         among the genes at one condition and time. The
        condition is empty where there is one series. With ``by``, a condition's rows are the
        average over its levels, and "CONDITION in LEVEL" gives each one's. A time at which a gene
        was not measured has NaN.

    Examples
    --------
    >>> import genemodes as gm
    >>> table = gm.fold_changes(gm.fit(gm.datasets.load("cdc15"), rank=2))
    >>> table.pivot(index="gene", columns="time", values="log2_fold_change").shape
    (678, 11)
    """
    if isinstance(result, Model):
        return changes_from_start(result._fitted.plan.observed.mixed)
    if not isinstance(result, Comparison):
        raise InputError(
            f"result must come from fit, load or compare, not be a {type(result).__name__}."
        )
    return pd.concat([pair.fold_changes() for pair in result._pairs], ignore_index=True)

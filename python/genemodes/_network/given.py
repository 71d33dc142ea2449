"""What the user knows of a network: its inputs, and its edges' prior probabilities."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Floats, listing, real_array
from .._course.time_course import TimeCourse, shared_samples
from .._errors import InputError, Notice
from .._options import argument

_CONTROL = re.compile(
    r"(?i)0(\.0)?|none|no|control|ctrl|mock|sham|vehicle|veh|untreated|unstim(ulated)?|naive"
    r"|placebo|dmso|pbs|saline|water|ethanol|etoh"
)


def is_control(label: object) -> bool:
    """Whether this value of an input means that nothing was given."""
    return _CONTROL.fullmatch(str(label)) is not None


def about_controls(inputs: Any) -> list[Notice]:
    """For inputs that `checked_inputs` has passed."""
    table = pd.DataFrame(inputs).infer_objects().select_dtypes(exclude=["number", "bool"])
    uncontrolled = [str(name) for name in table if not any(map(is_control, table[name]))]
    message = (
        f"No label of {listing(uncontrolled)} is plainly a control, so each one's effects are "
        "relative to a typical label, and may have the wrong sign. Call the control 'control'."
    )
    return [Notice("no_control", message)] if uncontrolled else []


def checked_inputs(course: TimeCourse, inputs: Any) -> pd.DataFrame:
    """In the order of the course's samples. Each label but a control is an input."""
    samples = course.samples.index
    if inputs is None:
        return pd.DataFrame(index=samples)
    if isinstance(inputs, pd.Series | dict):
        inputs = pd.DataFrame(inputs)
    if not isinstance(inputs, pd.DataFrame):
        raise InputError("inputs must be a DataFrame of samples × inputs, by sample name.")
    table = inputs.rename(index=str, columns=str)
    needed = samples[~shared_samples(course)]
    if not (table.index.is_unique and samples.is_unique):
        raise InputError("Inputs are matched to samples by name, so give each a name of its own.")
    if len(absent := needed.difference(table.index, sort=False)):
        raise InputError(
            f"The inputs have no row for the samples {listing(absent)}. Theirs are named like "
            f"{listing(table.index[:3])}; give one for each of course.samples."
        )
    for name, column in table.loc[needed].items():
        if column.isna().any():
            raise InputError(
                f"Sample {needed[column.isna()][0]!r} has no value of the input {name!r}. Give it "
                "one, such as 0."
            )
        if column.nunique() < 2:
            raise InputError(
                f"The input {name!r} is the same in every sample, so nothing shows what it does. "
                "Leave it out."
            )
    columns = [_as_numbers(column, needed) for _, column in table.items()]
    found = pd.concat([table.iloc[:, :0], *columns], axis=1).reindex(samples)
    real_array(found, "inputs", gaps=True)
    return found


def _as_numbers(column: pd.Series[Any], needed: pd.Index[str]) -> pd.DataFrame:
    if pd.api.types.is_numeric_dtype(column.infer_objects()):
        return column.astype(float).to_frame()
    labels = column[needed].astype(str)
    given = labels.mask(labels.map(is_control))
    return pd.get_dummies(given, prefix=str(column.name), prefix_sep="=", dtype=float)


def source_names(variables: list[str], inputs: pd.DataFrame) -> pd.Index[str]:
    sources = pd.Index([*variables, *inputs.columns], name="source")
    if not sources.is_unique:
        raise InputError(
            f"{listing(sources[sources.duplicated()])} names an input and something else too. "
            "Rename that input."
        )
    return sources


def prior_probabilities(known: Any, sources: pd.Index[str], variables: int) -> Floats:
    """Sources × targets, with NaN where nothing is known. No variable has an edge to itself."""
    table = np.full((len(sources), variables), np.nan)
    if known is not None:
        if not {"source", "target", "probability"} <= set(getattr(known, "columns", ())):
            raise InputError(
                f"{argument('known')} must be a table with the columns source, target and "
                "probability."
            )
        places = []
        for end, names in ("source", sources), ("target", sources[:variables]):
            places.append(names.get_indexer(pd.Index(known[end].astype(str))))
            if (places[-1] < 0).any():
                raise InputError(
                    f"A known edge has the {end} {listing(known[end][places[-1] < 0].unique())}, "
                    f"but the network's {end}s are {listing(names)}. Drop that edge, or rename it."
                )
        probabilities = real_array(known["probability"], "probability")
        table[*places] = probabilities
        if ((probabilities < 0) | (probabilities > 1)).any():
            raise InputError("A known edge's probability must lie between 0 and 1.")
        if (table[*places] != probabilities).any():
            raise InputError("A known edge has two different probabilities. Give it once.")
    np.fill_diagonal(table, 0)
    return table

"""What else is known of each sample: numbers that get a slope, or labels that get offsets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import MISSING_LABELS, Floats, by_label, listing
from .._errors import InputError
from .._options import option

# None stands for a baseline sample that lies outside the covariate, as it does outside conditions.
Covariate = list[float | None] | list[str | None]

_MISSING = {"", "NA", "NaN", "N/A", "n/a", "na", *MISSING_LABELS} - {"None"}  # also a treatment


def checked_covariates(
    given: Any, samples: Sequence[str] | None, shared: Sequence[bool]
) -> dict[str, Covariate]:
    """``samples`` are the table's names, if it has any, and ``shared`` marks the baseline's."""
    if not hasattr(given, "items") or not all(np.ndim(column) == 1 for _, column in given.items()):
        raise InputError(
            "covariates must be a DataFrame with a row for each sample, or a dict of lists."
        )
    return {
        str(name): _covariate(str(name), _in_order(str(name), column, samples), samples, shared)
        for name, column in given.items()
    }


def _in_order(name: str, column: Any, samples: Sequence[str] | None) -> list[str]:
    values = by_label(column, samples, f"The covariate {name!r}", strict=True)
    return ["" if value is None else str(value) for value in values]


def _covariate(
    name: str, values: list[str], samples: Sequence[str] | None, shared: Sequence[bool]
) -> Covariate:
    if len(values) != len(shared):
        raise InputError(
            f"The covariate {name!r} has {len(values)} values for {len(shared)} samples. Give one "
            "for each."
        )
    later = {value for value, first in zip(values, shared, strict=True) if not first}
    if later & _MISSING:
        place = next(i for i, value in enumerate(values) if value in _MISSING and not shared[i])
        raise InputError(
            f"Sample {samples[place] if samples else place!r} has no {name}. Give it one, or leave "
            f"it out with {option('exclude', of='read')}."
        )
    words = sorted(value for value in later if _number(value) is None)
    if not words:
        return list(map(_number, values))
    if len(later) - len(words) > max(2, len(words)):
        raise InputError(
            f"The covariate {name!r} is mostly numbers, but also has {listing(map(repr, words))}. "
            f"Correct those, or leave their samples out with {option('exclude', of='read')}."
        )
    return [value if value in later else None for value in values]


def _number(value: str) -> float | None:
    try:
        number = float(value.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def is_numeric(covariate: Sequence[float | str | None]) -> bool:
    return not any(isinstance(value, str) for value in covariate)


def covariate_columns(covariate: Sequence[float | str | None]) -> Floats:
    """Samples × effects, about the average sample, which a baseline that has no value is too."""
    known = np.array([value is not None for value in covariate])
    values = np.array([value for value in covariate if value is not None])
    columns = values[:, None] if is_numeric(covariate) else values[:, None] == np.unique(values)[1:]
    if len(set(values)) < 2:
        return np.empty((len(known), 0))
    scaled = np.zeros((len(known), columns.shape[1]))
    scaled[known] = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    return scaled

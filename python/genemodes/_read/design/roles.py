"""What has been made of the columns about samples."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

FIELD = "field"  # with a number, the key of a part of the samples' names


@dataclass
class Roles:
    times: list[float]
    unit: str | None
    design: dict[str, Any]  # the series, covariates and so on, as `TimeCourse` takes them
    settled: list[str]  # the keys that have a role, or that the user has pooled

    def __post_init__(self) -> None:
        self.groups: list[str] = self.design["series"] or [""] * len(self.times)
        factors = filter(are_levels, self.design["covariates"].values())
        self.arms: list[Hashable] = list(zip(self.groups, *factors, strict=True))


def are_levels(values: Sequence[Hashable]) -> bool:
    """A column that differs for nearly every sample is an id, or a measurement."""
    return 2 * len(set(values)) <= len(values)

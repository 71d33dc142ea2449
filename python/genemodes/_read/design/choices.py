"""What the user says about the samples, and the design that comes of it."""

from __future__ import annotations

from dataclasses import dataclass

from ..time_tokens import TimeToken
from . import selection
from .sheet import Sheet


@dataclass(frozen=True)
class Choices:
    """The user's options about samples."""

    sheet: Sheet | None
    listed: list[TimeToken] | None
    time_column: str | None
    unit: str | None
    columns: list[str]
    where: selection.Where | None
    exclude: list[str]
    group: list[str]
    pool: list[str]
    batch: str | None
    subject: str | None
    covariates: list[str]
    baseline: str | None


@dataclass(frozen=True)
class SampleRoles:
    times: list[float]
    unit: str | None
    series: list[str] | None
    batches: list[str] | None
    subjects: list[str] | None
    covariates: dict[str, list[str]]
    baseline: str | None

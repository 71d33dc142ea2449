"""Units of time and their spellings."""

from __future__ import annotations

from ._errors import InputError
from ._options import argument

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "min": "m min mins minute minutes mpi",
        "h": "h hr hrs hour hours hpi hpf hpt",
        "d": "d day days dpi dpf dpt",
    }.items()
    for spelling in spellings.split()
}


def checked_unit(unit: str | None) -> str | None:
    if unit is None:
        return None
    if not isinstance(unit, str) or unit.lower() not in SPELLINGS:
        raise InputError(
            f"{argument('unit')} must be s, min, h or d, not {unit!r}. Leave it out for any other."
        )
    return SPELLINGS[unit.lower()]


def with_unit(value: float, unit: str | None, digits: int = 4) -> str:
    number = f"{float(f'{value:.{digits}g}'):g}"
    return f"{number} {unit}" if unit else number


def time_label(unit: str | None) -> str:
    return f"time ({unit})" if unit else "time"

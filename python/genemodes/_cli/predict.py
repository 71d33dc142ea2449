"""genemodes predict"""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .._atomic import replacing
from .._curves.bands import Curves
from .._errors import InputError, Notice
from .._model.model import Model, load
from .._read import read_values
from .._read.design.timing import in_one_unit
from .._read.options import listed_times
from .._read.table import Log
from .._read.time_tokens import parse_cell
from .._report.folder import vacant_file
from .._report.tables import column_name, to_csv
from .._units import with_unit
from .arguments import NEW_TABLE
from .terminal import complain

_MOST_IN_A_RANGE = 10_000  # more is surely a slip in --every, and would fill the memory


def run(arguments: Namespace) -> int:
    if arguments.level is not None and not (arguments.curves or arguments.source):
        raise InputError("--level is for the best curves' band. Add --curves.")
    if arguments.source and (arguments.curves or arguments.series):
        raise InputError("--from finds its own place on the curves. Drop --curves and --series.")
    if not arguments.source and (given := [name for name in NEW_TABLE if getattr(arguments, name)]):
        raise InputError(f"--{given[0].replace('_', '-')} is for the table of --from. Add that.")
    output, model = output_of(arguments, arguments.source), load(arguments.model)
    times = _times(arguments.times, arguments.every, model)
    if arguments.source:
        return write_table(*_forecasts(arguments, model, times), output)
    if not arguments.curves:
        table = model.predict(times, arguments.series)
        return write_table(table, table.attrs["warnings"], output)
    curves = model.curves(
        times, arguments.series, 0.9 if arguments.level is None else arguments.level
    )
    table = curves.estimate if arguments.level is None else _with_band(curves)
    return write_table(table, curves.warnings, output)


def output_of(arguments: Namespace, table: str | None) -> Path | None:
    inputs = [arguments.model, Path(arguments.model) / "model.npz", *filter(None, [table])]
    return (
        vacant_file(arguments.output, inputs, force=arguments.force) if arguments.output else None
    )


def new_table(arguments: Namespace, table: str) -> pd.DataFrame:
    return read_values(table, **{name: getattr(arguments, name) for name in NEW_TABLE})


def write_table(table: pd.DataFrame, warnings: Iterable[Notice], output: Path | None) -> int:
    for warning in warnings:
        complain(str(warning), 0)
    if output:
        with replacing(output) as file:
            file.write(to_csv(table).encode(errors="replace"))
    else:
        sys.stdout.write(to_csv(table))
    return 0


def _forecasts(
    arguments: Namespace, model: Model, times: list[float]
) -> tuple[pd.DataFrame, Iterable[Notice]]:
    """With several samples, each column's name starts with its sample's."""
    samples, tables, warnings = new_table(arguments, arguments.source), [], list[Notice]()
    for name, sample in samples.items():
        found: pd.DataFrame | Curves = model.forecast(sample, times, level=arguments.level)
        table = _with_band(found) if isinstance(found, Curves) else found
        warnings += found.warnings if isinstance(found, Curves) else found.attrs["warnings"]
        several = len(samples.columns) > 1
        tables.append(
            table.set_axis([(name, column) for column in table], axis=1) if several else table
        )
    return pd.concat(tables, axis=1), dict.fromkeys(warnings)


def _times(text: str, every: str | None, model: Model) -> list[float]:
    """Listed times, and ranges such as 0..24, which reach their end if the spacing allows."""
    items = [item.split("..", 1) for item in text.split(",")]
    if every is not None and all(len(ends) == 1 for ends in items):
        raise InputError("--every is for a range of times, such as --times 0..24. Drop it.")
    spacing = model.step if every is None else _in_model_unit([every], model)[0]
    if len(items) == 1 and len(items[0]) == 1:
        _explain_clock(text, model)
    listed = iter(_in_model_unit([ends[0] for ends in items if len(ends) == 1], model))
    times: list[float] = []
    for ends in items:
        if len(ends) == 1:
            times.append(next(listed))
        else:
            first, last = _in_model_unit(ends, model, one_unit=True)
            times += _spaced(first, last, spacing)
    return times


def _explain_clock(text: str, model: Model) -> None:
    if (token := parse_cell(text)) and token.style == "clock":
        time = with_unit(_in_model_unit([text], model)[0], model.unit)
        complain(f"{text} was read as hours and minutes: {time}. A range is written 0..24.", 0)


def _in_model_unit(written: list[str], model: Model, *, one_unit: bool = False) -> list[float]:
    """With ``one_unit``, a bare number shares the others' unit, as in 12..24h."""
    try:
        tokens = listed_times(written) or []
    except InputError as error:
        raise InputError(f"{error} A range is written 0..24, with --every 2.") from None
    if model.unit is None and any(token.unit for token in tokens):
        raise InputError(
            "This model's times have no unit. Give bare numbers, or a range like 0..24."
        )
    if one_unit:
        stated = next((token.unit for token in tokens if token.unit), None)
        tokens = [replace(token, unit=token.unit or stated) for token in tokens]
    return in_one_unit(tokens, model.unit, Log())[0]


def _spaced(first: float, last: float, spacing: float) -> list[float]:
    if last < first or spacing <= 0:
        raise InputError("A range must rise, as in 0..24, and --every must be above zero.")
    steps = (last - first) / spacing + 1e-9
    if steps >= _MOST_IN_A_RANGE:
        raise InputError(f"That range has over {_MOST_IN_A_RANGE:,} times. Give a longer --every.")
    return [first + step * spacing for step in range(int(steps) + 1)]


def _with_band(curves: Curves) -> pd.DataFrame:
    names = list(map(column_name, curves.estimate.columns))
    parts = {"": curves.estimate, "_low": curves.low, "_high": curves.high}
    named = [part.set_axis([name + end for name in names], axis=1) for end, part in parts.items()]
    return pd.concat(named, axis=1)

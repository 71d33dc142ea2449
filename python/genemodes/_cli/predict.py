"""genemodes predict"""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from .._atomic import replacing
from .._checks import checked_path
from .._errors import InputError
from .._model.curves import Curves
from .._model.model import load
from .._read.table import Log
from .._read.timing import in_one_unit, listed_times
from .._report.tables import column_name, to_csv
from .terminal import complain


def run(arguments: Namespace) -> int:
    if arguments.level is not None and not arguments.curves:
        raise InputError("--level is for the best curves' band. Add --curves.")
    output = arguments.output and _vacant(checked_path(arguments.output), arguments)
    stamps = listed_times(arguments.times.split(",")) or []
    model = load(arguments.model)
    if model.unit is None and any(stamp.unit for stamp in stamps):
        raise InputError("This model's times have no unit. Give bare numbers.")
    times = in_one_unit(stamps, model.unit, Log())[0]
    if arguments.curves:
        level = 0.9 if arguments.level is None else arguments.level
        curves = model.curves(times, arguments.series, level)
        table = curves.estimate if arguments.level is None else _with_band(curves)
        warnings = curves.warnings
    else:
        table = model.predict(times, arguments.series)
        warnings = table.attrs["warnings"]
    for warning in warnings:
        complain(str(warning), 0)
    if output:
        with replacing(output) as file:
            file.write(to_csv(table).encode(errors="replace"))
    else:
        sys.stdout.write(to_csv(table))
    return 0


def _vacant(path: Path, arguments: Namespace) -> Path:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
    model = checked_path(arguments.model)
    if path.resolve() in (model.resolve(), model.resolve() / "model.npz"):
        raise InputError(f"That would replace the model, {path}. Name another file.")
    if path.exists() and not arguments.force:
        raise InputError(f"{path} exists. Name another file, or replace it with --force.")
    return path


def _with_band(curves: Curves) -> pd.DataFrame:
    names = list(map(column_name, curves.estimate.columns))
    parts = {"": curves.estimate, "_low": curves.low, "_high": curves.high}
    named = [part.set_axis([name + end for name in names], axis=1) for end, part in parts.items()]
    return pd.concat(named, axis=1)

"""genemodes predict"""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from .._atomic import replacing
from .._errors import InputError
from .._model.curves import Curves
from .._model.model import load
from .._read.design.timing import in_one_unit, listed_times
from .._read.table import Log
from .._report.tables import column_name, to_csv
from .folder import vacant_file
from .terminal import complain


def run(arguments: Namespace) -> int:
    if arguments.level is not None and not arguments.curves:
        raise InputError("--level is for the best curves' band. Add --curves.")
    output = arguments.output and vacant_file(
        arguments.output,
        [arguments.model, Path(arguments.model) / "model.npz"],
        force=arguments.force,
    )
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


def _with_band(curves: Curves) -> pd.DataFrame:
    names = list(map(column_name, curves.estimate.columns))
    parts = {"": curves.estimate, "_low": curves.low, "_high": curves.high}
    named = [part.set_axis([name + end for name in names], axis=1) for end, part in parts.items()]
    return pd.concat(named, axis=1)

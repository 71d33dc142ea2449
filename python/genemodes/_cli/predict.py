"""genemodes predict"""

from __future__ import annotations

import sys
from argparse import Namespace

from .._errors import InputError
from .._model.model import load
from .._read.table import Log
from .._read.timing import in_one_unit, listed_times
from .._report.tables import to_csv
from .terminal import complain


def run(arguments: Namespace) -> int:
    stamps = listed_times(arguments.times.split(",")) or []
    model = load(arguments.model)
    if model.unit is None and any(stamp.unit for stamp in stamps):
        raise InputError("This model's times have no unit. Give bare numbers.")
    table = model.predict(in_one_unit(stamps, model.unit, Log())[0], arguments.series)
    for warning in table.attrs["warnings"]:
        complain(str(warning), 0)
    sys.stdout.write(to_csv(table))
    return 0

"""genemodes estimate-time"""

from __future__ import annotations

from argparse import Namespace

from .._model.model import load
from .predict import new_table, output_of, write_table


def run(arguments: Namespace) -> int:
    output, model = output_of(arguments, arguments.table), load(arguments.model)
    table = model.estimate_time(new_table(arguments, arguments.table), arguments.centre)
    return write_table(table, table.attrs["warnings"], output)

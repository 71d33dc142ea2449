"""genemodes compare"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from .._compare import compare
from .._errors import InputError
from .._report import comparison, records
from .folder import RESULT_FILES, Folder
from .inputs import load_course, provenance
from .terminal import print_sections, progress_bar

_OPTIONS = ("reference", "period", "rank", "step", "seed", "threads")


def run(arguments: Namespace) -> int:
    if not arguments.group:
        raise InputError("Name the column that tells the conditions apart, with --group KEY.")
    inputs = {name: path for name in ("table", "samples") if (path := getattr(arguments, name))}
    folder = Folder(arguments.output, RESULT_FILES, force=arguments.force, inputs=inputs.values())
    course, origin = load_course(arguments), provenance(arguments, inputs, _OPTIONS)
    with progress_bar() as progress:
        options = {name: getattr(arguments, name) for name in _OPTIONS}
        result = compare(course, progress=progress, **options)
    record = records.to_json(comparison.record(result, origin))
    page = comparison.render(result, Path(arguments.table).name)
    files = {**comparison.tables(result), "report.html": page, "summary.json": record + "\n"}
    with folder.staging() as stage:
        for name, text in files.items():
            (stage / name).write_text(text, encoding="utf-8", errors="replace")
    if arguments.json:
        print(record)
    else:
        written = f"{arguments.output / 'report.html'}, with the tables beside it."
        print_sections([*comparison.summary(result), ("Written", [written])])
    return 0

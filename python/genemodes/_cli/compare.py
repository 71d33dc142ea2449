"""genemodes compare"""

from __future__ import annotations

from argparse import Namespace

from .._compare.comparison import compare
from .._errors import InputError
from .._report import comparison
from .._report.folder import RESULT_FILES, Folder
from .._report.results import REPORT, SUMMARY, comparison_files, write_folder
from .._solve.workers import Workers
from .inputs import FILES, load_course, load_sets, provenance, title_of
from .interrupts import ctrl_c_held
from .terminal import print_sections, progress_bar

_OPTIONS = ("reference", "by", "period", "rank", "step", "seed", "threads", "min_log2_change")


def run(arguments: Namespace) -> int:
    if not arguments.group:
        raise InputError("Name the column that tells the conditions apart, with --group KEY.")
    if arguments.by:  # the flag alone is enough
        arguments.covariates = [*(arguments.covariates or []), arguments.by]
    inputs = {name: path for name in FILES if (path := getattr(arguments, name))}
    folder = Folder(arguments.output, RESULT_FILES, force=arguments.force, inputs=inputs.values())
    course, origin = load_course(arguments), provenance(arguments, inputs, _OPTIONS)
    sets = load_sets(arguments, course)
    with progress_bar() as progress:
        options = {name: getattr(arguments, name) for name in _OPTIONS}
        result = compare(course, progress=progress, **options)
    with ctrl_c_held():
        with progress_bar() as progress:
            Workers(progress=progress).begin("making the report")
            found = comparison.Compared.of(result, None, sets)
            files = comparison_files(found, title_of(arguments), origin)
        write_folder(folder, files, None)
        if arguments.json:
            print(files[SUMMARY], end="")
        else:
            written = f"{arguments.output / REPORT}, with the tables beside it."
            sections = comparison.summary(found, verbose=arguments.verbose)
            print_sections([*sections, ("Written", [written])])
    return 0

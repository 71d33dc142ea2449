"""genemodes network"""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from .._checks import fixed_by
from .._course.time_course import TimeCourse, details_of, reading_of, unique_names, with_details
from .._network.fit import fit_network
from .._network.network import fit_of
from .._network.panel import series_by_inputs
from .._read.labels import read_known_edges, read_labels, read_names
from .._report import network_page
from .._report.folder import RESULT_FILES, Folder
from .._report.results import REPORT, SUMMARY, network_files, write_folder
from .inputs import FILES, load_course, load_sets, provenance, title_of
from .interrupts import ctrl_c_held
from .terminal import print_sections, progress_bar

_FILES = (*FILES, "genes", "groups", "known")
_OPTIONS = ("seed", "threads", "sweeps")


def run(arguments: Namespace) -> int:
    paths = {name: path for name in _FILES if (path := getattr(arguments, name))}
    folder = Folder(arguments.output, RESULT_FILES, force=arguments.force, inputs=paths.values())
    origin = provenance(arguments, paths, (*_OPTIONS, "inputs"))
    course, inputs = _course_and_inputs(arguments)
    sets = load_sets(arguments, course)
    with progress_bar() as progress:
        network = fit_network(
            course,
            read_labels(arguments.groups) if arguments.groups else None,
            read_names(arguments.genes) if arguments.genes else None,
            inputs,
            read_known_edges(arguments.known) if arguments.known else None,
            progress=progress,
            **{name: getattr(arguments, name) for name in _OPTIONS},
        )
    with ctrl_c_held():
        files = network_files(network, title_of(arguments), origin, sets)
        write_folder(folder, files, None)
        if arguments.json:
            print(files[SUMMARY], end="")
        else:
            written = f"{arguments.output / REPORT}, with the tables beside it."
            print_sections([*network_page.summary(fit_of(network)), ("Written", [written])])
    return 0


def _course_and_inputs(arguments: Namespace) -> tuple[TimeCourse, pd.DataFrame | None]:
    """The reader takes the inputs' columns as covariates, which they then cease to be."""
    if not arguments.inputs:
        return load_course(arguments), None
    others = list(arguments.covariates or [])
    both = Namespace(**vars(arguments) | {"covariates": [*others, *arguments.inputs]})
    course, asked = load_course(both), {name.lower() for name in arguments.inputs}
    inputs = pd.DataFrame(details_of(course).covariates)
    inputs = inputs[[name for name in inputs if str(name).lower() in asked]]
    treatments = list(inputs.itertuples(index=False))
    if not (course.series or course.subjects or fixed_by(treatments, course.times.tolist())):
        course, inputs = series_by_inputs(course, inputs)
    details = details_of(course)
    samples = unique_names(list(details.samples))
    kept = {name: values for name, values in details.covariates.items() if name not in inputs}
    spent = tuple(f"Each gene's tests and curves allow for {name}," for name in inputs)
    notes = tuple(note for note in course.notes if not note.startswith(spent))
    reading = replace(reading_of(course), notes=notes)
    course = with_details(course, samples=tuple(samples), covariates=kept, reading=reading)
    return course, inputs.set_axis(samples)

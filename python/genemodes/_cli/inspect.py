"""genemodes inspect"""

from __future__ import annotations

from argparse import Namespace

from .._checks import listing
from .._course import describe
from .._report.records import course_record, to_json
from .inputs import load_course
from .terminal import print_sections


def run(arguments: Namespace) -> int:
    course = load_course(arguments)
    record = course_record(course)
    if arguments.json:
        print(to_json(record))
        return 0
    names = record["samples"] or [""] * len(course.times)
    samples: dict[tuple[str, float], list[str]] = {}
    for name, time, series in zip(
        names, course.times, course.series or [""] * len(names), strict=True
    ):
        samples.setdefault((series, time), []).append(name)
    lines = [
        f"{series} {time:g} {course.unit or ''}".strip() + (f": {listing(own)}" if any(own) else "")
        for (series, time), own in sorted(samples.items())
    ]
    read_lines = [
        f"{describe(course)}; {record['missing']:,} values missing.",
        f"Genes: {listing(course.genes, 4)}.",
    ]
    print_sections(
        [
            (f"Read ({record['format'] or arguments.example})", read_lines),
            ("Guesses", list(course.notes)),
            ("Times", lines),
            ("Warnings", [str(warning) for warning in course.warnings]),
        ]
    )
    return 0

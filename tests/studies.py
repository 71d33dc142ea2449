"""Published time courses, and the protocol that scores curves on them."""

import json

import numpy as np
import pandas as pd

import genemodes as gm
from genemodes._course.time_course import reading_of


def index(data):
    return {
        entry["name"]: entry for entry in json.loads((data / "studies" / "index.json").read_text())
    }


def set_aside(data):
    """Every third study in alphabetical order. No method was tuned on these."""
    return sorted(index(data))[2::3]


def read_study(data, name, condition=None, **options):
    """One condition, by default the first, or all of them if ``group`` is given."""
    about, folder = index(data)[name], data / "studies" / name
    if "conditions" in about and "group" not in options:
        options["where"] = {"condition": condition or about["conditions"][0]}
    unit, scale = about["unit"].split()[0], about["scale"]
    sheet = pd.read_csv(folder / "samples.csv")
    return gm.read(folder / "values.tsv.gz", sheet, unit=unit, scale=scale, **options)


def each_series(folder):
    """(name, what the index says, course) for each condition of each study in a folder."""
    for about in json.loads((folder / "index.json").read_text()):
        sheet = pd.read_csv(folder / about["name"] / "samples.csv")
        table = pd.read_csv(folder / about["name"] / "values.tsv.gz", sep="\t", index_col=0)
        for condition in about.get("conditions") or [None]:
            if condition == "baseline":
                continue
            part = sheet[sheet["condition"].isin([condition, "baseline"])] if condition else sheet
            names = [f"S{number}" for number in range(len(part))]
            values = table[part["sample"]].set_axis(names, axis=1)
            part = part.filter(["time", "subject"]).assign(sample=names)
            name = ", ".join(filter(None, [about["name"], condition]))
            yield name, about, gm.read(values, part, scale=about["scale"])


def clock_genes(data):
    """Ids by symbol. The list is model-labelled."""
    return pd.read_csv(data / "studies" / "mouse_core_clock.tsv", sep="\t", index_col=0)["ensembl"]


def part_of(course, genes=slice(None), samples=slice(None), times=None):
    def labels(column):
        return column and np.array(column)[samples]

    return gm.TimeCourse(
        course.values[genes][:, samples],
        course.times[samples] if times is None else times,
        np.array(course.genes)[genes],
        course.unit,
        series=labels(course.series),
        batches=labels(course.batches),
        subjects=labels(course.subjects),
    )


def complete_genes(course, most):
    """A seeded draw of the expressed genes that have no gaps."""
    values, floor = course.values, reading_of(course).floor
    means = np.array([values[:, course.times == t].mean(axis=1) for t in np.unique(course.times)])
    rows = np.flatnonzero((means.max(axis=0) >= floor) & (values.std(axis=1) > 1e-9))
    return part_of(course, np.sort(np.random.default_rng(0).permutation(rows)[:most]))


def held_out_scores(course, rank=1, **options):
    """Squared errors over a straight line's, for curves and for M, and the 90% bands' coverage.

    Each of at most 8 interior times is left out with its replicates, and everything is refitted.
    """
    times = np.unique(course.times)
    means = np.array([course.values[:, course.times == time].mean(axis=1) for time in times])
    errors, covered = np.zeros(3), []
    for place in np.unique(np.linspace(1, len(times) - 2, 8).round().astype(int)):
        before, time, after = times[place - 1 : place + 2]
        out = course.times == time
        model = gm.fit(part_of(course, samples=~out), rank, **options)
        rows = pd.Index(course.genes).get_indexer(model.genes)
        curves = model.curves([time], noise=True)
        line = [after - time, time - before] @ means[[place - 1, place + 1]] / (after - before)
        guesses = curves.estimate[time], model.predict([time])[time], line[rows]
        errors += [np.sum((guess - means[place, rows]) ** 2) for guess in guesses]
        new = course.values[rows][:, out]
        covered.append(np.mean((curves.low.to_numpy() <= new) & (new <= curves.high.to_numpy())))
    return errors[0] / errors[2], errors[1] / errors[2], np.mean(covered)

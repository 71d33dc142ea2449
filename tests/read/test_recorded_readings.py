"""Small inputs at the edges of the readers' rules, and what each was taken for.

In records/, a line that starts with > is an input, and the next is its outcome. To add one, write
the first and run `pytest --record`. Most were generated, and many are ambiguous or malformed.
"""

import json
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import genemodes as gm

RECORDS = Path(__file__).parent / "records"
CASES = Path(__file__).parents[1] / "cases"
COUNTERS = {
    ".sf": ("Name\tLength\tEffectiveLength\tTPM\tNumReads\n", "t{0}\t900\t7{1}0\t{1}.5\t{1}{0}\n"),
    ".tab": (
        "".join(
            f"N_{n}\t9\t9\t9\n" for n in ("unmapped", "multimapping", "noFeature", "ambiguous")
        ),
        "g{0}\t10{0}\t{2}{1}\t{1}{0}\n",
    ),
    ".txt": ("", "g{0}\t{1}{0}\n"),
    ".log": ("", "step {0} ended\n"),
    ".tsv": ("", ""),
}


def named(names, _):
    names = names.split("|")
    return pd.DataFrame(-np.arange(3.0 * len(names)).reshape(3, -1), ["a", "b", "c"], names)


def written(text, folder):
    (path := folder / f"{zlib.crc32(text.encode())}.txt").write_text(text, encoding="utf-8")
    return path


def drawn(how, _):
    """Genes' logs are normal. A trend in time moves the first few, which may be spike-ins."""
    rng, genes, times = np.random.default_rng(0), how["genes"], np.arange(how["samples"])
    values = rng.normal(rng.normal(*how["logs"], (genes, 1)), how["noise"], (genes, len(times)))
    values[: how.get("spikes", 0)] += how.get("trend", 0) * times
    values = 2**values * how["depth"] ** times if "depth" in how else values
    values = values - how.get("less", 0)
    values = np.where(rng.random(values.shape) < how.get("whole", 0), values.round(), values)
    values[rng.random(values.shape) < how.get("zeros", 0)] = 0
    values[rng.random(values.shape) < how.get("gaps", 0)] = np.nan
    rows = [f"ERCC-{n:05}" if n < how.get("spikes", 0) else f"g{n}" for n in range(genes)]
    columns = [how.get("name", "{}h").format(time) for time in times // how.get("replicates", 1)]
    frame = pd.DataFrame(values.round(4), rows, columns)
    if "trait" not in how:
        return frame.rename_axis("gene").reset_index()
    frame = frame.T.rename_axis("sample").reset_index()
    frame.insert(min(how["place"], genes + 1), how["trait"], np.resize(how["levels"], len(times)))
    return frame


def counted(paths, folder):
    folder = folder / str(zlib.crc32(paths.encode()))
    for number, name in enumerate(paths.split("|")):
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        head, row = COUNTERS[path.suffix]
        rows = (row.format(gene, 1 + number % 9, 9 - len(name) % 9) for gene in range(1, 5))
        path.write_text(head + "".join(rows))
    return folder


def single_cells(how, _):
    anndata, rng = pytest.importorskip("anndata"), np.random.default_rng(0)
    counts = rng.poisson(how["reads"] * rng.lognormal(size=12), (how["cells"], 12)) * 1.0
    sized = 50 * counts / (1 + counts.sum(axis=1, keepdims=True))
    forms = {"counts": counts, "sized": sized, "logs": np.log1p(sized)}
    forms["scaled"] = forms["logs"] - forms["logs"].mean(axis=0)
    cells = np.arange(len(counts))
    obs = {key: [f"{n}" for n in cells // each % most] for key, (each, most) in how["obs"].items()}
    return anndata.AnnData(
        sparse.csr_matrix(forms[how["X"]]),
        pd.DataFrame(obs, cells.astype(str)).astype("category"),
        layers={name: forms[name] for name in how.get("layers", ())},
        uns={"log1p": {"base": how["base"]}} if "base" in how else {},
    )


SOURCES = {
    "names": named,
    "tables": written,
    "sheets": named,
    "values": drawn,
    "folders": counted,
    "single_cells": single_cells,
}


def outcome(source, folder, **options):
    try:
        course = gm.read(source, **options)
    except gm.InputError as error:
        return "refused: " + " ".join(
            str(error).replace(str(folder), "").replace("\\", "/").split()
        )
    shown = [
        f"{key} {' '.join(f'{cell:g}' if key == 'time' else str(cell) for cell in column[:12])}"
        for key, column in course.samples.reset_index().items()
    ]
    treatment = course.notes[-1].partition("): ")[2].rpartition(". Use")[0]
    shown += [course.unit, f"{course.scale}, {treatment}"]
    shown += [f"{len(course.genes)} genes from {course.genes[0]}"]
    return "; ".join(filter(None, [*shown, *(warning.code for warning in course.warnings)]))


def outcome_of(kind, line, folder):
    source, options = json.loads(line)
    if "samples" in options:
        options["samples"] = written(options["samples"], folder)
    return outcome(SOURCES[kind](source, folder), folder, **options)


@pytest.mark.parametrize("kind", SOURCES)
def test_inputs_at_the_edges(kind, as_recorded, tmp_path):
    recorded = (RECORDS / f"{kind}.txt").read_text(encoding="utf-8").splitlines()
    inputs = [line for line in recorded if line.startswith("> ")]
    assert inputs
    as_recorded(kind, [f"{line}\n{outcome_of(kind, line[2:], tmp_path)}" for line in inputs])


def test_the_cases(as_recorded):
    files = sorted(path for path in CASES.iterdir() if path.suffix not in (".json", ".h5ad"))
    as_recorded("cases", [f"{path.name}: {outcome(path, CASES)}" for path in files])

"""genemodes fit"""

from __future__ import annotations

import json
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from .._analyse.gene_clusters import MOST_CLUSTERS
from .._checks import whole_number
from .._errors import Interrupted
from .._fit import fit
from .._model.clusters import members
from .._read.labels import read_labels, read_names
from .._report import records, words
from .._report.analysis import Analysis, analyse
from .._report.tables import tables
from .._solve.workers import Workers
from .arguments import FITTING
from .folder import RESULT_FILES, Folder
from .inputs import load_course, provenance
from .terminal import complain, print_sections, progress_bar

_INPUTS = ("table", "samples", "genes", "clusters")


def run(arguments: Namespace) -> int:
    inputs = {name: path for name in _INPUTS if (path := getattr(arguments, name))}
    kept = [*inputs.values(), *filter(None, [arguments.checkpoint])]
    force = arguments.force or _was_cut_short(arguments.output, arguments.checkpoint)
    folder = Folder(arguments.output, RESULT_FILES, force=force, inputs=kept)
    course = load_course(arguments)
    genes = read_names(arguments.genes) if arguments.genes else None
    labels = read_labels(arguments.clusters) if arguments.clusters else None
    if labels is not None:
        members(course.genes, labels, None)  # fails now, not after the fit, if no gene matches
    origin = provenance(
        arguments, inputs, (*FITTING, "genes", "clusters", "cluster_count", "no_checks")
    )
    if (count := arguments.cluster_count) is not None:
        whole_number(count, "--cluster-count", 1, MOST_CLUSTERS)

    options = {name: getattr(arguments, name) for name in FITTING}
    with ThreadPoolExecutor(1) as loader, progress_bar() as progress:
        # matplotlib takes a second to import, and parts of the fit leave a CPU idle.
        page = loader.submit(import_module, "genemodes._report.page")
        try:
            model = fit(course, genes=genes, progress=progress, **options)
            workers = Workers(arguments.threads, None, progress)
            analysis = analyse(
                model, labels, workers, checks=not arguments.no_checks, cluster_count=count
            )
        except Interrupted as stopped:
            analysis = Analysis(stopped.best)

    record = records.to_json(records.fit_record(analysis, origin))
    files = {**tables(analysis), "summary.json": record + "\n"}
    if not analysis.interrupted:  # whoever pressed Ctrl-C should not wait for figures
        with suppress(KeyboardInterrupt):
            title = arguments.example or Path(arguments.table).name
            files["report.html"] = page.result().render(analysis, title)
    with folder.staging() as stage:
        analysis.model.save(stage / "model.npz")
        for name, text in files.items():
            (stage / name).write_text(text, encoding="utf-8", errors="replace")

    whole = "report.html" in files
    if arguments.json:
        print(record)
    else:
        main_file = arguments.output / ("report.html" if whole else "summary.json")
        written = f"{main_file}, with the model and tables beside it."
        print_sections([*words.summary(analysis), ("Written", [written])])
    if whole:
        return 0
    resume = " Repeat the command to go on." if arguments.checkpoint else ""
    return complain(f"Interrupted; the best fit so far was written.{resume}", 130)


def _was_cut_short(output: Path, checkpoint: str | None) -> bool:
    """Whether the folder holds what an interrupted run with this checkpoint left."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = json.loads((output / "summary.json").read_bytes())
        unfinished = earlier["interrupted"] or not (output / "report.html").exists()
        same = checkpoint and earlier["options"]["checkpoint"] == checkpoint
        return bool(unfinished and same and Path(checkpoint or "").exists())
    return False

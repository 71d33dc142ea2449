"""All that a program can ask of a model, against its record."""

from functools import partial

import numpy as np
import pytest
from records import answer, public, told
from scenarios import FITS, result_of

import genemodes as gm


@pytest.mark.parametrize("name", FITS)
def test_a_model_s_answers(name, as_recorded):
    model = result_of(name)
    times = model.times.max() * np.array([-0.1, 0, 0.13, 0.5, 1, 1.4])
    labels = {gene: f"c{row % model.rank}" for row, gene in enumerate(model.genes)}
    intervals = partial(gm.bootstrap, model, draws=39, level=0.8, threads=1)
    questions = {
        "predict": lambda: model.predict(times[1:]),
        "predict, before": lambda: model.predict(times),
        "curves": lambda: model.curves(times),
        "curves of samples": lambda: model.curves(times[1:-1], level=0.5, noise=True),
        "profiles": lambda: [model.profiles(one) for one in ("matrix", "modes", "measured")],
        "oscillation": lambda: repr(model.oscillation()),
        "in words": lambda: repr(gm.validate(model, shuffles=39)),
        "spectrum": model.spectrum,
        "cluster_matrix": lambda: model.cluster_matrix(labels),
        "validate": lambda: public(gm.validate(model, shuffles=39, threads=1)),
        "bootstrap": lambda: intervals().predict(times[1:]),
        "cluster_edges": lambda: intervals().cluster_edges(labels),
        "cluster_genes": lambda: gm.cluster_genes(model, 3),
    }
    kept = public(model).items()
    lines = told("model", [own for key, own in kept if key not in ("course", "solution")])
    for title, question in questions.items():
        lines += answer(title, lambda question=question: [question()])
    as_recorded(name, lines)

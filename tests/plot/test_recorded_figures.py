"""What each figure draws, against its record. Pixels differ between versions of matplotlib."""

import numpy as np
import pytest
from matplotlib.collections import Collection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.text import Text
from records import answer
from scenarios import result_of

import genemodes as gm

ASKED = {
    Line2D: ["xydata", "color", "linewidth", "linestyle", "marker", "markersize", "fillstyle"],
    Collection: ["offsets", "facecolor", "edgecolor", "linewidth"],
    AxesImage: ["array", "extent", "clim"],
    FancyArrowPatch: ["linewidth", "edgecolor", "linestyle", "mutation_scale"],
    Patch: ["linewidth", "facecolor", "linestyle"],
    Text: ["text", "position", "ha", "va", "fontsize"],
}


def drawn(artist):
    names = next(names for kind, names in ASKED.items() if isinstance(artist, kind))
    found = [getattr(artist, f"get_{name}")() for name in (*names, "alpha", "zorder")]
    if isinstance(artist, Collection):
        found += [path.vertices for path in artist.get_paths()]
        found.append(getattr(artist, "get_sizes", list)())
    elif isinstance(artist, FancyArrowPatch):
        found += [artist._posA_posB, artist.shrinkA, artist.shrinkB]
    elif isinstance(artist, Patch):
        corners = artist.get_patch_transform().transform(artist.get_path().vertices)
        found += [corners.min(axis=0), corners.max(axis=0)]
    return found


def contents(ax):
    legend = ax.get_legend()
    words = [ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale(), ax.get_yscale()]
    return [
        [*words, *(text.get_text() for text in (legend.get_texts() if legend else ()))],
        [ax.get_xlim(), ax.get_ylim()],
        [getattr(axis.get_major_locator(), "locs", None) for axis in (ax.xaxis, ax.yaxis)],
        list(map(drawn, [*ax.lines, *ax.collections, *ax.images, *ax.patches, *ax.texts])),
    ]


@pytest.mark.parametrize("name", ["rhythm", "intensities", "accidents", "series", "paper"])
def test_the_figures_of_a_model(name, as_recorded):
    model, plot = result_of(name), gm.plot
    labels, tests = model.find_clusters().to_dict(), gm.gene_tests(model)
    figures = {
        "cluster_curves": lambda: plot.cluster_curves(gm.cluster_genes(model), unit="h"),
        "clusters": lambda: plot.clusters(model, labels),
        "eigenvalues": lambda: plot.eigenvalues(model),
        "gene": lambda: plot.gene(model, model.genes[3]),
        "holdout": lambda: plot.holdout(gm.validate(model, shuffles=19), rank=model.rank),
        "modes": lambda: plot.modes(model),
        "network": lambda: plot.network(gm.bootstrap(model, draws=39).cluster_edges(labels)),
        "phases": lambda: plot.phases(tests, unit="h"),
        "profiles": lambda: plot.profiles(model, "measured"),
        "restarts": lambda: plot.restarts(model),
        "samples": lambda: plot.samples(model),
        "singular_values": lambda: plot.singular_values(model),
    }
    lines = [answer(title, lambda draw=draw: contents(draw())) for title, draw in figures.items()]
    as_recorded(name, np.concatenate(lines))


def test_the_figures_of_comparisons_and_of_many_genes(as_recorded):
    course = gm.TimeCourse(np.random.default_rng(0).normal(size=(2500, 7)), np.arange(7))
    figures = {
        "rhythms": lambda: gm.plot.rhythms(result_of("one_clock")),
        "rhythms of one": lambda: gm.plot.rhythms(result_of("clocks"), "late"),
        "rhythms of several": lambda: gm.plot.rhythms(result_of("clocks")),
        "no rhythms": lambda: gm.plot.rhythms(result_of("no_difference")),
        "many genes": lambda: gm.plot.profiles(gm.fit(course, 2), "modes"),
    }
    lines = [answer(title, lambda draw=draw: contents(draw())) for title, draw in figures.items()]
    as_recorded("others", np.concatenate(lines))

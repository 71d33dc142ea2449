"""A network in words, tables and charts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._charts.marks import BLUE, GREY, INK, Chart, as_text, axis, grid, key, mark, panel, time_axis
from .._checks import counted
from .._course.time_course import describe
from .._genes.sets import best_sets
from .._genes.symbols import shown_names, symbols_of
from .._network.edges import LIKELY
from .._network.network import NetworkFit
from .._version import __version__
from . import records
from .findings import Finding
from .meaning import set_rows, with_set
from .notices import by_section
from .page import fill
from .tables import to_csv

_MOST_LISTED = 40
_MOST_DRAWN = 4  # series, and variables in each
_WAYS = {
    "network": "the network",
    "own_decay": "each variable's own decay, and the inputs",
    "other_series": "the mean course of the other series",
    "no_change": "no change from its start",
}


def finding(fit: NetworkFit) -> Finding:
    likely, kind = fit.likely_edges, "gene" if _of_single_genes(fit) else "cluster"
    among = counted(len(fit.variables.names), kind)
    if fit.inputs:
        among += f" and {counted(len(fit.inputs), 'input')}"
    details = []
    if len(likely):
        headline = f"{counted(len(likely), 'likely edge')} among {among}"
        if likely["source"].isin(fit.inputs).all():
            subject = "It is" if len(likely) == 1 else "They are all"
            details.append(f"{subject} from the inputs.")
        surest = []
        for edge in likely[:3].to_dict("records"):
            source, target = shown_names(fit.course, [edge["source"], edge["target"]])
            surest.append(f"{source} {'raises' if edge['rate'] > 0 else 'lowers'} {target}")
        details.append(f"The surest: {'; '.join(surest)}.")
    else:
        headline = f"No edge among {among} is likely"
    if errors := fit.verdict.errors:
        details.append(
            f"Each of the {fit.series_count:,} series was left out and predicted from its start, "
            f"with {errors['network']:.2g} of the error of assuming no change. With no edges "
            f"between the {kind}s, that is {errors['own_decay']:.2g}."
        )
    return Finding(headline, details)


def _of_single_genes(fit: NetworkFit) -> bool:
    return list(fit.variables.genes.index) == fit.variables.names


def _what_was_read(fit: NetworkFit) -> list[str]:
    inputs = [f"The inputs are {', '.join(fit.inputs)}."] if fit.inputs else []
    return [f"{describe(fit.course)}.", *fit.course.notes, *inputs]


def summary(fit: NetworkFit) -> list[tuple[str, list[str]]]:
    found = finding(fit)
    return [
        ("Finding", [f"{found.headline}.", *found.details]),
        ("Warnings", list(map(str, fit.warnings))),
        ("Read", _what_was_read(fit)),
    ]


def tables(fit: NetworkFit) -> dict[str, str]:
    edges = fit.edges.assign(
        interaction=np.where(fit.edges["rate"] >= 0, "positive", "negative"),
        likely=fit.edges["probability"] > LIKELY,
    )
    return {
        "edges.csv": to_csv(edges, index=False),
        "likely_edges.csv": to_csv(edges[edges["likely"]].drop(columns="likely"), index=False),
        "variables.csv": to_csv(fit.decays),
        "variable_genes.csv": to_csv(fit.variables.genes.to_frame()),
    }


def record(fit: NetworkFit, provenance: dict[str, Any]) -> dict[str, Any]:
    return {
        "finding": finding(fit).headline,
        "variables": len(fit.variables.names),
        "input_names": fit.inputs,
        "series": fit.series_count,
        "likely_edges": len(fit.likely_edges),
        "holdout_vs_no_change": fit.verdict.errors.get("network"),
        "holdout_errors": fit.verdict.errors,
        "sweeps": fit.sweeps,
        "unit": fit.course.unit,
        "warnings": records.notice_records(fit.warnings),
        "notes": fit.course.notes,
        "seed": fit.seed,
        **provenance,
        "versions": records.versions(),
    }


def _left_out_chart(fit: NetworkFit) -> Chart:
    """Series from the best predicted to the worst, in the variables that vary most."""
    errors = [
        np.nansum((each.predictions["network"] - each.measured) ** 2) for each in fit.left_out
    ]
    places = np.unique(np.linspace(0, len(errors) - 1, _MOST_DRAWN).round().astype(int))
    largest = np.sort(np.argsort(-np.nanvar(fit.variables.values, axis=0))[:_MOST_DRAWN])
    names, panels = shown_names(fit.course, fit.variables.names), []
    for series in (fit.left_out[place] for place in np.argsort(errors)[places]):
        times, x = time_axis(series.times, fit.course.unit)
        for variable in largest:
            marks = [
                mark("line", times, series.predictions["own_decay"][:, variable], GREY, dashes=1),
                mark("line", times, series.predictions["network"][:, variable], BLUE),
                mark("points", times, series.measured[:, variable], INK, size=3),
            ]
            title = f"{names[variable]} in {series.name}"
            panels.append(panel(x, axis("log expression"), marks, title))
    legend = [
        key("measured", INK),
        key("network", BLUE, "line"),
        key("no edges", GREY, "line", dashes=1),
    ]
    return grid(panels, legend, width=230)


def _edge_rows(edges: pd.DataFrame, shown: dict[str, str]) -> list[list[str]]:
    return [
        [
            shown.get(edge["source"], edge["source"]),
            shown[edge["target"]],
            f"{edge['rate']:.3g} ({edge['low']:.3g} to {edge['high']:.3g})",
            f"{edge['probability']:.2f}",
        ]
        for edge in edges.to_dict("records")
    ]


def _methods(fit: NetworkFit) -> str:
    check = (
        "Series were left out in up to five groups, and predicted from their first samples."
        if fit.left_out
        else "With one series, predictions could not be checked."
    )
    halved = " As this did not confirm the edges, their probabilities were halved."
    return (
        f"A linear stochastic differential equation was fitted to {fit.series_count:,} series of "
        f"{len(fit.variables.names):,} variables with genemodes {__version__}, with noise in the "
        "process and in the measurements, partly shared between variables, and a spike-and-slab "
        f"prior on the edges. Four Gibbs chains each made {fit.sweeps:,} sweeps after a warm-up of "
        f"half as many (seed {fit.seed}). {check}{halved if fit.verdict.doubt else ''}"
    )


def render(fit: NetworkFit, title: str, sets: pd.DataFrame | None = None) -> str:
    best, symbols = best_sets(sets), symbols_of(fit.course)
    shown = {name: with_set(symbols.get(name, name), best) for name in fit.variables.names}
    images, possible = {}, int((fit.edges["probability"] > 0.1).sum())
    if len(fit.likely_edges):
        from .figures import network_figure  # noqa: PLC0415 (matplotlib takes a second)

        images["network"] = as_text(network_figure(fit, best))
    return fill(
        "network.html",
        title=title,
        finding=finding(fit),
        warnings=by_section(fit.warnings),
        picture="network",
        images=images,
        charts={"left_out": _left_out_chart(fit)} if fit.left_out else {},
        edges=_edge_rows(
            fit.edges[: np.clip(possible, 1, min(len(fit.likely_edges) + 10, _MOST_LISTED))], shown
        ),
        sets=set_rows(sets),
        per_time=f" (per {fit.course.unit})" if fit.course.unit else "",
        errors=[[_WAYS[way], f"{error:.3g}"] for way, error in fit.verdict.errors.items()],
        of_clusters=not _of_single_genes(fit),
        read=_what_was_read(fit),
        methods=_methods(fit),
        genes=None,
    )

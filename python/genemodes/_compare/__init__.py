"""Compares the conditions of a time course with a reference."""

from __future__ import annotations

import html
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import _core
from .._analyse.gene_tests import DISCOVERY
from .._analyse.rhythm import rhythm_period
from .._analyse.shuffle import SIGNIFICANT
from .._checks import Floats, listing, whole_number
from .._course import TimeCourse, checked_course, part_of, series_names
from .._errors import InputError, Notice
from .._fit import fit
from .._machine import thread_count
from .._model.model import Model
from .._prepare.observed import Observed
from .._solve.workers import Progress, Workers
from .pair import Pair
from .spectrum import compared_spectra


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`. Every difference is a condition's value less the reference's.

    Attributes
    ----------
    p_value, p_values
        Whether the dynamics differ from the reference's: in any condition, and in each. A constant
        difference in level does not count.
    spectrum
        A row for each ``condition`` and ``component``: its ``period``, ``half_life`` and ``phase``,
        and their ``_difference`` from the reference's nearest component. Each has ``_low`` and
        ``_high`` columns, with 90% intervals.
    genes
        A row for each expressed gene. ``p_shape`` and ``q_shape`` test whether its course over time
        differs, and ``log2_shape`` is the range of that difference. ``p_level``, ``q_level`` and
        ``log2_level`` are for its mean level. With a rhythm, ``rhythm`` says what became of it,
        beside its test and sizes. With more than two conditions the plain columns are those of the
        one that differs most, corrected for their number, and ``_NAME`` columns give each one's.
    models
        Each condition's own fit, the reference's first.
    period
        That of the rhythm which the genes were tested for, or None.
    """

    reference: str
    p_value: float
    p_values: dict[str, float]
    spectrum: pd.DataFrame
    genes: pd.DataFrame
    models: dict[str, Model]
    period: float | None
    course: TimeCourse
    warnings: tuple[Notice, ...]
    _observed: Observed = field(repr=False)
    _by_condition: dict[str, pd.DataFrame] = field(repr=False)

    def __str__(self) -> str:
        verdict = "differ" if self.p_value < SIGNIFICANT else "do not clearly differ"
        shape, level = ((self.genes[key] < DISCOVERY).sum() for key in ("q_shape", "q_level"))
        return (
            f"the dynamics of {listing(self.p_values)} {verdict} from those of {self.reference} "
            f"(p = {self.p_value:.2g}); {shape:,} genes differ in shape and {level:,} in level"
        )

    def __repr__(self) -> str:
        return f"<Comparison: {self}>"

    def _repr_html_(self) -> str:
        table = self.spectrum.to_html(float_format="{:.4g}".format)
        return f"<p><b>Comparison</b>: {html.escape(str(self))}</p>{table}"


def compare(
    course: TimeCourse,
    reference: str | None = None,
    period: float | tuple[float, float] | None = None,
    *,
    rank: int | str = "auto",
    step: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Test whether, and how, each condition's time course differs from a reference's.

    Parameters
    ----------
    course
        Its ``series`` are the conditions. They may have different times, if those overlap.
    reference
        The condition that the others are compared with.
    period, rank, step, seed, threads, progress
        As for `fit`, which is run on each condition.

    Returns
    -------
    Comparison
        Tests of the whole table and of each gene, and how the components differ.

    Examples
    --------
    >>> import numpy as np
    >>> import genemodes as gm
    >>> rng, times = np.random.default_rng(0), np.tile(np.arange(0, 48, 2), 2)
    >>> periods = np.repeat([24, 22], 24)
    >>> values = np.cos(2 * np.pi * (times / periods - rng.random((200, 1))))
    >>> values += rng.normal(0, 0.3, values.shape)
    >>> course = gm.TimeCourse(values, times, series=np.repeat(["wt", "ko"], 24))
    >>> result = gm.compare(course, reference="wt")
    >>> round(result.spectrum["period_difference"].iloc[-1].item())
    -2
    """
    names = _conditions(checked_course(course), reference)
    seed, threads = whole_number(seed, "seed", 0, 2**64 - 1), thread_count(threads)
    floor = course._reading.floor if course._reading else None
    labels = np.array(course.series)
    # The designs are checked first, so that a hopeless one costs no fit.
    pairs = {name: Pair(course, names[0], name, seed, threads) for name in names[1:]}
    models = {
        name: fit(
            part_of(course, labels == name),
            rank,
            seed=seed,
            period=period,
            step=step,
            threads=threads,
            progress=progress,
        )
        for name in names
    }
    workers = Workers(threads, None, progress)
    periods = {name: rhythm_period(model._fitted, workers) for name, model in models.items()}
    common = next(filter(None, periods.values()), None)
    observed = Observed(course, None, floor, (common, common) if common else None, threads)

    p_values, tables = {}, {}
    for name, pair in pairs.items():
        own = periods[names[0]] or periods[name], periods[name] or periods[names[0]]
        p_values[name], tables[name] = pair.test(observed, own)
    notices = [*course.warnings, *(one for pair in pairs.values() for one in pair.warnings())]
    return Comparison(
        reference=names[0],
        p_value=min(1.0, len(pairs) * min(p_values.values())),
        p_values=p_values,
        spectrum=compared_spectra(models, workers),
        genes=_all_genes(tables),
        models=models,
        period=common,
        course=course,
        warnings=(*notices, *_about_samples(models)),
        _observed=observed,
        _by_condition=tables,
    )


def _conditions(course: TimeCourse, reference: str | None) -> list[str]:
    """The reference comes first."""
    names = series_names(course)
    if len(names) < 2:
        raise InputError(
            "There is only one condition, so nothing to compare. Name the column that tells the "
            "conditions apart with --group, or give TimeCourse their series."
        )
    chosen = [name for name in names if name == str(reference)] or [
        name for name in names if reference is not None and name.lower() == str(reference).lower()
    ]
    if len(chosen) != 1:
        cause = "None was given" if reference is None else f"There is no condition {reference!r}"
        raise InputError(f"{cause}, so choose the reference from {listing(names, 12)}.")
    for name in names:
        times = course.times[np.array(course.series) == name]
        if len(set(times)) < 3:
            has = "one sample" if len(times) == 1 else f"samples at only {len(set(times))} times"
            raise InputError(
                f"The condition {name!r} has {has}, and a time course needs 3 times. Leave it out "
                "with --where."
            )
    return sorted(names, key=lambda name: name != chosen[0])


def _all_genes(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    first = next(iter(tables.values()))
    if len(tables) == 1:
        return first.copy()
    plain: dict[str, Floats] = {}
    for kind in ("shape", "level"):
        p, size = (np.array([t[f"{key}_{kind}"] for t in tables.values()]) for key in ("p", "log2"))
        best = np.nan_to_num(p, nan=2).argmin(axis=0), np.arange(len(first))
        corrected = np.minimum(len(tables) * p[best], 1)
        plain |= {f"p_{kind}": corrected, f"q_{kind}": _core.q_values(corrected)}
        plain[f"log2_{kind}"] = size[best]
    each = [table.add_suffix(f"_{name}") for name, table in tables.items()]
    return pd.concat([pd.DataFrame(plain, first.index), *each], axis=1)


def _about_samples(models: dict[str, Model]) -> list[Notice]:
    return [
        Notice(warning.code, f"In {name}: {warning.message}")
        for name, model in models.items()
        for warning in model.warnings
        if warning.code in ("flagged_samples", "step", "batch_confounded", "empty_sample")
    ]

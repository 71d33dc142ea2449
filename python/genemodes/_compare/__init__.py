"""Compares the conditions of a time course with a reference."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .. import _core
from .._analyse.shuffle import SIGNIFICANT
from .._checks import Floats, listing, whole_number
from .._course import TimeCourse, checked_course, series_names
from .._curves.timing import Alignment, align
from .._errors import Notice
from .._fit import fit
from .._genes.rhythm import find_rhythm
from .._genes.tests import DISCOVERY
from .._machine import thread_count
from .._model.model import Model
from .._prepare.answerable import SINGLE_SUBJECT, about_subjects
from .._prepare.observed import Observed
from .._solve.workers import Progress, Workers
from .conditions import levels_of, one_condition, usable_conditions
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
        beside its test and sizes. ``detection`` is "switched on" or "switched off" for a gene that
        goes undetected in the reference or in the condition, where the other has it. With ``by``,
        ``p_interaction`` and ``q_interaction`` test whether the difference in shape depends on its
        level. With more than two conditions the plain columns are those of the
        one that differs most, corrected for their number, and ``_NAME`` columns give each one's.
    timing
        A row for each condition, from fitting ``condition(t) = size × reference(tempo × (t −
        delay))`` to the modes that the two share. ``delay``, ``tempo`` and ``size`` have ``_low``
        and ``_high`` columns, with 90% intervals. ``explained`` is the share of the modes that
        this accounts for: under 0.8, the course itself differs, and the rest means little.
    models
        Each condition's own fit, the reference's first.
    period
        That of the rhythm which the genes were tested for, or None.
    by
        The second factor, or None.
    """

    reference: str
    p_value: float
    p_values: dict[str, float]
    genes: pd.DataFrame
    models: dict[str, Model]
    period: float | None
    course: TimeCourse
    warnings: tuple[Notice, ...]
    _observed: Observed = field(repr=False)
    _by_condition: dict[str, pd.DataFrame] = field(repr=False)
    _pairs: tuple[Pair, ...] = field(repr=False)
    by: str | None = None

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        """Worked out when first asked for."""
        return compared_spectra(self.models, Workers(self._observed.threads))

    @cached_property
    def timing(self) -> pd.DataFrame:
        """Worked out when first asked for."""
        rows = {name: one.figures for name, one in self._alignments.items()}
        return pd.DataFrame(rows).T.rename_axis("condition")

    @cached_property
    def _alignments(self) -> dict[str, Alignment]:
        names, seed = series_names(self.course), self.models[self.reference]._fitted.plan.seed
        return {
            name: align(
                self._observed, (names.index(self.reference), names.index(name)), self.period, seed
            )
            for name in self.p_values
        }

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
    by: str | None = None,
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
    by
        One of the course's covariates, as a second factor. Conditions are compared within each of
        its levels, and ``p_interaction`` tests whether they differ in the same way in all.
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
    course, names, left_out = usable_conditions(checked_course(course), reference)
    seed, threads = whole_number(seed, "seed", 0, 2**64 - 1), thread_count(threads)
    floor = course._reading.floor if course._reading else None
    levels = None if by is None else levels_of(course, by)
    # The designs are checked first, so that a hopeless one costs no fit.
    pairs = {name: Pair(course, (names[0], name), levels) for name in names[1:]}
    models = {
        name: fit(
            one_condition(course, name),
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
    rhythms = {name: find_rhythm(model._fitted, workers) for name, model in models.items()}
    for model in models.values():
        model._fitted.plan.observed.forget_values()
    shown = list(filter(None, rhythms.values()))
    doubts = () if any(one.known for one in shown) else shown and shown[0].warnings(course.unit)
    common = shown[0].period if shown else None
    observed = Observed(course, None, floor, (common, common) if common else None, threads)

    p_values, tables = {}, {}
    for name, pair in pairs.items():
        workers.begin(f"comparing {name}")
        own = rhythms[names[0]] or rhythms[name], rhythms[name] or rhythms[names[0]]
        p_values[name], tables[name] = pair.test(observed, own, seed)
    notices = [*left_out, *course.warnings, *_about_drift(course, observed), *doubts]
    notices += [one for pair in pairs.values() for one in pair.warnings()]
    return Comparison(
        reference=names[0],
        p_value=min(1.0, len(pairs) * min(p_values.values())),
        p_values=p_values,
        genes=_all_genes(tables),
        models=models,
        period=common,
        course=course,
        warnings=(*notices, *_about_samples(models)),
        _observed=observed,
        _by_condition=tables,
        _pairs=tuple(pairs.values()),
        by=by,
    )


def _about_drift(course: TimeCourse, observed: Observed) -> list[Notice]:
    if course.subjects or observed.design.replicated:
        return list(about_subjects(course))
    return [
        Notice(
            SINGLE_SUBJECT,
            "There are no replicates. If each condition is one culture or individual, its own "
            "drift cannot be told from a response, so confirm any difference in others.",
        )
    ]


def _all_genes(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    first = next(iter(tables.values()))
    if len(tables) == 1:
        return first.copy()
    plain: dict[str, Floats] = {}
    for kind in ("shape", "level", *["interaction"] * ("p_interaction" in first)):
        p = np.array([table[f"p_{kind}"] for table in tables.values()])
        best = np.nan_to_num(p, nan=2).argmin(axis=0), np.arange(len(first))
        corrected = np.minimum(len(tables) * p[best], 1)
        plain |= {f"p_{kind}": corrected, f"q_{kind}": _core.q_values(corrected)}
        if f"log2_{kind}" in first:
            plain[f"log2_{kind}"] = np.array([table[f"log2_{kind}"] for table in tables.values()])[
                best
            ]
    each = [table.add_suffix(f"_{name}") for name, table in tables.items()]
    return pd.concat([pd.DataFrame(plain, first.index), *each], axis=1)


def _about_samples(models: dict[str, Model]) -> list[Notice]:
    return [
        Notice(warning.code, f"In {name}: {warning.message}")
        for name, model in models.items()
        for warning in model.warnings
        if warning.code in ("flagged_samples", "step", "batch_confounded", "empty_sample")
        or (warning.code == "times_shifted" and model._fitted.plan.grid.rounded)
    ]

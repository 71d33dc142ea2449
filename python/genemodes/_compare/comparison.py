"""Compares the conditions of a time course with a reference."""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._checks import Floats, listing, whole_number
from .._course.answerable import SINGLE_SUBJECT, about_subjects
from .._course.copies import about_copies
from .._course.time_course import TimeCourse, checked_course, reading_of
from .._curves.observed import Observed
from .._errors import InputError, Notice
from .._fit import fit
from .._genes.clusters import GeneClusters, cluster_curves
from .._genes.effects import FoldChanges
from .._genes.threshold import at_some_time, beyond, checked_threshold
from .._machine import thread_count
from .._mixed.model import SIGNIFICANT
from .._model.model import Model, fitted_of
from .._options import option
from .._solve.workers import Progress, Workers
from .._trust.evidence import Checked
from .conditions import levels_of, one_condition, usable_conditions
from .onsets import DIFFERENCE_COLUMNS, onset_differences, own_onsets
from .pair import NOT_TESTED, Pair
from .rhythms import Periods
from .spectrum import compared_spectra
from .workings import Workings

KINDS = "shape", "level", "interaction", "level_interaction"  # of tests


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
        ``repeats`` is as in `Model.spectrum`.
    genes
        A row for each expressed gene. ``p_shape`` and ``q_shape`` test whether its course over time
        differs, and ``log2_shape`` is the range of that difference. ``p_level``, ``q_level`` and
        ``log2_level`` are for its mean level. With a rhythm, ``rhythm`` says what became of it,
        beside its test and sizes. ``detection`` is "switched on" or "switched off" for a gene that
        goes undetected in the reference or in the condition, where the other has it. For a gene
        that changes in both, and first moves the same way, ``onset_difference`` is how much later
        it does so, with a 90% interval in ``_low`` and ``_high`` columns. With ``by``,
        ``p_interaction`` and ``q_interaction`` test whether the difference in shape depends on its
        level, ``p_level_interaction`` and ``q_level_interaction`` whether that in level does, and
        ``log2_level_in_LEVEL`` gives each one's. Each test has its statistic and degrees of
        freedom, as in ``f_shape``, ``df1_shape`` and ``df2_shape``. What could not be tested is
        NaN. With more than two conditions the plain columns are those of the one that differs
        most, corrected for their number, and ``_NAME`` columns give each one's.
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
    _workings: Workings = field(repr=False)
    by: str | None = None

    @cached_property
    def spectrum(self) -> pd.DataFrame:
        """Worked out when first asked for."""
        return compared_spectra(self._workings.fits, Workers(self._workings.observed.threads))

    @cached_property
    def timing(self) -> pd.DataFrame:
        """Worked out when first asked for."""
        rows = {name: alignment.figures for name, alignment in self._workings.alignments.items()}
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="condition"))

    def __str__(self) -> str:
        verdict = "differ" if self.p_value < SIGNIFICANT else "do not clearly differ"
        shape, level = ((self.genes[key] < SIGNIFICANT).sum() for key in ("q_shape", "q_level"))
        untested = self.genes["q_level"].isna().all()
        levels = ", and levels were not tested" if untested else f" and {level:,} in level"
        return (
            f"the dynamics of {listing(self.p_values)} {verdict} from those of {self.reference} "
            f"(p = {self.p_value:.2g}); {shape:,} genes differ in shape{levels}"
        )

    def __repr__(self) -> str:
        return f"<Comparison: {self}>"

    def _repr_html_(self) -> str:
        table = self.spectrum.to_html(float_format="{:.4g}".format)
        return f"<p><b>Comparison</b>: {html.escape(str(self))}</p>{table}"


def workings_of(result: Comparison) -> Workings:
    return result._workings  # noqa: SLF001


def checked_result(result: Any) -> Model | Comparison:
    if not isinstance(result, Model | Comparison):
        raise InputError(
            f"result must come from fit, load or compare, not be a {type(result).__name__}."
        )
    return result


def compare(
    course: TimeCourse,
    reference: str | None = None,
    period: float | tuple[float, float] | None = None,
    *,
    by: str | None = None,
    min_log2_change: float = 0,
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
    min_log2_change
        Test that a difference exceeds this, as limma's ``treat`` does: ``p_level`` for the average
        one, and ``p_shape`` for that at some time, in a gene whose course differs.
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
    floor, threshold = reading_of(course).floor, checked_threshold(min_log2_change)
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
    fits = {name: fitted_of(model) for name, model in models.items()}
    recurrences = {name: fitted.plan.recurrence for name, fitted in fits.items()}
    onsets = {}
    for name, fitted in fits.items():
        workers.begin(f"timing the genes of {name}")
        onsets[name] = own_onsets(fitted.observed)
        fitted.observed.forget_values()
    periods = {name: Periods.of(recurrences[names[0]], recurrences[name]) for name in pairs}
    shown = max(recurrences.values(), key=lambda found: (bool(found.rhythm), bool(found.period)))
    if shown.rhythm:  # one cycle is then no rhythm of its own
        periods = {
            name: found if found and found.repeats else None for name, found in periods.items()
        }
    common = next((found.reference for found in periods.values() if found), None)
    observed = Observed(course, None, floor, (common, common) if common else None, threads)

    p_values, tables = {}, {}
    for name, pair in pairs.items():
        workers.begin(f"comparing {name}")
        p_values[name], table = pair.test(observed, periods[name], seed)
        if threshold:
            table = _beyond_threshold(table, pair.fold_changes(), threshold)
        tables[name] = table.join(onset_differences(onsets[names[0]], onsets[name], table.index))
    doubts = shown.warnings(course.unit)
    notices = [*left_out, *course.warnings, *_about_drift(course, observed), *doubts]
    notices += [warning for pair in pairs.values() for warning in pair.warnings()]
    notices += [*about_copies(course, observed.design.copies), *observed.mixed.warnings()]
    notices += _about_untested(tables, names[0])
    return Comparison(
        reference=names[0],
        p_value=min(1.0, len(pairs) * min(p_values.values())),
        p_values=p_values,
        genes=_all_genes(tables),
        models=models,
        period=common,
        course=course,
        warnings=(*notices, *_about_samples(fits)),
        _workings=Workings(
            fits, observed, tables, tuple(pairs.values()), common, periods, threshold
        ),
        by=by,
    )


def _beyond_threshold(table: pd.DataFrame, changes: FoldChanges, threshold: float) -> pd.DataFrame:
    """A gene that only one condition detects has no fold change to hold against the threshold."""
    level, f_level, dof = table[["log2_level", "f_level", "df2_level"]].to_numpy().T
    by_size = {
        "shape": at_some_time(threshold, changes),
        "level": beyond(threshold, level, np.sqrt(f_level), dof),
    }
    for kind, p_size in by_size.items():
        p_values = table[f"p_{kind}"].to_numpy()
        p_values = np.where(table["detection"] == "", np.maximum(p_values, p_size), p_values)
        table = table.assign(**{f"p_{kind}": p_values, f"q_{kind}": _core.q_values(p_values)})
    return table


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


def _about_untested(tables: dict[str, pd.DataFrame], reference: str) -> list[Notice]:
    return [
        Notice(
            NOT_TESTED,
            f"The level in {name} could not be tested, as a batch or a covariate alone tells it "
            f"from {reference}. If that names cell lines or individuals, give it as "
            f"{option('subject', of='read')}.",
        )
        for name, table in tables.items()
        if table["df1_level"].isna().all()
    ]


def _all_genes(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    first = next(iter(tables.values()))
    if len(tables) == 1:
        return first.copy()
    plain: dict[str, Floats] = {}
    later: dict[str, Floats] = {}
    for kind in (kind for kind in KINDS if f"p_{kind}" in first):
        p = np.array([table[f"p_{kind}"] for table in tables.values()])
        best = np.nan_to_num(p, nan=2).argmin(axis=0), np.arange(len(first))
        corrected = np.minimum(len(tables) * p[best], 1)
        columns = later if kind == "level_interaction" else plain
        columns |= {f"p_{kind}": corrected, f"q_{kind}": _core.q_values(corrected)}
        others = [f"{figure}_{kind}" for figure in ("log2", "f", "df1", "df2")]
        for name in first.columns.intersection(
            [*others, *(DIFFERENCE_COLUMNS if kind == "shape" else ())]
        ):
            columns = plain if name.startswith("log2") else later
            columns[name] = np.array([table[name] for table in tables.values()])[best]
    # The columns that the first releases had come first.
    each = [table.loc[:, :"detection"].add_suffix(f"_{name}") for name, table in tables.items()]
    rest = [
        table.loc[:, "detection":].iloc[:, 1:].add_suffix(f"_{name}")
        for name, table in tables.items()
    ]
    plain_table, later_table = (pd.DataFrame(part, first.index) for part in (plain, later))
    return pd.concat([plain_table, *each, later_table, *rest], axis=1)


def _about_samples(fits: dict[str, Checked]) -> list[Notice]:
    return [
        Notice(warning.code, f"In {name}: {warning.message}")
        for name, fitted in fits.items()
        for warning in fitted.warnings
        if warning.code in ("flagged_samples", "step", "batch_confounded", "empty_sample")
        or (warning.code == "times_shifted" and fitted.grid.rounded)
    ]


def clusters_of_changes(
    result: Comparison, changes: pd.DataFrame, count: int | None, threads: int
) -> GeneClusters:
    """Not of the best curves, which smooth away a difference that few genes have."""
    differ = (result.genes[["q_shape", "q_level"]] < SIGNIFICANT).any(axis=1)
    changes = changes[changes["condition"].isin(list(result.p_values))]
    table = changes[changes["gene"].isin(differ.index[differ])].pivot(
        index="gene", columns=["condition", "time"], values="log2_fold_change"
    )
    columns = pd.MultiIndex.from_frame(changes[["condition", "time"]].drop_duplicates())
    table = table.reindex(index=differ.index[differ], columns=columns).astype(float)
    table = table.dropna(how="all")  # a gene that one condition lacks has no fold changes
    means = table.mean(axis=1)  # for a time at which a gene was not measured
    table = table.apply(lambda column: column.fillna(means))
    return cluster_curves(table, count, threads)

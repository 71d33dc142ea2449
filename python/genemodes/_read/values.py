"""Tells counts, linear values and logs apart, and puts them all on a log scale."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from .._checks import Floats, Integers
from .._course.normalise import control_shifts, size_factors
from .._course.time_course import LARGEST_LOG
from .._errors import InputError
from .._options import option
from .claims import Claim, Evidence, decide
from .numbers import to_matrix
from .table import Log, Table

SCALES = ("auto", "counts", "linear", "log")
_LEAST_READS = 10  # for a gene to count as expressed, as in edgeR's filterByExpr
_WHOLE_SHARE = 0.3  # of estimated counts, at least this many are whole
_UNEVEN_SIZES = 2.0  # normalised samples' totals differ far less
_LEAST_GENES = 20  # to tell how scatter varies
_LEAST_CELLS = 100  # with fewer, any one of them moves the guess
_MOST_ASSAYS = 384  # the wells of a qPCR plate
_LEAST_INTENSITY = 1e4  # most genes have fewer reads, and most proteins a higher intensity
_THRESHOLD_WORD = re.compile(r"(?i)(?<![a-z\d−-])(?:d|delta ?)*c[tq](?![a-z\d])")


class Logs(NamedTuple):
    values: Floats
    scale: str  # the input's
    floor: float  # the level below which a gene is unexpressed
    depths: Floats | None  # the size factors of counts


def log_values(table: Table, asked: str, controls: Integers | None, log: Log) -> Logs:
    """The scale is the one ``asked`` for, or the file's, or a guess. ``controls`` are rows."""
    values, stated = measurements(table, asked, log)
    if (infinite := np.isinf(values)).any():
        values[infinite] = np.nan
        log.notes.append(f"{infinite.sum():,} infinite values were taken as missing.")
    lowest = float(np.fmin.reduce(values, axis=None))
    if math.isnan(lowest):
        raise InputError("The table has no numbers: every value is missing.")
    sample = values[:: 1 + values.size // 100_000]
    sample = values[~np.isnan(values)] if np.isnan(sample).all() else sample[~np.isnan(sample)]
    scale, origin = asked, "as you said"
    if asked == "auto":
        scale, origin = _settled(stated, sample, lowest, log)
    if asked == "auto" and stated != scale:
        doubt = _deciding_cell(values, sample, scale, table) or _doubt(values, sample, scale)
        if doubt:
            remedy = f"or confirm {scale} with {option('scale', scale)}"
            log.add_warning("scale_in_doubt", f"{doubt}, {remedy}.")
    floor, depths, base = -math.inf, None, table.log_base
    if scale == "log":
        done = "used as they are"
        if base and base != 2:
            values *= math.log2(base)
            done = f"converted from base {base:.4g} to base 2"
    elif scale == "counts":
        if lowest < 0:
            raise InputError(f"Counts cannot be negative, but some are. Check {option('scale')}.")
        done, floor, depths = _from_counts(values, sample, controls, table.sizes)
    else:
        if controls is None:
            _check_totals(values, log)
        done, floor = _from_linear(values, sample, lowest)
    if controls is not None and depths is None:
        values -= control_shifts(values[controls])
        done += f", then normalised by {len(controls):,} control genes"
    log.notes.append(
        f"The scale is {scale} ({origin}): {done}. Use {option('scale')} if that is wrong."
    )
    return Logs(values, scale, floor, depths)


def measurements(table: Table, scale: str, log: Log) -> tuple[Floats, str | None]:
    """The numbers as written, and their scale if the file tells it."""
    values = to_matrix(table.body, table.decimal, table.genes, table.samples)
    if np.isnan(values[:1]).all() and np.isnan(values).all():
        return values, None  # whoever needs some numbers says so
    if scale == "auto":
        _refuse_thresholds(table, values)
    stated = table.scale or ("log" if table.log_base else None)
    # One column's name is no reason to treat counts as anything else.
    if scale == "counts" or not table.proteomics or (table.proteomics == 1 and _like_reads(values)):
        return values, stated
    if np.fmax.reduce(values, axis=None) > _LEAST_INTENSITY:
        stated = "linear"
    if (stated == "linear" or np.nanmedian(values) > 12) and (zeros := values == 0).any():
        log.notes.append(f"{zeros.sum():,} zeros mean not measured, and are gaps.")
        values[zeros] = np.nan
    return values, stated


def _like_reads(values: Floats) -> bool:
    positive = values[values > 0]
    small = 2 * np.count_nonzero(positive < _LEAST_INTENSITY) > len(positive)
    return bool(small and not (positive % 1).any())


def _refuse_thresholds(table: Table, values: Floats) -> None:
    """CT is also circadian time, and a control, so the numbers must look like cycles too."""
    rests = [re.sub(r"(?i)ct[ _.-]?\d+(?![\d.]* ?[a-z])", "", name) for name in table.samples]
    if all(map(_THRESHOLD_WORD.search, rests)) and (
        12 < np.nanmedian(values) < 40 or re.search(r"(?i)cq|d(elta ?)?ct", rests[0])
    ):
        raise InputError(
            "These look like qPCR's Ct values, and Ct falls as expression rises. Give −ΔCt "
            f"instead, or, if they are log expression after all, say {option('scale', 'log')}."
        )


def _settled(stated: str | None, sample: Floats, lowest: float, log: Log) -> tuple[str, str]:
    guess, reason = _guess(sample, lowest)
    if stated == "linear":  # small numbers may be ratios, but not if they are far from 1
        contradicted = guess == "log" and not 0 <= np.quantile(sample, 0.05) <= 2
    else:
        contradicted = stated == "log" and guess != "log" and sample.max() > LARGEST_LOG
    readings = [(guess, Evidence.PROVEN if contradicted else Evidence.WEAK, reason)]
    readings += [(stated, Evidence.STATED, "as the file says")] if stated else []
    claims = [
        Claim((scale, origin), evidence, f"{scale} ({origin})", option("scale", scale))
        for scale, evidence, origin in readings
    ]
    return decide("the scale", claims, log, "scale_contradicted")


def _deciding_cell(values: Floats, sample: Floats, guess: str, table: Table) -> str | None:
    """A stray cell, such as -1 or 9999 for a missing value, can decide the guess alone."""
    fractions = np.unique(sample[sample % 1 > 0][:3])
    for odd in filter(None, (np.nanmin(values), sample.max(), *fractions[: len(fractions) == 1])):
        rest = sample[sample != odd]
        is_stray = len(rest) >= max(_LEAST_CELLS, 0.98 * len(sample))
        if is_stray and (other := _guess(rest, rest.min())[0]) != guess:
            row, column = np.argwhere(values == odd)[0]
            return (
                f"The scale rests on the {odd:g} of {table.genes[row]} in {table.samples[column]}, "
                f"and without it would be {other}, so correct that cell or write NA"
            )
    return None


def _doubt(values: Floats, sample: Floats, guess: str) -> str | None:
    """Why the values do not bear out the guess, by their range or by how they scatter."""
    low, high = sample.min(), sample.max()
    as_linear, as_log = option("scale", "linear"), option("scale", "log")
    if low < 0:
        return None
    if guess == "log" and high <= 1:
        return f"All values lie between 0 and 1, like fractions, so use {as_linear} if they are"
    if guess == "log" and len(values) <= _MOST_ASSAYS and low >= 12 and high <= 40:
        return (
            "All values lie between 12 and 40, like qPCR's Ct, which falls as expression rises, "
            "so give −ΔCt if they are"
        )
    if high > 1000:  # no logs are so large
        return None
    rows = values[:: 1 + len(values) // 2000]
    rows = rows[(rows > 0).all(axis=1)]
    if len(rows) < _LEAST_GENES or rows.shape[1] < 3:
        return None
    means, variances = rows.mean(axis=1), rows.var(axis=1, ddof=1)
    # Counting alone gives a variance equal to the mean.
    if guess == "counts" and high <= LARGEST_LOG and np.median(variances / means) < 0.3:
        return f"The values scatter too little for counts, so use {as_log} if they are logs"
    if guess == "log" and _scatter_grows(means, variances):
        return f"Larger values scatter more, unlike logs, so use {as_linear} if they are not logs"
    return None


def _scatter_grows(means: Floats, variances: Floats) -> bool:
    """On a linear scale the SD follows the mean. Logs of x + 1 do so only near zero."""
    order = np.argsort(means)
    _, _, middle, top = np.array_split(order, 4)
    level = np.median(means[top]) / np.median(means[middle])
    spread = np.median(variances[top]) / (np.median(variances[middle]) + 1e-300)
    return bool(level > 1.5 and spread > level**1.4)


def _check_totals(values: Floats, log: Log) -> None:
    totals = np.nansum(values[:: 1 + len(values) // 5000], axis=0)
    totals = totals[totals > 0]
    if len(totals) and (ratio := totals.max() / totals.min()) > _UNEVEN_SIZES:
        log.add_warning(
            "uneven_totals",
            f"The samples' totals differ {ratio:.2g}-fold and were not normalised, so use "
            f"{option('scale', 'counts')} if these are counts, or {option('normalise')} if they "
            "are intensities.",
        )


def _guess(sample: Floats, lowest: float) -> tuple[str, str]:
    low, middle, high, top = np.quantile(sample, [0.05, 0.5, 0.95, 0.999])
    if lowest < 0:
        # Subtracting a background leaves a few small negative intensities.
        if high > 100 and high > -10 * low:
            return "linear", "large values, few of them negative"
        return "log", "some values are negative"
    if (sample == np.rint(sample)).all():
        return "counts", "all values are whole numbers"
    # Larger numbers may be whole just because they were rounded.
    small = sample[(sample > 0) & (sample < 1000)]
    if top > LARGEST_LOG and len(small) and np.mean(small == np.rint(small)) > _WHOLE_SHARE:
        return "counts", "many values are whole numbers, as in estimated counts"
    skewed = high - middle > 1.2 * (middle - low)
    if (top > LARGEST_LOG and skewed) or middle > LARGEST_LOG or sample.max() > 1000:
        return "linear", "values are too large to be logs"
    if low > 0 and 0.6 < middle < 1.6 and high - middle > 1.1 * (middle - low):
        return "linear", "positive values skewed about 1, like ratios"
    return "log", "values are small and not whole"


def _from_counts(
    counts: Floats, sample: Floats, controls: Integers | None, stated: list[float] | None
) -> tuple[str, float, Floats]:
    totals = counts.sum(axis=0)
    totals = np.nansum(counts, axis=0) if np.isnan(totals).any() else totals
    if not totals.any():
        raise InputError("The table has no reads: every count is zero.")
    live = totals > 0
    sizes = np.full(len(totals), np.nan)  # a sample with no reads becomes missing
    if stated and controls is None:
        logs = np.log(stated)[live]
        sizes[live], method = np.exp(logs - logs.mean()), "the file's own factors"
    else:
        sizes[live], method = size_factors(counts, live, controls)
    counts /= sizes
    counts += 1
    np.log2(counts, out=counts)
    # The second limit spares a shallow library.
    least = min(_LEAST_READS, float(np.quantile(sample, 0.75)) or 1.0)
    done = f"normalised for library size by {method}, then log2(x + 1)"
    return done, math.log2(least + 1), np.where(live, sizes, 1.0)


def _from_linear(values: Floats, sample: Floats, lowest: float) -> tuple[str, float]:
    if lowest > 0:
        np.log2(values, out=values)
        return "log2 taken", -math.inf
    positive = sample[sample > 0]
    if not len(positive):
        raise InputError(f"No value is positive, so none can be linear. Check {option('scale')}.")
    # 1 suits TPM and intensities; ratios and fractions need something smaller.
    low, high = np.quantile(positive, [0.05, 0.99])
    shift = 1.0 if high > LARGEST_LOG else float(f"{low:.2g}")
    np.log2(np.maximum(values, 0) + shift, out=values)
    clipped = ", with negative values as 0" if lowest < 0 else ""
    return f"log2(x + {shift:g}) taken{clipped}", math.log2(2 * shift)

"""Dating and forecasting new samples, and the timing of conditions. Every study is seeded.

python benchmarks/prediction.py [individuals | between | platforms | timing | edges]
"""

import itertools
import json
import sys

import numpy as np
import pandas as pd
from designs import read_design
from harness import data_folder, geometric_mean, header, row
from planted import matrix_with, timed_conditions, walk

import genemodes as gm
from genemodes._model.model import fitted_of
from genemodes._report.timing import shifts

STUDIES = {
    "fly_embryo_tomancak": None,
    "arabidopsis_diurnal_smith": None,
    "proteome_lps_mulvey": None,
    "cll_bcr_schleiss": None,
    "oral_mucosa_bjarnason": None,
    "flu_lung_shoemaker": "C",
    "pig_lps_rfi": "H_RFI",
    "liver_hfd_quagliarini": "NC",
    "tcell_activation_rade": "activated",
}
SET_ASIDE = {
    "pertussis_cmipb": "wP",
    "endotoxin_calvano": "endotoxin",
    "bcell_bcr_vallat": "stimulated",
    "brassica_drought_greenham": None,
}


def study(name, condition):
    """1,000 genes of one condition, their times, each sample's individual, and any subjects."""
    data = data_folder().parent
    folder = data / ("studies" if (data / "studies" / name).exists() else "designs")
    about = {entry["name"]: entry for entry in json.loads((folder / "index.json").read_text())}[
        name
    ]
    sheet = pd.read_csv(folder / name / "samples.csv").sort_values("time", kind="stable")
    if "condition" in sheet:
        sheet = sheet[sheet["condition"] == (condition or about["conditions"][0])]
    table = pd.read_csv(folder / name / "values.tsv.gz", sep="\t", index_col=0)
    table = table[sheet["sample"].astype(str)].set_axis(range(len(sheet)), axis=1).add_prefix("s")
    values = gm.read(table, times=sheet["time"].tolist(), scale=about["scale"]).values
    lively = values.std(axis=1) > 1e-6
    values = values[lively & ((values.mean(axis=1) > 3) | (about["scale"] != "counts"))]
    values = values[np.sort(np.random.default_rng(0).permutation(len(values))[:1000])]
    named = "subject" in sheet
    who = sheet["subject" if named else "replicate"].astype(str).to_numpy()
    return values, sheet["time"].to_numpy(float), who, who if named else None


def fitted_without(values, times, subjects, out):
    named = None if subjects is None else subjects[~out]
    return gm.fit(gm.TimeCourse(values[:, ~out], times[~out], subjects=named))


def misses(found, stated, times):
    """Errors in gaps, and whether each interval holds its stated time."""
    period, guess = found.attrs["period"], found["time"].to_numpy()
    turns = np.rint((stated - guess) / period) * period if period else 0
    covered = (found["time_low"] + turns <= stated) & (stated <= found["time_high"] + turns)
    distinct = np.unique(times)
    if period:
        return np.abs(guess + turns - stated) / np.median(np.diff(distinct)), covered
    places = [np.interp(hours, distinct, np.arange(len(distinct))) for hours in (guess, stated)]
    return np.abs(places[0] - places[1]), covered


def unseen_scores(values, times, who, subjects):
    """Each of the first three individuals is left out, and each of its samples gives its next."""
    errors, banded, dated = np.zeros(2), [], []
    for subject in np.unique(who)[:3]:
        model, visits = (
            fitted_without(values, times, subjects, who == subject),
            np.flatnonzero(who == subject),
        )
        found = model.estimate_time(values[:, visits])
        dated.append([*misses(found, times[visits], times), found["misfit"]])
        rows = np.array(model.genes).astype(int)
        for now, later in itertools.pairwise(visits):
            if times[later] > times[now]:
                band = model.forecast(values[:, now], times[later] - times[now], level=0.9)
                guess, low, high = (
                    table.iloc[:, 0] for table in (band.estimate, band.low, band.high)
                )
                truth = values[rows, later]
                errors += [
                    np.sum((predicted - truth) ** 2) for predicted in (guess, values[rows, now])
                ]
                banded.append(np.mean((low <= truth) & (truth <= high)))
    missed, covered, misfits = np.hstack(dated)
    return errors[0] / errors[1], np.mean(banded), np.median(missed), covered.mean(), misfits.max()


def individuals(parts=(("tuned on", STUDIES), ("set aside", SET_ASIDE))):
    header(
        "study",
        "forecast ÷ no change",
        "in its band",
        "error in time, in gaps",
        "in its interval",
        "largest misfit",
    )

    def show(name, ratio, banded, missed, covered, misfit):
        row(
            name,
            f"{ratio:.3f}",
            f"{banded:.0%}",
            f"{missed:.2f}",
            f"{covered:.0%}",
            f"{misfit:.1f}",
        )

    def summary(name, scores):
        ratios, banded, missed, covered, misfits = np.transpose(scores)
        show(
            name,
            geometric_mean(ratios),
            banded.mean(),
            np.median(missed),
            covered.mean(),
            misfits.max(),
        )

    every = []
    for label, studies in parts:
        for name, condition in studies.items():
            every.append(unseen_scores(*study(name, condition)))
            show(name, *every[-1])
        summary(f"**{label}**", every[-len(studies) :])
    summary("**all**", every)


def between():
    """An individual and a whole time are left out, and its sample at that time is dated."""
    header("study", "median error in gaps", "of the most similar sample")
    for name, condition in (STUDIES | SET_ASIDE).items():
        values, times, who, subjects = study(name, condition)
        distinct, found = np.unique(times), []
        for number, time in enumerate(distinct[1:-1]):
            subject = np.unique(who[times == time])[number % len(set(who[times == time]))]
            out, new = (who == subject) | (times == time), (who == subject) & (times == time)
            dated = fitted_without(values, times, subjects, out).estimate_time(values[:, new])
            nearest, centre = dated.copy(), values[:, ~out].mean(axis=1, keepdims=True)
            likeness = np.corrcoef((values - centre).T)[np.ix_(new, ~out)]
            nearest["time"] = times[~out][likeness.argmax(axis=1)]
            found.append(
                [misses(errors_of, times[new], times)[0] for errors_of in (dated, nearest)]
            )
        row(name, *(f"{error:.2f}" for error in np.median(np.hstack(found), axis=1)))


def platforms():
    header("fitted on", "period", "median error in h: centred", "in its interval", "not centred")
    livers = {name: read_design(name) for name in ("liver_hourly_hughes2009", "liver_hughes2012")}
    for (name, course), other in zip(livers.items(), reversed(livers.values()), strict=True):
        for period in (24, None):
            model = gm.fit(course, period=period)
            dated = [model.estimate_time(other, centre) for centre in (True, False)]
            errors = [
                np.median(np.abs((date["time"] - other.times + 12) % 24 - 12)) for date in dated
            ]
            dated[0].attrs["period"] = 24
            covered = misses(dated[0], other.times, other.times)[1].mean()
            row(name, period or "found", f"{errors[0]:.2f}", f"{covered:.0%}", f"{errors[1]:.2f}")


def timing(seeds=range(40)):
    header(
        "course",
        "delay, tempo, size",
        "covered: delay",
        "tempo",
        "size",
        "explained",
        "called shifted",
    )
    cases = [
        (kind, planted, 0.1)
        for kind in ("response", "rhythm")
        for planted in ((2, 1, 1), (0, 1.5, 1), (2, 0.8, 0.6), (0, 1, 1))
    ]
    cases += [("response", (2, 0.8, 1), 0), ("rhythm", (-3, 1.1, 1), 0), ("response", (0, 1, 1), 0)]
    for kind, planted, shared in [
        *cases,
        ("other genes", (0, 1, 1), 0.1),
        ("lasting", (0, 1, 1), 0.1),
    ]:
        found = []
        for seed in seeds:
            # A rhythm takes two modes, and must be seen as one to be followed past the ends.
            rank = 2 if kind == "rhythm" else 1
            result = gm.compare(timed_conditions(seed, kind, *planted, shared), "wt", rank=rank)
            timing = result.timing.iloc[0]
            ends = [(timing[f"{n}_low"], timing[f"{n}_high"]) for n in ("delay", "tempo", "size")]
            covered = [low <= true <= high for (low, high), true in zip(ends, planted, strict=True)]
            found.append([*covered, timing["explained"], bool(shifts(result, "ko"))])
        name = kind + ", no shared noise" * (not shared)
        row(name, ", ".join(map(str, planted)), *(f"{x:.0%}" for x in np.mean(found, axis=0)))


def edges(seeds=range(100)):
    """The planted N is known in every direction, though one trajectory shows only some."""
    header("eigenvalues", "edges covered by 90% intervals", "median width")
    for values in ([0.8 + 0.5j], [0.8 + 0.5j, 0.7], [0.9, 0.7, 0.5], [0.8 + 0.5j, 0.9, 0.75]):
        found = []
        for seed in seeds:
            rng = np.random.default_rng(seed)
            matrix = matrix_with(values, rng)
            rank, labels = len(matrix), np.arange(300) % len(matrix)
            means = walk(matrix, rng.normal(0, 2, rank), np.arange(12))
            table = rng.normal(means[labels] + rng.normal(0, 0.03, means.shape)[labels], 0.2)
            model = gm.fit(gm.TimeCourse(table, np.arange(12)), rank, seed=seed)
            drawn = gm.bootstrap(model).cluster_edges(dict(zip(model.genes, labels, strict=True)))
            # Each profile is scaled to unit length, and so is its cluster's part in N.
            lengths = np.bincount(labels, 1 / fitted_of(model).prepared.lengths) / np.bincount(
                labels
            )
            true = (matrix * lengths[:, None] / lengths)[
                drawn["target"].astype(int), drawn["source"].astype(int)
            ]
            found.append(
                [
                    np.mean((drawn["low"] <= true) & (true <= drawn["high"])),
                    np.median(drawn["high"] - drawn["low"]),
                ]
            )
        covered, widths = np.transpose(found)
        row(
            ", ".join(f"{value:g}" for value in values),
            f"{covered.mean():.0%}",
            f"{np.median(widths):.2g}",
        )


if __name__ == "__main__":
    studies = (individuals, between, platforms, timing, edges)
    for name in sys.argv[1:] or [study.__name__ for study in studies]:
        globals()[name]()

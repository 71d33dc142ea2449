"""Gene tests and comparisons, beside limma and DESeq2. Run install_peers.sh first. All is seeded.

python benchmarks/genes.py [planted | differences | shuffled | split | real | periods | speed]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import data_folder, header, row, timed
from planted import (
    course_from,
    false_share,
    planted_conditions,
    planted_genes,
    replicate_numbers,
    two_periods,
)
from scipy.stats import false_discovery_control
from studies import clock_genes, complete_genes, index, part_of, read_study, set_aside

import genemodes as gm

DESIGNS = {
    "12 × 2": np.repeat(np.arange(0, 48, 4), 2),
    "6 × 3": np.repeat(np.arange(0, 24, 4), 3),
    "24 × 1": np.arange(0, 48, 2),
}
NOISES = ("normal", "counts", "heavy", "shared", "subjects")


def peer(jobs):
    """Each job is (values, times, blocks, method, period). Each gets (p by design, seconds)."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, (values, times, blocks, method, period) in enumerate(jobs):
            np.ascontiguousarray(values, dtype=float).tofile(folder / f"{number}.values")
            sheet = {"time": times, "block": blocks or 0, "method": method, "period": period or 0}
            pd.DataFrame(sheet).to_csv(folder / f"{number}.sheet", index=False)
        script = Path(__file__).with_name("peers.R")
        subprocess.run(["Rscript", script, folder, str(len(jobs))], check=True, capture_output=True)
        return [
            (pd.read_csv(folder / f"{n}.out"), float((folder / f"{n}.seconds").read_text()))
            for n in range(len(jobs))
        ]


def limma_job(course, period=None):
    return course.values, course.times, course.subjects, "trend", period


def planted(seeds=range(10)):
    header(
        "times × replicates",
        "noise",
        "shapes",
        "false: change",
        "rhythm",
        "rhythms that are trends or pulses",
        "found",
        "by limma's best design",
    )
    mixed = ("trend", "pulse", "rhythm")
    cases = [
        (d, noise, mixed)
        for d in DESIGNS
        for noise in NOISES
        if (d, noise) != ("24 × 1", "subjects")
    ]
    cases += [(design, "normal", (shape,)) for design in DESIGNS for shape in mixed]
    for design, noise, shapes in cases:
        times, ours, jobs, truths = DESIGNS[design], [], [], []
        period = 24 if "rhythm" in shapes else None
        for seed in seeds:
            values, kinds = planted_genes(seed, times, noise, shapes)
            course = course_from(values, times, noise)
            tests = gm.gene_tests(gm.fit(course, 2, period=period, seed=seed))
            kinds, rows = pd.Series(kinds, course.genes), np.isin(course.genes, tests.index)
            called = kinds[tests.index][tests["q_rhythm"] < 0.05] if period else kinds[:0]
            rhythm = (called == "").mean(), called.isin(["trend", "pulse"]).mean()
            ours.append([*false_share(tests["q_change"], kinds != ""), *rhythm])
            table, method = (values, "voom") if noise == "counts" else (course.values, "trend")
            jobs.append((table[rows], times, course.subjects, method, period))
            truths.append((tests.index, kinds != ""))
        theirs = pd.DataFrame(
            p.set_axis(genes)
            .apply(false_discovery_control)
            .apply(lambda q, t=truth: false_share(q, t)[1])
            for (p, _), (genes, truth) in zip(peer(jobs), truths, strict=True)
        ).mean()
        false, found, rhythm, others = np.mean(ours, axis=0)
        best = f"{theirs.max():.1%} ({theirs.idxmax()})"
        shown = "all three" if len(shapes) > 1 else shapes[0]
        row(
            design,
            noise,
            shown,
            f"{false:.3f}",
            f"{rhythm:.3f}" if period else "",
            f"{others:.2f}" if len(shapes) > 1 else "",
            f"{found:.1%}",
            best,
        )


def differences(seeds=range(8)):
    header("times × replicates", "noise", "false: shape", "level", "found: shape", "level")
    cases = [
        (d, noise, None) for d in ("12 × 2", "24 × 1") for noise in NOISES[: 4 + (d == "12 × 2")]
    ]
    for design, noise, other in [*cases, ("12 × 2", "normal", DESIGNS["12 × 2"] + 2)]:
        found = []
        for seed in seeds:
            course, shape, level = planted_conditions(seed, DESIGNS[design], other, noise)
            genes = gm.compare(course, "wt", rank=1, seed=seed).genes
            found.append(
                [false_share(genes["q_shape"], shape), false_share(genes["q_level"], level)]
            )
        false, true = np.mean(found, axis=0).T
        name = design + ", staggered" * (other is not None)
        row(name, noise, *(f"{x:.3f}" for x in false), *(f"{x:.0%}" for x in true))


def replicated_studies():
    data = data_folder().parent
    for name, about in sorted(index(data).items()):
        if about["replicates"]["min"] > 1:
            yield name, about, complete_genes(read_study(data, name), 4000)


def shuffled_within(groups, rng):
    order = np.empty(len(groups), dtype=int)
    order[np.argsort(groups, kind="stable")] = np.lexsort((rng.random(len(groups)), groups))
    return order


def shuffled(runs=range(40)):
    header(
        "study",
        "runs that call over five genes, of 40: times shuffled",
        "limma",
        "conditions shuffled",
    )
    for name, about, course in replicated_studies():
        ours, jobs, conditions = 0, [], ""
        for seed in runs:
            order = shuffled_within(
                course.subjects or [""] * len(course.times), np.random.default_rng(seed)
            )
            mixed = part_of(course, times=course.times[order])
            tests = gm.gene_tests(
                gm.fit(mixed, 2, period=24 if about.get("period") == 24 else None)
            )
            ours += (
                max((tests[key] < 0.05).sum() for key in ("q_change", "q_rhythm") if key in tests)
                > 5
            )
            jobs.append(limma_job(mixed))
        theirs = sum((false_discovery_control(p["factor"]) < 0.05).sum() > 5 for p, _ in peer(jobs))
        if "conditions" in about and not course.subjects:
            where = {"condition": about["conditions"][:2]}
            both = complete_genes(
                read_study(data_folder().parent, name, group="condition", where=where), 2000
            )
            labels, conditions = np.array(both.series), 0
            for seed in runs:
                both.series = list(labels[shuffled_within(both.times, np.random.default_rng(seed))])
                conditions += (
                    gm.compare(both, labels[0], rank=1).genes["q_shape"] < 0.05
                ).sum() > 5
        row(name, ours, theirs, conditions)


def average_precision(p_values, truth):
    hits = truth[np.argsort(np.nan_to_num(p_values, nan=1), kind="stable")]
    return np.mean(np.cumsum(hits)[hits] / (np.flatnonzero(hits) + 1))


def split():
    """Genes are ranked on half of the samples, against limma's top fifth on the other half."""
    data, scores = data_folder().parent, {}
    for name in sorted(index(data)):
        course = complete_genes(read_study(data, name), 4000)
        numbers = replicate_numbers(course.times)
        if course.subjects:
            numbers = np.unique(course.subjects, return_inverse=True)[1]
        elif index(data)[name]["replicates"]["min"] == 1:
            numbers = np.unique(course.times, return_inverse=True)[1]
        varies = np.all(
            [course.values[:, numbers % 2 == h].std(axis=1) > 1e-6 for h in (0, 1)], axis=0
        )
        halves = [part_of(course, varies, numbers % 2 == half) for half in (0, 1)]
        if min(len(half.times) for half in halves) < 6:
            continue
        theirs = [p for p, _ in peer([limma_job(half) for half in halves])]
        found = []
        for half, seen, unseen in zip(halves, theirs, theirs[::-1], strict=True):
            truth = (unseen["factor"].rank() <= len(unseen) / 5).to_numpy()
            ours = gm.gene_tests(gm.fit(half, 2))["p_change"].to_numpy()
            found.append(seen.assign(genemodes=ours).apply(average_precision, truth=truth))
        scores[name] = pd.DataFrame(found).mean()
    table = pd.DataFrame(scores).T
    table.insert(5, "best", table.iloc[:, :5].max(axis=1))
    aside = table.index.isin(set_aside(data))
    means = {
        "tuned on": table[~aside].mean(),
        "set aside": table[aside].mean(),
        "all": table.mean(),
    }
    header("study", *table.columns)
    for name, line in [*table[~aside].iterrows(), *table[aside].iterrows(), *means.items()]:
        row(name, *(f"{score:.3f}" for score in line))


def real():
    data, clock = data_folder().parent, clock_genes(data_folder().parent)
    tests = gm.gene_tests(gm.fit(read_study(data, "liver_hfd_quagliarini", "NC"), period=24))
    lag = (tests["phase"][clock["Arntl"]] - tests["phase"][clock["Dbp"]]) % 24
    rhythmic = tests["q_rhythm"] < 0.05
    print(
        f"\nNormal chow: {rhythmic[clock].sum()} clock genes among {rhythmic.sum()} rhythmic ones, "
        f"and Arntl lags Dbp by {lag:.1f} h"
    )
    header(
        "study", "condition", "reference", "p", "genes: shape", "level", "clock genes that differ"
    )
    for name, condition, reference, period in (
        ("liver_clockko_weger", "BmKo", "BmWt", 24),
        ("liver_clockko_weger", "CrKo", "CrWt", 24),
        ("liver_hfd_quagliarini", "HFD", "NC", 24),
        ("flu_lung_shoemaker", "K", "M", None),
        ("flu_lung_shoemaker", "C", "M", None),
    ):
        course = read_study(
            data, name, group="condition", where={"condition": [condition, reference]}
        )
        result = gm.compare(course, reference, period)
        shape, level = (result.genes[key] < 0.05 for key in ("q_shape", "q_level"))
        called_clock = shape[shape.index.isin(clock)]
        row(
            name,
            condition,
            reference,
            f"{result.p_value:.3f}",
            shape.sum(),
            level.sum(),
            f"{called_clock.sum()} of {len(called_clock)}" if period else "",
        )


def periods(seeds=range(100)):
    header("periods", "p < 0.05", "the difference is covered", "zero is excluded")
    for period in (22, 24):
        found = []
        for seed in seeds:
            result = gm.compare(two_periods(seed, period), "wt", rank=2, seed=seed)
            low, high = result.spectrum.iloc[-1][
                ["period_difference_low", "period_difference_high"]
            ]
            found.append([result.p_value < 0.05, low <= period - 24 <= high, not low <= 0 <= high])
        row(f"{period} h and 24 h", *(f"{share:.0%}" for share in np.mean(found, axis=0)))


def speed():
    times = np.repeat(np.arange(0, 48, 4), 3)
    counts = planted_genes(0, times, "counts", genes=20_000)[0]
    counts = counts[counts.max(axis=1) >= 10]

    def ours():
        return gm.gene_tests(gm.fit(course_from(counts, times, "counts"), 2, period=24))

    seconds = min(timed(ours)[0] for _ in range(3))
    jobs = [(counts, times, None, method, None) for method in ("deseq2", *["voom-once"] * 3)]
    deseq2, *voom = (taken for _, taken in peer(jobs))
    print(
        f"\nFrom counts to gene tests: {seconds:.2f} s. DESeq2 takes {deseq2 / seconds:.1f} times "
        f"as long, and limma-voom {min(voom) / seconds:.2f}."
    )


if __name__ == "__main__":
    studies = (planted, differences, shuffled, split, real, periods, speed)
    for study in sys.argv[1:] or [study.__name__ for study in studies]:
        globals()[study]()

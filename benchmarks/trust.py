"""Whether p-values, intervals and the choice of rank hold up. Every study is seeded.

python benchmarks/trust.py [null | coverage | rank | real]
"""

import sys

import numpy as np
from harness import data_folder, header, row
from planted import curves, noise_course, planted_course, replicated_noise

import genemodes as gm

TRIALS = range(200)


def null():
    values = np.array([gm.validate(gm.fit(noise_course(s), seed=s)).p_value for s in TRIALS])
    print(
        f"\nNoise tables of 200 genes × 10 times with p < 0.05: {np.sum(values < 0.05)} of "
        f"{len(values)}"
    )
    values = [gm.validate(gm.fit(replicated_noise(s), 1, seed=s)).p_change for s in TRIALS]
    print(
        f"Replicated noise with p_change < 0.05: {np.sum(np.less(values, 0.05))} of {len(values)}"
    )


def coverage():
    header(
        "times",
        "noise, own and shared",
        "period covered",
        "its width",
        "growth covered",
        "its width",
    )
    designs = [
        ("16 even", range(16), 7, 0.97, 0.3, 0.1),
        ("12 even", range(12), 6, 0.95, 0.5, 0.2),
        ("6 × 3 replicates", np.repeat(range(6), 3), 6, 0.95, 0.3, 0.1),
        ("12 even, and 1 between", [0, 1, *range(4, 48, 4)], 12, 0.98, 0.5, 0.1),
        ("7 uneven", [0, 1, 4, 10, 14, 18, 23], 25.6, 0.95, 0.3, 0.05),
    ]
    for name, times, period, growth, noise, shared in designs:
        found = []
        for seed in TRIALS:
            course = planted_course(times, [(period, growth)], seed, noise=noise, shared=shared)
            ends = gm.bootstrap(gm.fit(course, 2, seed=seed)).spectrum.iloc[0]
            found.append(
                ends[["period_low", "period_high", "growth_low", "growth_high"]].to_numpy()
            )
        cells = []
        for truth, (low, high) in zip(
            (period, growth), np.reshape(np.transpose(found), (2, 2, -1)), strict=True
        ):
            cells += [
                f"{np.mean((low <= truth) & (truth <= high)):.1%}",
                f"{np.median(high - low) / truth:.1%}",
            ]
        row(name, f"{noise}, {shared}", *cells)


def rank():
    header("planted rank", "found, of 50, at noise 0.3 and 0.1", "at noise 0.5 and 0.2")
    for components in ([(7, 0.98)], [(7, 0.98), (None, 0.8)], [(9, 0.98), (4.3, 0.97)]):
        truth = len(curves([0], components))
        hits = [
            sum(
                gm.fit(
                    planted_course(range(16), components, s, noise=independent, shared=shared)
                ).rank
                == truth
                for s in range(50)
            )
            for independent, shared in ((0.3, 0.1), (0.5, 0.2))
        ]
        row(truth, *hits)


def real_series():
    """(name, course, options for fit)."""
    folder = data_folder().parent / "courses"
    for name in gm.datasets.NAMES:
        yield name, gm.datasets.load(name), {}
    for name in ("alpha", "cdc15", "cdc28", "elu"):
        course = gm.read(folder / "spellman_combined.tsv", columns=f"{name}*", unit="min")
        if name == "alpha":
            yield (
                "alpha, 800 cell-cycle genes",
                course,
                {"genes": gm.datasets.load("cdc15-full").genes},
            )
        yield f"{name}, all genes", course, {}
    fission = folder / "fission_counts.tsv", folder / "fission_samples.csv"
    for strain in ("wt", "mut"):
        yield f"fission, {strain}", gm.read(*fission, where={"strain": strain}), {}
    yield "fission, both strains", gm.read(*fission, group="strain"), {}
    for file in ("liver.tsv", "GDS5652.soft", "cyano.txt", "sporulation-filtered.txt"):
        yield file.partition(".")[0], gm.read(folder / file), {}


def real():
    header(
        "series",
        "times",
        "rank",
        "largest swing",
        "`p_change`",
        "÷ linear",
        "÷ mean",
        "curves ÷ linear",
        "grade",
    )
    for name, course, options in real_series():
        model = gm.fit(course, **options)
        found, period = gm.validate(model), model.spectrum()["period"].iloc[0]
        ratios = found.holdout_vs_linear, found.holdout_vs_mean, found.curves_vs_linear
        leading = f"{period:.3g} {model.unit or ''}".strip() if period < np.inf else "none"
        row(
            name,
            len(model.times),
            model.rank,
            leading,
            f"{found.p_change:.3f}",
            *(f"{r:.2f}" for r in ratios),
            found.grade,
        )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (null, coverage, rank, real)}
    for study in sys.argv[1:] or studies:
        studies[study]()

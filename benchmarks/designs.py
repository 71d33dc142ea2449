"""Gene tests on the designs that people run, beside limma and edgeR. Run install_peers.sh first.

python benchmarks/designs.py [situations | varied | special | rhythms | cohorts | effects | steady]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from genes import average_precision
from harness import data_folder, header, row
from planted import false_share
from scipy.stats import false_discovery_control
from situations import SITUATIONS, Traits, cascade, coverage, experiment, shut_off
from studies import clock_genes, part_of, read_study

import genemodes as gm


def peer(jobs):
    """Each job is (values, null columns, tested columns, subjects, method)."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, (values, null, tested, subjects, method) in enumerate(jobs):
            np.ascontiguousarray(values, dtype=float).tofile(folder / f"{number}.values")
            sheet = {
                "subject": range(len(null)) if subjects is None else subjects,
                "method": method,
            }
            for ending, columns in (("null", null), ("tested", tested), ("sheet", sheet)):
                pd.DataFrame(columns).to_csv(folder / f"{number}.{ending}", index=False)
        script = Path(__file__).with_name("designs.R")
        subprocess.run(["Rscript", script, folder, str(len(jobs))], check=True, capture_output=True)
        return [pd.read_csv(folder / f"{number}.out") for number in range(len(jobs))]


def q_of(p_values, genes):
    return pd.Series(false_discovery_control(np.nan_to_num(p_values, nan=1)), genes)


def waves(times, period):
    return np.column_stack([f(2 * np.pi * np.asarray(times) / period) for f in (np.cos, np.sin)])


def peer_job(made):
    """As a careful user would: a polynomial of degree 4, or a cosine, with the right noise."""
    traits, sheet = made.traits, made.sheet
    times = sheet["time"].to_numpy()
    place = times if traits.jitter else np.unique(times, return_inverse=True)[1]
    place = np.interp(place, [place.min(), place.max()], [-1, 1])
    curve = np.polynomial.legendre.legvander(place, 6)
    null, tested = curve[:, :1], waves(times, 24) if traits.wave else curve[:, 1:5]
    if traits.arms > 1:
        arm = (sheet[["arm"]] == "b").to_numpy(float)
        null, tested = np.hstack([curve, arm]), arm * tested
        if traits.baseline:
            null, tested = curve, arm * curve[:, :3]
        if traits.by:
            mutant = (sheet[["strain"]] == "ko").to_numpy(float)
            null, tested = np.hstack([null, mutant * null, arm * curve]), mutant * tested
    null = np.hstack([null, sheet.filter(["RIN"])])
    method = "arrayWeights" if traits.noisy_last > 1 else "limma-trend"
    if traits.subjects:
        own_course = traits.slope or traits.wander
        method = "per-subject summaries" if own_course else "duplicateCorrelation"
    table = made.table.dropna(thresh=3)
    if traits.dispersion:
        table, method = table[table.max(axis=1) >= 10], "edgeR"
    return (table, null, tested, sheet.get("subject"), method)


def scored(false, found):
    return f"{false:.3f}", f"{found:.0%}"


def situations(seeds=range(20)):
    header("situation", "false", "found", "peer", "its false", "its found")
    for name, traits in SITUATIONS.items():
        made = [experiment(traits, seed) for seed in seeds]
        ours = [false_share(situation.q_values(), situation.truth) for situation in made]
        jobs = list(map(peer_job, made))
        theirs = [
            false_share(q_of(found["p"], job[0].index), situation.truth)
            for found, job, situation in zip(peer(jobs), jobs, made, strict=True)
        ]
        row(name, *scored(*np.mean(ours, axis=0)), jobs[0][-1], *scored(*np.mean(theirs, axis=0)))


def varied(seeds=range(100, 110)):
    """Other settings, and several situations at once."""
    rerun, slopes, cultures = (
        SITUATIONS[name]
        for name in ("technical replicates", "the same, two arms", "wandering cultures")
    )
    paired, visits = SITUATIONS["paired conditions"], SITUATIONS["irregular visits"]
    cases = {
        "3 mice, 3 runs": rerun.but(replicates=3, runs=3, white=0.2),
        "reruns, with gaps and a noisy time": rerun.but(gaps=0.1, noisy_last=3, size=1.5),
        "reruns of followed subjects": slopes.but(runs=2, wander=1, memory=0, white=0.5, size=1.5),
        "steep slopes, 3 subjects": slopes.but(replicates=3, slope=3, size=2),
        "slopes that differ by gene": slopes.but(unlike=0.8, size=1.5),
        "slopes, on uneven times": slopes.but(times=(0, 1, 2, 4, 8, 24), size=1.5),
        "2 cultures, long memory": cultures.but(replicates=2, memory=0.9, white=0.5),
        "cultures, counts, falling depth": cultures.but(dispersion=0.02, depth_falls=5, size=1.5),
        "cultures from a shared baseline": cultures.but(arms=2, baseline=True, white=0.5, size=1.5),
        "pairs, counts, a covariate": paired.but(dispersion=0.04, quality=0.5, unlike=0.5),
        "visits, slopes, gaps": visits.but(slope=1, gaps=0.15, unlike=0.5, size=1),
        "2 replicates, a very noisy time": Traits(replicates=2, noisy_last=5, size=1.5),
        "a covariate close to time": Traits(replicates=4, quality=0.9),
        "40% gaps": Traits(gaps=0.4, size=1.5),
        "dispersed counts, depth falls 30-fold": Traits(dispersion=0.2, depth_falls=30, size=2.5),
        "an interaction, counts, a baseline": Traits(
            arms=2, by=True, baseline=True, dispersion=0.04, size=2.5
        ),
        "an interaction, with slopes": slopes.but(by=True, replicates=3, size=2.5),
        "a rhythm in wandering cultures": cultures.but(wave="peaked", white=0.5, share=0.2),
    }
    header("situation", "false", "found")
    for name, traits in cases.items():
        made = [experiment(traits, seed) for seed in seeds]
        row(name, *scored(*np.mean([false_share(m.q_values(), m.truth) for m in made], axis=0)))


def special(seeds=range(20)):
    labels, rising, rhythms = [], [], []
    for seed in seeds:
        shapes = gm.gene_tests(experiment(SITUATIONS["switched on"], seed).result())["shape"]
        labels.append((shapes[-50:] == "switched on").mean())
        for controls in (None, "ERCC-*"):
            tests = gm.gene_tests(gm.fit(gm.read(shut_off(seed), controls=controls), 2))
            rising.append((tests["shape"].filter(regex="^g") == "rise").mean())
        rhythms.append((gm.gene_tests(gm.fit(cascade(seed)))["shape"] == "rhythm").sum())
    print(f"\nSwitched-on genes that are found and labelled so: {np.mean(labels):.1%}")
    usual, controlled = np.reshape(rising, (-1, 2)).mean(axis=0)
    print(f"Decaying genes that rise: {usual:.1%}, and with controls {controlled:.1%}")
    print(f"Genes of a cascade of pulses that are labelled a rhythm: {sum(rhythms)}")


def read_design(name, sheet=None, **options):
    folder = data_folder().parent / "designs"
    about = next(
        entry for entry in json.loads((folder / "index.json").read_text()) if entry["name"] == name
    )
    sheet = folder / name / "samples.csv" if sheet is None else sheet
    return gm.read(folder / name / "values.tsv.gz", sheet, scale=about["scale"], **options)


def rhythms():
    data = data_folder().parent
    yeast, liver = (
        pd.read_csv(data / "designs" / name, sep="\t")["gene"]
        for name in ("yeast_periodic.tsv", "mouse_liver_cycling.tsv")
    )
    clock, hughes = clock_genes(data), read_design("liver_hughes2012")
    clock = [*clock, *clock.index]
    cases = {
        "yeast_alpha_pramila": (read_design("yeast_alpha_pramila"), 60, yeast),
        "liver_hourly_hughes2009": (read_design("liver_hourly_hughes2009"), 24, liver),
        "liver_hughes2012": (hughes, 24, liver),
        "its first day": (part_of(hughes, samples=hughes.times < 24), 24, liver),
        "liver_menet": (read_study(data, "liver_menet"), 24, clock),
        "its second day (a check)": (part_of(hughes, samples=hughes.times >= 24), 24, liver),
        "liver_atlas_zhang (a check)": (read_study(data, "liver_atlas_zhang"), 24, clock),
        "liver_hfd_quagliarini (a check)": (read_study(data, "liver_hfd_quagliarini"), 24, clock),
        "Spellman's alpha (a check)": (
            gm.read(data / "courses" / "spellman_combined.tsv", columns="alpha*"),
            64,
            yeast,
        ),
    }
    header("series", "known", "found", "by the cosinor", "precision", "the cosinor's")
    for name, (course, period, known) in cases.items():
        ours = gm.gene_tests(gm.fit(course, 2, period=period))["p_rhythm"]
        values = pd.DataFrame(course.values, course.genes).loc[ours.index]
        ones = np.ones((len(course.times), 1))
        [theirs] = peer([(values, ones, waves(course.times, period), None, "limma-trend")])
        both, truth = (ours.to_numpy(), theirs["p"].to_numpy()), ours.index.isin(known)
        found = [(q_of(p, ours.index)[truth] < 0.05).sum() for p in both]
        row(name, truth.sum(), *found, *(f"{average_precision(p, truth):.2f}" for p in both))


def cohorts(runs=range(40)):
    """Subjects are dealt at random into two arms, so no gene truly differs."""
    header("cohort", "runs that call a shape, of 40", "a shape or a level", "p < 0.05")
    for name in ("t1d_plasma_liu", "pertussis_cmipb", "pig_lps_rfi"):
        sheet = pd.read_csv(data_folder().parent / "designs" / name / "samples.csv")
        sheet, found = sheet[["sample", "time", "subject"]], []
        for seed in runs:
            dealt = np.random.default_rng([seed, 17]).permutation(sheet["subject"].unique())[::2]
            arms = np.where(sheet["subject"].isin(dealt), "a", "b")
            result = gm.compare(read_design(name, sheet.assign(arm=arms), group="arm"), "a", rank=1)
            shape, level = (result.genes[["q_shape", "q_level"]] < 0.05).any()
            found.append([shape, shape or level, result.p_value < 0.05])
        row(name, *np.sum(found, axis=0))


def effects(seeds=range(5)):
    header("situation", "covered: all genes", "planted ones")
    for name, traits in SITUATIONS.items():
        if not (traits.wave or traits.jitter or traits.by or traits.limit or traits.lower > 1):
            shares = np.mean([coverage(experiment(traits, seed)) for seed in seeds], axis=0)
            row(name, *(f"{share:.1%}" for share in shares))
    folder = data_folder().parent / "designs" / "worm_krill_tisa"
    sheet = pd.read_csv(folder / "samples.csv")
    counts = pd.read_csv(folder / "values.tsv.gz", sep="\t", index_col=0)[sheet["sample"]]
    ours = gm.fold_changes(gm.compare(read_design(folder.name, group="condition"), "ctrl"))
    cells = pd.get_dummies(sheet["time"], dtype=float)
    krill = cells.mul(sheet["condition"] == "krill", axis=0)
    counts = counts[counts.max(axis=1) >= 10]
    header("worm_krill_tisa, day", "genes with 100 reads", "correlation with edgeR", "median gap")
    for day in cells:
        null = np.hstack([cells, krill.drop(columns=day)])
        [theirs] = peer([(counts, null, krill[[day]], None, "edgeR")])
        theirs = theirs.set_axis(counts.index)["effect"][counts.min(axis=1) >= 100]
        our_changes = ours[ours["time"] == day].set_index("gene")["log2_fold_change"][theirs.index]
        row(
            day,
            len(our_changes),
            f"{our_changes.corr(theirs):.4f}",
            f"{(our_changes - theirs).abs().median():.3f}",
        )


def steady():
    """The count of called genes, with other seeds and with the samples in other orders."""
    data = data_folder().parent
    header("study", "fewest changing genes", "most")
    for name in ("liver_menet", "cll_bcr_schleiss", "brain_endothelium_lps", "liver_atlas_zhang"):
        folder, counts = data / "studies" / name, []
        table = pd.read_csv(folder / "values.tsv.gz", sep="\t", index_col=0)
        sheet = pd.read_csv(folder / "samples.csv")
        for seed in range(8):
            mixed = table.sample(frac=1, axis=1, random_state=seed)
            course = gm.read(mixed, sheet, group="condition" if "condition" in sheet else None)
            counts.append((gm.gene_tests(gm.fit(course, seed=seed))["q_change"] < 0.05).sum())
        row(name, min(counts), max(counts))


if __name__ == "__main__":
    studies = (situations, varied, special, rhythms, cohorts, effects, steady)
    for study in sys.argv[1:] or [study.__name__ for study in studies]:
        globals()[study]()

"""Designs that invite false confidence, beside limma. Run install_peers.sh first.

python benchmarks/confidence.py [nulls | power | traps | forecasts | subjects]
"""

import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from designs import peer, q_of, scored
from harness import header, row, timed
from planted import false_share
from random_designs import random_design
from situations import TRAPS, cohort, cohort_forecasts, experiment

import genemodes as gm

FIRST_SEED = 200_000  # far from any that the model was developed on


def q_values(seed, share=0.0):
    try:
        return random_design(seed, share).q_values()
    except gm.InputError:
        return None


def nulls(count=1000):
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(q_values, range(FIRST_SEED, FIRST_SEED + count), chunksize=10))
    calls = np.array([(q < 0.05).sum() for q in found if q is not None])
    header("designs", "refused", "call a gene", "call ten or more", "most calls")
    row(count, count - len(calls), np.count_nonzero(calls), np.sum(calls >= 10), calls.max())


def limma_job(design):
    """A polynomial in the order of the visits, with every declared term, on normalised logs."""
    sheet, course = design.sheet, design.course()
    visits = design.visits.to_numpy()
    curve = np.polynomial.legendre.legvander(2 * visits / visits.max() - 1, visits.max())
    degree = min(4, visits.max() - (len(sheet) < 2 * visits.max() * (1 + ("arm" in sheet)) + 3))
    null, tested = curve[:, :1], curve[:, 1 : degree + 1]
    if "arm" in sheet:
        arm = (sheet[["arm"]] == "b").to_numpy(float)
        shared = "baseline" in design.options
        null = curve if shared else np.hstack([curve, arm])
        tested = arm * (curve[:, :degree] if shared else tested)
    others = pd.get_dummies(sheet.filter(["prep"]).assign(RIN=sheet.get("RIN", 0)), drop_first=True)
    null = np.hstack([null, others.loc[:, others.nunique() > 1].to_numpy(float)])
    table = pd.DataFrame(course.values, course.genes, course.samples.index)[sheet["sample"]]
    method = "duplicateCorrelation" if "subject" in sheet else "limma-trend"
    return table, null, tested, sheet.get("subject"), method


def power(count=100):
    scores = []
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        design = random_design(seed, 0.1)
        try:
            [theirs] = peer([job := limma_job(design)])
        except subprocess.CalledProcessError:  # limma has no residuals either
            continue
        ours = q_values(seed, 0.1)
        ours = (0, 0) if ours is None else false_share(ours, design.truth)
        scores.append([*ours, *false_share(q_of(theirs["p"], job[0].index), design.truth)])
    means = np.mean(scores, axis=0)
    header("designs", "false", "found", "limma's false", "its found")
    row(len(scores), *scored(*means[:2]), *scored(*means[2:]))


def traps(seeds=range(100, 120)):
    header("situation", "false", "found")
    for name, traits in TRAPS.items():
        made = [experiment(traits, seed) for seed in seeds]
        found = [(situation.q_values(), situation.truth) for situation in made]
        if traits.share:
            row(name, *scored(*np.mean([false_share(*each) for each in found], axis=0)))
        else:
            row(name, f"{np.mean([(q < 0.05).sum() for q, _ in found]):.2f} genes", "")


def forecasts(seeds=range(100, 120)):
    error, covered = np.mean([cohort_forecasts(seed) for seed in seeds], axis=0)
    print(f"\nTen people, three visits: {error:.2f} of no change, with {covered:.0%} covered")


def cost_of(people):
    values, days, who = cohort(0, people, 4)
    course = gm.TimeCourse(values, days, subjects=who)
    seconds, _ = timed(lambda: gm.gene_tests(gm.fit(course, threads=1)))
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def subjects():
    header("subjects", "a fit and its tests (s)", "peak memory (MB)")
    for people in 200, 600, 2000:
        with ProcessPoolExecutor(1) as pool:
            row(people, *(f"{cost:.3g}" for cost in pool.submit(cost_of, people).result()))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (subjects, nulls, power, traps, forecasts)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()

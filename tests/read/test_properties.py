"""Random names and layouts are read rightly or stopped with a question, and never misread."""

import itertools
import re

import numpy as np
import pandas as pd

import genemodes as gm

# How a time is written, and its unit.
STYLES = {
    "{}h": "h", "{}hr": "h", "{}min": "min", "{}~min": "min", "{}d": "d", "{}dpi": "d", "ZT{}": "h",
    "CT~{}": "h", "day{}": "d", "{}hpf": "h", "{}DAP": "d", "T{}h": "h", "t{}": None, "{}": None,
}  # fmt: skip
TIMES = [[0, 4, 8, 12], [0, 15, 30, 60, 120], [1, 2, 3, 4], [2, 6, 24], [0, 0.5, 1, 2], [3, 7, 14]]
CONDITIONS = [
    [], ["wt"], ["liver"], ["H3K27ac"], ["37C"], ["p53"], ["wt", "ko"], ["ctrl", "LPS", "IFN"],
    ["25C", "37C"], ["10uM", "50uM"], ["H1", "H9"], ["male", "female"], ["2D", "3D"], ["M", "F"],
]  # fmt: skip
REPLICATES = ["", "rep{n}", "r{n}", "Rep~{n}", "{n}", "{letter}", "M{n}", "mouse{id}", "BR{n}"]
LANES = ["", "", "L001", "L00{n}", "lane{n}"]
SUFFIXES = ["", "", "S{id}", "S{id}_L001_R1_001"]
FILES = ["{}", "{}", "{}.bam", "/data/run7/{}.sorted.bam", "star/{}/Aligned.out.bam"]


def random_names(rng):
    """Returns the names, each one's time and condition, and the unit."""

    def pick(options):
        return options[rng.integers(len(options))]

    style, conditions, replicate = pick(list(STYLES)), pick(CONDITIONS), pick(REPLICATES)
    lane, suffix, file, order = pick(LANES), pick(SUFFIXES), pick(FILES), rng.permutation(4)
    separator, case = pick("___-. "), pick([str, str, str.upper, str.lower])
    in_folder = len(conditions) > 1 and file != "{}" and rng.random() < 0.3
    copies = range(1, pick([2, 3, 4]) + 1 if replicate else 2)
    rows = list(itertools.product(conditions or [""], pick(TIMES), copies))
    names, leading_letters = [], []
    for number, (condition, time, copy) in enumerate(rows, 1):
        fields = ["" if in_folder else condition, style.format(f"{time:g}"), replicate, lane]
        text = separator.join(filter(None, [*(fields[place] for place in order), suffix]))
        text = text.format(n=copy, letter="ABCD"[copy - 1], id=number).replace("~", separator)
        names.append(f"{condition}/" * in_folder + file.format(case(text)))
        leading_letters.append(re.match("[A-D](?![A-Za-z])|", text)[0] * (not in_folder))
    # A letter that opens a name is a condition, as in A_0h and B_0h.
    conditions = [row[0] + letter for row, letter in zip(rows, leading_letters, strict=True)]
    return names, [row[1] for row in rows], conditions, STYLES[style]


def numbered(names):
    values = -np.tile(np.arange(len(names), dtype=float), (12, 1))
    return pd.DataFrame(values, pd.Index([f"g{n}" for n in range(12)], name="gene"), names)


def test_names_are_read_as_a_set():
    misread, asked = [], []
    for seed in range(400):
        names, times, conditions, unit = random_names(np.random.default_rng(seed))
        several = len(set(conditions)) > 1
        for group in (None, "condition")[: 1 + several]:
            try:
                course = gm.read(numbered(names), group=group)
            except gm.InputError:
                asked += [names] * bool(unit and group == ("condition" if several else None))
                continue
            order = (-course.values[0]).astype(int)
            pairs = set(
                zip(course.series or [""] * len(order), np.array(conditions)[order], strict=True)
            )
            right = len(order) == len(names) and course.times.tolist() == [times[i] for i in order]
            right &= len(pairs) == len(set(conditions)) == len(set(course.series or [""]))
            misread += [names] * (not right or course.unit != unit)
        asked += [None] * bool(unit)
    assert [names[:: len(names) // 3] for names in misread] == []
    assert 0 < len(list(filter(None, asked))) <= 0.1 * asked.count(None)


def random_layout(rng):
    """Returns a table's text, the options to read it with, and its genes, times and values."""

    def pick(*options):
        return options[rng.integers(len(options))]

    times = pick([0, 2, 4, 8, 12], [10, 30, 50, 70], [0, 0, 6, 6, 24, 24])
    count, kind = pick(8, 40), pick("{:05d}", "ENSG{:08d}", "Gene{}", "{}", "{}_at")
    genes = [kind.format(number) for number in rng.choice(range(100, 9000), count, replace=False)]
    values = rng.poisson(rng.uniform(20, 900, (count, 1)), (count, len(times)))
    values = pick(values, np.round(np.log2(values) + rng.normal(0, 0.1, values.shape), 2))
    style, corner = pick("{}h", "{}", "wt_{}h", "S"), pick("gene", "ID", "Symbol", "feature", "")
    names = [f"S{n + 1}" if style == "S" else style.format(time) for n, time in enumerate(times)]
    options = {"times": times} if style == "S" else {}
    shape = pick("first", "first", "last", "annotated", "numbered", "columns", "long", "headless")
    rows = [[gene, *row] for gene, row in zip(genes, values.tolist(), strict=True)]
    table = [[corner, *names], *rows]
    if shape == "last":
        table = [[*row[1:], row[0] or "gene"] for row in table]
    elif shape == "annotated":
        extra = [["Length", "description"], *([900 + 7 * n, f"kinase {n}"] for n in range(count))]
        table = [[row[0], *more, *row[1:]] for row, more in zip(table, extra, strict=True)]
    elif shape == "numbered":
        table = [["", corner or "gene", *names], *([n, *row] for n, row in enumerate(rows, 1))]
    elif shape == "columns":
        table[0][0] = "sample" if style in ("S", "wt_{}h") else "time"
        table = list(zip(*table, strict=True))
    elif shape == "long":
        cells = [[row[0], t, v] for row in rows for t, v in zip(times, row[1:], strict=True)]
        table, options = [[corner or "gene", "hour", "value"], *cells], {}
    elif shape == "headless":
        table, options = rows, pick({}, {"times": times})
    separator = pick("\t", ",")
    text = "".join(separator.join(map(str, row)) + "\n" for row in table)
    return text, options, genes, times, values


def test_layouts_are_checked_against_the_body(write):
    misread, read = [], 0
    for seed in range(400):
        text, options, genes, times, values = random_layout(np.random.default_rng(seed))
        try:
            course = gm.read(write(text), scale="log", **options)
        except gm.InputError:
            continue
        read += 1
        if (course.genes, course.times.tolist()) != (genes, times) or (
            course.values != values
        ).any():
            misread.append(text[:90])
    assert misread == []
    assert read > 340

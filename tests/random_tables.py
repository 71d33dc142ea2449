"""Random tables and sheets in every format, with the hazards that real ones have."""

import gzip
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import rdata

import genemodes as gm

HOURS = [[0, 2, 4, 8, 12, 24], [0, 6, 12, 18], [1, 3, 6, 24, 48], [0, 15, 30, 60, 120]]
STYLES = ["{t}h_rep{r}", "wt_{t}h_{r}", "{t} h ({r})", "wt_{t}_r{r}", "T{t}_R{r}", "S{n}", "lib{n}"]
ODD_NAMES = ["Start", "End", "max", "baseline", "ctrl", "dark_end", "Total", "wild", "Order"]
ABOUT_GENES = ["Length", "EntrezID", "pvalue", "start", "gc", "nExons", "MW", "hits", "kb"]
ABOUT_SAMPLES = ["arm", "Dex", "infected", "KO", "light"]
HAZARDS = [
    "none", "none", "odd name", "numbers about genes", "words in a sample", "row missing in sheet",
    "row too many in sheet", "coded condition", "second measure", "no gene names", "scale",
]  # fmt: skip


@dataclass
class Study:
    values: pd.DataFrame
    times: list
    scale: str
    hazard: str
    sheet: pd.DataFrame | None
    options: dict = field(default_factory=dict)
    mixed: bool = False  # whether two conditions would be averaged


def random_study(rng):
    hours, replicates = HOURS[rng.integers(len(HOURS))], rng.integers(1, 4)
    times, count = np.repeat(hours, replicates), rng.choice([30, 120])
    style, hazard = rng.choice(STYLES), rng.choice(HAZARDS)
    names = [style.format(t=t, r=n % replicates + 1, n=n + 1) for n, t in enumerate(times)]
    if hazard == "odd name":
        names[rng.choice([0, -1])] = rng.choice(ODD_NAMES)
    logs = rng.normal(8, 2, (count, 1)) + rng.normal(0, 0.25, (count, len(times)))
    logs += rng.normal(0, 0.5, (count, 1)) * np.cos(times / 9 + rng.uniform(0, 6, (count, 1)))
    scale, values = [
        ("counts", rng.poisson(2**logs)),
        ("log", logs.round(3)),
        ("log", (logs - logs.mean(axis=1, keepdims=True)).round(3)),
        ("linear", (2 ** (logs + 1)).round(3)),
    ][rng.integers(4)]
    if hazard == "scale":
        small = (2 ** (logs - logs.max() + rng.uniform(-3, 5))).round(5)
        scale, values = [("linear", small), ("log", logs.round().astype(int))][rng.integers(2)]
    kind = rng.choice(["ENSG{:08d}", "Gene{}", "{}", "{}_at"])
    genes = [kind.format(number) for number in rng.choice(range(100, 9000), count, replace=False)]
    sheet = pd.DataFrame({"sample": names, "hour": times, "RIN": rng.uniform(7, 9, len(times))})
    sheet = sheet.sample(frac=1, random_state=rng)
    if hazard == "row missing in sheet":
        sheet = sheet[1:]
    if hazard == "row too many in sheet":
        sheet = pd.concat([sheet, sheet[:1].assign(sample="failed")])
    needs_sheet = "{t}" not in style or "sheet" in hazard or rng.random() < 0.3
    frame = pd.DataFrame(values, pd.Index(genes, name="gene"), names)
    return Study(frame, times.tolist(), scale, hazard, sheet if needs_sheet else None)


def in_rows(study, rng):
    table = study.values.reset_index()
    if study.hazard == "words in a sample":
        name = table.columns[rng.integers(1, table.shape[1])]
        table[name] = table[name].astype(str).mask(rng.random(len(table)) < 0.7, "<LOD")
    if study.hazard in ("numbers about genes", "second measure"):
        for name in rng.choice(ABOUT_GENES, 2, replace=False):
            place = rng.choice([0, 1, table.shape[1]])
            table.insert(place, name, rng.integers(100, 9000, len(table)))
    if study.hazard == "no gene names":
        return table.drop(columns="gene")
    return table[[*table.columns[1:], table.columns[0]]] if rng.random() < 0.2 else table


def in_columns(study, rng):
    table = study.values.T.rename_axis(index="sample", columns=None).reset_index()
    if study.sheet is None and rng.random() < 0.5:
        table.insert(1, "hour", study.times)
    if study.hazard == "coded condition" and len(set(study.times)) < len(table):
        codes = np.arange(len(table)) % (len(table) // len(set(study.times))) > 0
        table.insert(rng.choice([1, table.shape[1]]), rng.choice(ABOUT_SAMPLES), codes.astype(int))
        study.mixed = True
    if study.hazard == "second measure":
        table.insert(1, rng.choice(["weight", "OD600", "BMI"]), rng.normal(300, 20, len(table)))
    return table


def in_long_form(study, rng):
    table = study.values.reset_index().melt("gene", var_name="sample")
    if study.sheet is None:
        table["hour"] = np.repeat(study.times, len(study.values))
    if study.hazard == "second measure":
        table[rng.choice(["se", "TPM", "count"])] = rng.gamma(2, 1, len(table))
    return table.rename(columns={"value": rng.choice(["value", "expression", "abundance"])})


def saved(table, path, rng):
    form = rng.choice(["frame", "csv", "tsv", "european", "gz", "zip", "xlsx", "rds"])
    if form == "frame" or (form == "rds" and not hasattr(rdata, "write_rds")):
        return table
    if form == "xlsx":
        table.to_excel(path := path.with_suffix(".xlsx"), index=False)
    elif form == "rds":
        words = table.select_dtypes(exclude="number").columns
        rdata.write_rds(path, table.reset_index(drop=True).astype(dict.fromkeys(words, object)))
    else:
        sep, decimal = {"tsv": "\t.", "european": ";,"}.get(form, ",.")
        text = table.to_csv(sep=sep, decimal=decimal, index=False).encode()
        path.write_bytes(gzip.compress(text) if form == "gz" else text)
        if form == "zip":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr("table.csv", text)
    return path


def as_gct(study, path):
    table = study.values.assign(Description="na").set_index("Description", append=True)
    path.write_text("#1.2\n{}\t{}\n".format(*table.shape) + table.to_csv(sep="\t"))
    return path


def as_series_matrix(study, path):
    codes = [f"GSM{number + 100}" for number in range(len(study.times))]
    lines = [
        ["!Sample_title", *study.values],
        ["!Sample_geo_accession", *codes],
        ["!Sample_characteristics_ch1", *(f"time: {time} h" for time in study.times)],
        ["!series_matrix_table_begin"],
    ]
    table = study.values.set_axis(codes, axis=1).to_csv(sep="\t", index_label="ID_REF")
    head = "".join("\t".join(line) + "\n" for line in lines)
    path.write_text(f"{head}{table}!series_matrix_table_end\n")
    return path


def outcome(folder, seed):
    """Whether it was read rightly, or else asked about, warned of, or misread in silence."""
    rng = np.random.default_rng(seed)
    study, shape = random_study(rng), rng.integers(10)
    if shape < 2:
        source = (as_gct, as_series_matrix)[shape](study, folder / "table")
    else:
        arranged = in_rows if shape < 6 else in_columns if shape < 8 else in_long_form
        source = saved(arranged(study, rng), folder / "table", rng)
    sheet = None if study.sheet is None else saved(study.sheet, folder / "sheet", rng)
    try:
        course = gm.read(source, sheet)
    except gm.InputError:
        return "refused" if study.hazard == "none" else "asked"
    plain = study.values.set_axis([f"S{n}" for n in range(len(study.times))], axis=1)
    wanted = gm.read(plain, times=study.times, scale=study.scale)
    unnamed = study.hazard == "no gene names" and course.genes[:1] in (["0"], ["1"])
    right = (
        not study.mixed
        and course.times.tolist() == study.times
        and (unnamed or course.genes == wanted.genes)
        and np.allclose(course.values, wanted.values)
    )
    return "right" if right else "warned" if course.warnings else "misread"

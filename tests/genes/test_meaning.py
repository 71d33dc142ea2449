"""Modes' genes, gene sets, symbols, thresholds, and clusters that depend on the data alone."""

import json
from math import comb

import numpy as np
import pandas as pd
import pytest
from networks import chain
from scipy import stats

import genemodes as gm
from genemodes._genes.threshold import beyond

TIMES = np.repeat([0, 1, 2, 4, 8, 12], 3)
IDS = [f"ENSG{number:05}.2" for number in range(600)]
SYMBOLS = [f"Sym{number}" for number in range(600)]
SETS = {"rising": SYMBOLS[:50], "pulsing": SYMBOLS[60:110], "idle": SYMBOLS[300:360]}


@pytest.fixture(scope="module")
def frame():
    """Sixty genes rise, and sixty pulse."""
    values = np.random.default_rng(0).normal(8, 0.2, (600, len(TIMES)))
    values[:60] += 3 * TIMES / 12
    values[60:120] += 2 * TIMES * np.exp(-TIMES / 2)
    return pd.DataFrame(
        values, IDS, [f"{time}h_rep{place % 3}" for place, time in enumerate(TIMES)]
    )


@pytest.fixture(scope="module")
def annotations():
    bare = [gene.partition(".")[0] for gene in IDS]
    return pd.DataFrame({"Gene name": SYMBOLS, "Gene stable ID": bare})[::-1]


@pytest.fixture(scope="module")
def model(frame, annotations):
    return gm.fit(gm.read(frame, annotations=annotations), 2)


def test_mode_genes_are_those_at_both_ends(model):
    table = model.mode_genes(4)
    for mode, loadings in enumerate(model.loadings.T, 1):
        ranked = pd.Series(loadings, model.genes).sort_values(ascending=False)
        found = table[table["mode"] == mode].set_index("gene")["loading"]
        assert list(found.items()) == [*ranked[:4].items(), *ranked[-4:].items()]
    assert table["symbol"].tolist() == [SYMBOLS[IDS.index(gene)] for gene in table["gene"]]
    assert len(model.mode_genes(10**6)) == 2 * len(model.genes)


def test_sets_get_the_exact_hypergeometric_tail_among_the_tested_genes(model):
    sets = {"some": [*IDS[:5], *IDS[200:220], "absent"], "other": IDS[400:]}
    table = gm.gene_sets(model, sets, dict.fromkeys(IDS[:30], "mine"))
    [row] = table[table["group"] == "mine"].to_dict("records")
    tail = sum(comb(25, k) * comb(575, 30 - k) for k in range(5, 26)) / comb(600, 30)
    assert (row["set"], row["overlap"], row["size"]) == ("some", 5, 25)
    assert row["genes"] == " ".join(IDS[:5])
    assert (row["p_value"], row["q_value"]) == pytest.approx((tail, 2 * tail))


def test_clusters_and_modes_find_their_sets_by_symbol_in_any_case(model):
    upper = {name: [gene.upper() for gene in genes] for name, genes in SETS.items()}
    sure = gm.gene_sets(model, upper, gm.cluster_genes(model, 2)).query("q_value < 0.05")
    best = sure.drop_duplicates("group").set_index("group")["set"]
    assert (best["K1"], best["K2"]) == ("pulsing", "rising")
    assert best.index.str.startswith("mode 1 ").any()
    assert "idle" not in set(sure["set"])


def test_random_sets_are_seldom_called(model, rng):
    sets = {f"set{number}": rng.choice(IDS, 40, replace=False) for number in range(300)}
    table = gm.gene_sets(model, sets)
    assert (table["p_value"] < 0.05).sum() < 0.05 * 300 * table["group"].nunique()


def test_probes_of_one_gene_count_once(frame):
    about = pd.DataFrame({"id": IDS, "symbol": ["Same"] * 20 + SYMBOLS[20:]})
    model = gm.fit(gm.read(frame, annotations=about), 2)
    table = gm.gene_sets(model, {"lone": ["Same"]}, dict.fromkeys(IDS[:30], "mine"))
    assert table.loc[0, ["overlap", "size", "p_value"]].tolist() == pytest.approx([1, 1, 11 / 581])


def test_files_that_match_nothing_show_both_kinds_of_name(model, frame, write):
    with pytest.raises(gm.InputError, match=r"like YAL001C, and .* ENSG00000.*Sym0"):
        gm.gene_sets(model, write("yeast\tabout\tYAL001C\n"))
    with pytest.raises(gm.InputError, match="tabs between"):
        gm.gene_sets(model, write("rising,about,Sym1\n"))
    with pytest.raises(gm.InputError, match=r"such as ENSG00000.*YAL001C, TFC3"):
        gm.read(frame, annotations=write("id,symbol\nYAL001C,TFC3\n"))


def test_the_command_speaks_in_symbols_and_sets(command, frame, write, tmp_path):
    lines = "".join("\t".join([name, "", *genes]) + "\n" for name, genes in SETS.items())
    headless = "".join(f"{gene}\t{symbol}\n" for gene, symbol in zip(IDS, SYMBOLS, strict=True))
    status, text, _ = command(
        *("fit", write(frame.to_csv()), "--rank", 2, "--no-checks", "-o", tmp_path / "out"),
        *("--annotations", write(headless, "a.tsv"), "--gene-sets", write(lines, "s.gmt")),
        *("--cluster-count", 2, "--min-log2-change", 0.5),
    )
    assert status == 0
    for expected in ("120 of 600 genes", "The surest are Sym", "K1: pulsing.", "over 0.5 in log2"):
        assert expected in text
    assert "restarts" not in text
    assert "K2 (rising): 60 genes rise" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "out" / "gene_sets.csv").loc[0, "overlap"] == 50
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["inputs"].keys() == {"table", "annotations", "gene_sets"}


def test_a_threshold_has_the_p_values_of_treat():
    estimates, errors, dof = np.array([1.8, -1.2, 0.3]), np.array([0.2, 0.4, 0.1]), 7.5
    expected = sum(stats.t.sf((np.abs(estimates) + side) / errors, dof) for side in (-1, 1))
    np.testing.assert_allclose(beyond(1, estimates, estimates / errors, dof), expected)


def planted_about_the_threshold(rng, shape):
    """300 genes change by just 1, 100 by 2.5, and the rest not at all."""
    sizes = np.repeat([1, 2.5, 0], [300, 100, 600])[:, None]
    return rng.normal(8 + sizes * shape, 0.25)


@pytest.mark.parametrize("kind", ["change", "rhythm", "shape", "level"])
def test_a_threshold_is_tested_where_a_filter_would_pass_half_of_those_on_it(rng, kind):
    times = np.tile(np.arange(0, 48, 4), 2)
    if kind in ("change", "rhythm"):
        period = 24 if kind == "rhythm" else None
        shape = np.cos(2 * np.pi * times / 24) / 2 if period else times > 10
        course = gm.TimeCourse(planted_about_the_threshold(rng, shape), times)
        model = gm.fit(course, 2, period=period)
        plain, raised = (gm.gene_tests(model, min_log2_change=least) for least in (0, 1))
    else:
        times, treated = np.tile(times, 2), np.repeat([False, True], 24)
        values = planted_about_the_threshold(rng, treated & ((times > 10) | (kind == "level")))
        course = gm.TimeCourse(values, times, series=np.where(treated, "drug", "none"))
        plain, raised = (
            gm.compare(course, "none", rank=1, min_log2_change=least).genes for least in (0, 1)
        )
    assert (plain[f"q_{kind}"].iloc[:300] < 0.05).mean() > 0.9
    assert (raised[f"p_{kind}"].iloc[:300] < 0.05).mean() < 0.09
    assert (raised[f"q_{kind}"].iloc[300:400] < 0.05).mean() > 0.95


def test_a_negative_threshold_is_refused(model):
    with pytest.raises(gm.InputError, match="min_log2_change"):
        gm.gene_tests(model, min_log2_change=-1)


def test_clusters_depend_on_neither_seed_nor_order_nor_names(rng):
    """The shapes form a continuum, on which any count is nearly as good as another."""
    times, arms = np.tile(np.arange(8), 4), np.repeat([0, 1], 16)
    peaks = rng.uniform(0, 7, (3000, 2))[:, arms]
    values = rng.normal(8 + 2 * np.exp(-((times - peaks) ** 2) / 3), 0.2)
    genes, partitions = np.array([f"g{number}" for number in range(3000)]), []
    for seed, names in enumerate((["a", "b"], ["z", "b"], ["a", "b"])):
        order = rng.permutation(3000)
        course = gm.TimeCourse(values[order], times, genes[order], series=np.array(names)[arms])
        clusters = gm.cluster_genes(gm.fit(course, 1, seed=seed))
        partitions.append({frozenset(members) for members in clusters.lists().values()})
    assert partitions[0] == partitions[1] == partitions[2]


def test_a_gene_is_drawn_by_its_symbol_or_its_id(model):
    gene, symbol = model.mode_genes().loc[0, ["gene", "symbol"]]
    assert {gm.plot.gene(model, name).get_title() for name in (gene, symbol)} == {
        f"{symbol} ({gene})"
    }


def test_p_values_do_not_depend_on_the_conditions_names(rng):
    """Shared noise ties the arms together, and gaps give each gene a basis of its own."""
    times, arms = np.tile(np.arange(6), 6), np.repeat([0, 1], 18)
    values = rng.normal(rng.normal(0, 0.2, (600, 1)) * times, 0.3)
    values += rng.normal(0, 0.3, (600, 1)) * rng.normal(size=36)
    values[rng.random(values.shape) < 0.05] = np.nan
    first, second = (
        gm.gene_tests(gm.fit(gm.TimeCourse(values, times, series=np.array(names)[arms]), 1))
        for names in (["a", "b"], ["z", "b"])
    )
    np.testing.assert_allclose(first["p_change"], second["p_change"], rtol=1e-6)


def test_a_comparison_s_clusters_get_their_sets(frame, rng, tmp_path):
    values = np.hstack([rng.normal(8, 0.2, frame.shape), frame])
    arms = np.repeat(["none", "drug"], len(TIMES))
    result = gm.compare(gm.TimeCourse(values, np.tile(TIMES, 2), SYMBOLS, series=arms), "none")
    page = gm.report(result, tmp_path, cluster_count=2, gene_sets=SETS).read_text("utf-8")
    best = pd.read_csv(tmp_path / "gene_sets.csv").drop_duplicates("group")
    assert best[["group", "set"]].to_numpy().tolist() == [["K1", "pulsing"], ["K2", "rising"]]
    assert "K1: pulsing" in page
    with pytest.raises(gm.InputError, match="give it to compare"):
        gm.report(result, tmp_path / "again.html", min_log2_change=1)


def test_a_network_s_nodes_are_named_by_their_sets(tmp_path):
    course, labels, _ = chain(0)
    labels = pd.Series(labels)
    sets = {f"makes {group}": genes.index[:30] for group, genes in labels.groupby(labels)}
    network = gm.fit_network(course, labels)
    table = gm.gene_sets(network, sets)
    assert list(table["set"]) == [f"makes {group}" for group in table["group"]]
    source = network.edges["source"].iloc[0]
    page = gm.report(network, tmp_path / "network.html", gene_sets=sets).read_text("utf-8")
    assert f"<td>{source} (makes {source})</td>" in page

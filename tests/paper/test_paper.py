"""Holter et al. 2001, on the real data."""

import functools
import http.server
import json
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from planted import codes, numpy_cost

import genemodes as gm
from genemodes._paper.reproduction import TABLE_5, Reproduction, printed


@functools.cache
def _reproduction(name):
    return Reproduction(name, gm.datasets.load(name))


@pytest.fixture
def reproduce(request):
    def reproduction(name):
        if name != "cdc15":
            request.getfixturevalue("paper_data")
        return _reproduction(name)

    return reproduction


@pytest.mark.parametrize(
    ("name", "shape", "step", "leading"),
    [
        ("cdc15", (678, 12), 20, [15.809, 13.103, 8.683]),
        ("sporulation", (477, 7), 0.5, [15.200, 10.530, 7.183]),
        ("fibroblast", (517, 13), 0.25, [14.097, 12.492, 5.648]),
    ],
)
def test_the_selections(reproduce, name, shape, step, leading):
    model = reproduce(name).full
    assert (model.course.values.shape, model.step, model.rank) == (shape, step, shape[1] - 1)
    np.testing.assert_allclose(model.singular_values[:3], leading, atol=5e-4)


def test_the_bundled_series_is_whole():
    course = gm.datasets.load("cdc15-full")
    assert course.values.shape == (800, 24)
    assert list(dict.fromkeys(course.clusters.values())) == ["M/G1", "G1", "S", "G2", "M"]


def test_the_printed_tables_are_copied_correctly(paper_data):
    if not (paper_data / "tables.json").is_file():
        pytest.skip("GENEMODES_DATA has no tables.json")
    tables = json.loads((paper_data / "tables.json").read_text())
    for name, attributes in TABLE_5.items():
        assert printed(1, name).tolist() == tables["table1"][name]
        assert printed(3, name).tolist() == tables["table3"][name]
        assert list(attributes) == tables["table5"][name]
    assert printed(2, "sporulation").tolist() == tables["table2"]["matrix"]


def test_table_1a(reproduce):
    reproduction = reproduce("cdc15")
    np.testing.assert_allclose(
        reproduction.in_paper_signs(reproduction.full), printed(1, "cdc15"), rtol=0, atol=1e-3
    )


@pytest.mark.parametrize(
    ("name", "printed_cost", "digits", "roughness", "others"),
    [("sporulation", 0.0005, 4, 3.81, "164"), ("fibroblast", 0.042, 3, 8.5, "50,063,859")],
)
def test_tables_1b_and_1c(reproduce, name, printed_cost, digits, roughness, others):
    reproduction = reproduce(name)
    model = reproduction.full
    assert round(reproduction.printed_cost(1), digits) == printed_cost
    assert numpy_cost(model.matrix, model.modes, model.steps) < 1e-12
    assert reproduction.roughness(model.matrix) <= roughness
    assert codes(model.warnings) == {"not_unique", "saturated", "polishing"}
    assert f" {others} other" in model.warnings[0].message


def test_table_2(reproduce):
    found = reproduce("sporulation").table_2()
    np.testing.assert_allclose(found, printed(2, "sporulation"), rtol=0, atol=0.005)


@pytest.mark.parametrize(
    ("name", "best"), [("cdc15", 0.05184), ("sporulation", 0.18067), ("fibroblast", 0.29731)]
)
def test_table_3_for_20_of_20_seeds(reproduce, name, best):
    model = reproduce(name).pair
    fits = [gm.solve(model.modes, model.steps, method="anneal", seed=seed) for seed in range(20)]
    assert {round(fit.cost, 5) for fit in fits} == {best}
    assert (np.sign(model.matrix) == np.sign(printed(3, name))).all()


@pytest.mark.parametrize(
    ("name", "step", "last_digit"),
    [("cdc15", 20, 1), ("sporulation", 0.5, 0.1), ("fibroblast", 0.25, 0.1)],
)
def test_table_3_gives_table_5(name, step, last_digit):
    pair = gm.oscillation(printed(3, name), step)
    growth, ratio, period, phase = TABLE_5[name]
    assert (round(pair.growth, 3), round(pair.amplitude_ratio, 3)) == (growth, ratio)
    assert round(pair.phase_degrees, 1) == phase
    assert -0.5 < (pair.period - period) / last_digit < 1  # rounded or truncated


@pytest.mark.parametrize(("name", "target"), [("sporulation", 1e-10), ("fibroblast", 1e-3)])
def test_annealing_alone_at_full_rank(reproduce, name, target):
    model = reproduce(name).full
    found = gm.solve(model.modes, model.steps, method="anneal")
    assert found.method == "anneal"
    assert numpy_cost(found.matrix, model.modes, model.steps) < target


def test_the_paper_command(paper_data, command, tmp_path):
    status, out, _ = command("paper", "-o", tmp_path)
    assert status == 0
    for expected in ("Table 1c", "Table 2", "0.05184", "0.18067", "0.29731", "115.56", "at 30 h"):
        assert expected in " ".join(out.split())
    for number in (1, 2, 3):
        assert (tmp_path / f"figure{number}.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.delenv("GENEMODES_DATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_without_the_other_data_the_command_says_what_it_skipped(no_data, command):
    status, out, _ = command("paper")
    assert status == 0
    assert "Table 1a" in out
    assert "Skipped sporulation" in out
    assert "GENEMODES_DATA" in out


@pytest.fixture
def serve(no_data, monkeypatch, tmp_path):
    """Points the fibroblast download at a folder served on loopback, and returns that folder."""
    folder = tmp_path / "served"
    folder.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/"
        source = replace(gm.datasets._SOURCES["fibroblast"], folder_url=address)
        monkeypatch.setitem(gm.datasets._SOURCES, "fibroblast", source)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield folder
        server.shutdown()


def test_a_download_needs_consent_and_is_kept(paper_data, serve):
    pytest.importorskip("pooch")
    (serve / "fig2massg.txt").write_bytes((paper_data / "fig2massg.txt").read_bytes())
    with pytest.raises(gm.InputError, match="allow a download"):
        gm.datasets.load("fibroblast")
    assert len(gm.datasets.load("fibroblast", download=True).genes) == 517
    (serve / "fig2massg.txt").unlink()
    assert len(gm.datasets.load("fibroblast").genes) == 517


def test_a_download_with_the_wrong_checksum_is_discarded(serve, tmp_path):
    pytest.importorskip("pooch")
    (serve / "fig2massg.txt").write_text("something else")
    with pytest.raises(gm.InputError, match="SHA256"):
        gm.datasets.load("fibroblast", download=True)
    assert not list((tmp_path / "cache" / "genemodes").iterdir())


def test_a_download_without_pooch_names_the_install_command(serve, monkeypatch):
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(gm.MissingExtraError, match="pip install pooch"):
        gm.datasets.load("fibroblast", download=True)


def test_an_altered_local_copy_is_refused(monkeypatch, write):
    monkeypatch.setenv("GENEMODES_DATA", str(write("edited", "spospread.txt").parent))
    with pytest.raises(gm.InputError, match="checksum"):
        gm.datasets.load("sporulation")

import json
import os
from pathlib import Path

import numpy as np
import pytest
from planted import circadian_course
from records import changes

import genemodes as gm
from genemodes import _core
from genemodes._cli import main


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="write the records of answers again")


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("this system lacks the POSIX calls that the test makes")


@pytest.fixture(scope="session")
def paper_data():
    folder = os.environ.get("GENEMODES_DATA")
    if not folder or not (Path(folder) / "spospread.txt").is_file():
        pytest.skip("GENEMODES_DATA does not name a folder with the paper's data")
    return Path(folder)


@pytest.fixture(scope="session")
def real_data(paper_data):
    if not (paper_data.parent / "courses").is_dir():
        pytest.skip("there are no courses/ and formats/ folders beside GENEMODES_DATA")
    return paper_data.parent


@pytest.fixture(scope="session")
def best_known(paper_data):
    if not (paper_data / "best_known.json").is_file():
        pytest.skip("GENEMODES_DATA has no best_known.json")
    return json.loads((paper_data / "best_known.json").read_text())


@pytest.fixture(params=["avx512", "avx2", "baseline"])
def kernel(request, monkeypatch):
    if request.param not in _core.usable_kernels():
        pytest.skip(f"this CPU cannot run {request.param}")
    monkeypatch.setenv("GENEMODES_KERNEL", request.param)
    return request.param


@pytest.fixture
def as_recorded(request, monkeypatch):
    """Compares lines with a record in records/, beside the test. See records.py."""
    monkeypatch.setenv("GENEMODES_KERNEL", "baseline")  # every CPU has it

    def compare(name, lines):
        path = request.path.parent / "records" / f"{name}.txt"
        lines = [line.rstrip() for line in "\n".join(lines).splitlines()]
        if request.config.getoption("record"):
            path.parent.mkdir(exist_ok=True)
            path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        if changed := changes(lines, path):
            pytest.fail(f"If this change is meant, run pytest --record.\n{changed}", pytrace=False)

    return compare


@pytest.fixture
def rng():
    return np.random.default_rng(2001)


@pytest.fixture(scope="session")
def circadian():
    """A clean, well-sampled fit with default settings."""
    return gm.fit(circadian_course())


@pytest.fixture
def command(capsys):
    """Runs the command in this process, and returns (status, stdout, stderr)."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="table.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file

import ast
import copy
import pickle
import re
import subprocess
import sys
import typing
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import genemodes as gm
from genemodes._host import muted_warnings, serial_blas


def run_python(script):
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_the_array_functions_load_only_numpy():
    loaded = run_python("""
import sys, numpy
before = set(sys.modules)
import genemodes as gm
modes = [[1, 2, 1, 0], [0, 1, 3, 2], [1, 0, 0, 5]]
gm.cost(gm.solve(modes, [0, 1, 3, 7]).matrix, modes, [0, 1, 3, 7])
gm.oscillation(gm.solve(modes[:2], [0, 1, 3, 7]).matrix, 1)
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
""")
    assert set(loaded.split()) - {"numpy"} == {"genemodes"}


def test_the_library_prints_nothing_and_leaves_global_state_alone():
    printed = run_python("""
import logging, random, sys, warnings, numpy, matplotlib.figure, pandas
def state():
    settings = {key: value for key, value in dict.items(matplotlib.rcParams)}
    generators = random.getstate(), numpy.random.get_state()[1].tolist()
    loggers = logging.root.level, list(logging.root.handlers), list(warnings.filters)
    return settings, generators, loggers, numpy.geterr(), sys.float_info.min / 4
before = state()
import genemodes as gm
model = gm.fit(gm.datasets.load("cdc15"), 2)
gm.validate(model, shuffles=5), gm.bootstrap(model, draws=5), model.find_clusters()
gm.plot.modes(model), gm.plot.profiles(model)
assert state() == before and "matplotlib.pyplot" not in sys.modules
""")
    assert printed == ""


def test_interleaved_calls_leave_the_host_s_threads_and_warnings_alone():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        filters, threads = list(warnings.filters), blas_threads()
        first, second = ExitStack(), ExitStack()
        for part in (serial_blas(), muted_warnings()):
            first.enter_context(part)
        warnings.warn("ours is muted", stacklevel=1)
        assert isinstance(other.submit(warnings.warn, "theirs is not").exception(), UserWarning)
        for part in (serial_blas(), muted_warnings()):
            other.submit(second.enter_context, part).result()
        assert blas_threads() <= {1}
        first.close()
        other.submit(second.close).result()
        assert (list(warnings.filters), blas_threads()) == (filters, threads)


def test_fit_takes_an_anndata(circadian):
    anndata, course = pytest.importorskip("anndata"), circadian.course
    samples = pd.DataFrame({"hour": course.times}, [f"S{n}" for n in range(len(course.times))])
    data = anndata.AnnData(course.values.T.copy(), samples)
    assert gm.fit(data, 2).cost == gm.fit(gm.read(data), 2).cost


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        np.float32,
        np.int16,
        read_only,
        np.asfortranarray,
        lambda a: np.repeat(a, 2, -1)[..., ::2],
        np.ndarray.tolist,
    ],
)
def test_any_kind_of_array_is_accepted(convert, rng):
    values, steps = rng.integers(-9, 9, (12, 6)).astype(float), np.array([0, 1, 2, 4, 7, 8])
    given = convert(values[:2]), convert(steps)
    assert gm.cost(convert(np.eye(2)), *given) == gm.cost(np.eye(2), values[:2], steps)
    assert gm.solve(*given).cost == gm.solve(values[:2], steps).cost
    course = gm.TimeCourse(convert(values), convert(steps))
    assert gm.fit(course, 2).cost == gm.fit(gm.TimeCourse(values, steps), 2).cost


def test_objects_pickle_and_print(circadian):
    results = {
        "300 genes, 16 times from 0 to 45 h": circadian.course,
        "rank 2, standard recipe": circadian,
        "best found by": circadian.solution,
        "τ 24": circadian.oscillation(),
        "p = 0.005": gm.validate(circadian),
        "period_low": gm.bootstrap(circadian, draws=9),
    }
    for phrase, result in results.items():
        assert phrase in repr(result) == repr(pickle.loads(pickle.dumps(result)))
        assert phrase in getattr(result, "_repr_html_", result.__repr__)()
    assert copy.deepcopy(circadian).predict([1]).equals(circadian.predict([1]))
    assert pickle.loads(pickle.dumps(gm.Interrupted(circadian))).best.cost == circadian.cost


@pytest.mark.parametrize(
    "mistake",
    [
        lambda model: gm.fit(model.course, genes=5),
        lambda model: gm.TimeCourse([[1]], [0], clusters=["a"]),
        lambda model: gm.load(None),
        lambda model: gm.read("~no-such-user/table.csv"),
        lambda model: model.save("."),
        lambda model: model.save("no-such-folder/model.npz"),
        lambda model: model.cluster_matrix(model.find_clusters(), 2),
        gm.plot.holdout,
        lambda model: gm.report(model.course, "report.html"),
        lambda model: gm.report(model, "no-such-folder/report.html"),
        lambda model: gm.report(model, "report.html", cluster_count=0),
        lambda model: gm.plot.network(model.cluster_matrix(model.find_clusters())),
        lambda model: gm.plot.modes(model.course),
        lambda model: gm.plot.modes(model, which=1),
        lambda model: gm.plot.modes(model, ax=[]),
        lambda model: gm.plot.gene(model, "absent"),
    ],
)
def test_mistakes_raise_our_own_error(mistake, circadian):
    with pytest.raises(gm.InputError):
        mistake(circadian)


def test_the_public_surface():
    public = [getattr(module, name) for module in (gm, gm.plot) for name in module.__all__]
    members = [
        member
        for owner in public
        if isinstance(owner, type)
        for name, member in vars(owner).items()
        if name[0] != "_"
    ]
    for annotated in (
        *public,
        *(getattr(member, "fget", getattr(member, "func", member)) for member in members),
    ):
        assert (
            not callable(annotated)
            or typing.get_type_hints(annotated)
            or isinstance(annotated, type)
        )
    assert all(hasattr(gm, name) for name in gm.__all__)
    assert issubclass(gm.InputError, gm.GenemodesError)
    assert issubclass(gm.MissingExtraError, gm.GenemodesError)
    assert not issubclass(gm.Interrupted, Exception)
    package = Path(gm.__file__).parent
    assert (package / "py.typed").is_file()
    stubs = (package / "_core.pyi").read_text()
    assert {name for name in dir(gm._core) if name[0] != "_"} <= set(re.findall(r"\w+", stubs))


def test_imports_point_only_back_along_the_flow_of_data():
    stages = """_course _read _solve _mixed _curves _rhythm _dating _genes _modes _dynamics _trust
    _model _fit _compare _network _questions _groups datasets _charts plot _report _paper _cli
    __init__ __main__""".split()  # noqa: SIM905
    places = {stage: place for place, stage in enumerate(stages)}  # the other modules come first
    package, edges = Path(gm.__file__).parent, set()
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                home = ".".join(["genemodes", *parts[:-1]])
                source = resolve_name("." * node.level + (node.module or ""), home)
                edges |= {(parts[0], f"{source}.{name.name}".split(".")[1]) for name in node.names}
    assert ("_report", "plot") in edges
    assert [(a, b) for a, b in edges if places.get(a, -1) < places.get(b, -1)] == []

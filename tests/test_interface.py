"""What releases have promised, and that all of it is explained."""

import doctest
import inspect
import json
import re
import runpy
from pathlib import Path

import pytest
from interface import output_of, public_callables, signature_of, surface

import genemodes as gm

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("interface-*.json"))
CALLABLES = public_callables()
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_released_calls_still_bind_the_same_way(released):
    assert len(released["signatures"]) > 30
    for name, before in released["signatures"].items():
        now = signature_of(CALLABLES[name])
        leading = [parameter for parameter in before if parameter[1] in POSITIONAL]
        assert now[: len(leading)] == leading, name
        assert [parameter for parameter in before if parameter not in now] == [], name
        assert [
            parameter for parameter in now if parameter not in before and parameter[2] is None
        ] == [], name


def test_released_names_and_flags_are_all_there(released):
    now = surface()
    assert set(released["names"]) <= set(now["names"])
    assert [flag for flag in released["flags"] if flag not in now["flags"]] == []


def test_released_files_columns_and_json_keys_are_all_written(released, tmp_path):
    now = output_of(tmp_path)
    assert set(released["keys"]) <= set(now["keys"])
    assert set(released["attributes"]) <= set(now["attributes"])
    for name, columns in released["files"].items():
        assert now["files"][name][: len(columns)] == columns, name


@pytest.mark.parametrize(
    "name", [n for n, member in CALLABLES.items() if inspect.isfunction(member)]
)
def test_each_function_explains_its_arguments_and_result(name):
    text = inspect.getdoc(CALLABLES[name])
    sections = dict(re.findall(r"(?s)\n(\w+)\n-{4,}\n(.*?)(?=\n\n\w+\n-{4,}|\Z)", text))
    explained = re.findall(
        r"\w+", " ".join(re.findall(r"(?m)^\S.*", sections.get("Parameters", "")))
    )
    assert sorted(explained) == sorted(parameter[0] for parameter in signature_of(CALLABLES[name]))
    assert {"Returns", "Examples"} <= set(sections)


@pytest.mark.parametrize(
    "name", [n for n, member in CALLABLES.items() if ">>>" in (member.__doc__ or "")]
)
def test_each_example_runs_as_shown(name, tmp_path, monkeypatch):
    if "import anndata" in CALLABLES[name].__doc__:
        pytest.importorskip("anndata")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(CALLABLES[name].__doc__, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, tried > 1) == (0, True)


def test_the_reference_page_is_current_and_lists_every_name():
    script = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "write_reference.py"))
    assert set(" ".join(script["TOPICS"].values()).split()) == set(gm.__all__) - {"__version__"}
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run that script"

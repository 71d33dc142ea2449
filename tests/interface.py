"""Describes the public interface of whichever genemodes is imported.

At a release, keep its record: python tests/interface.py > tests/fixtures/interface-COMMIT.json
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import genemodes as gm
from genemodes._cli import main
from genemodes._cli.arguments import build_parser

MADE_ONLY_BY_US = ("Model", "Intervals", "Comparison")


def public_callables():
    found = {name: getattr(gm, name) for name in gm.__all__}
    for module in ("plot", "datasets"):
        found |= {f"{module}.{n}": getattr(found[module], n) for n in found[module].__all__}
    for owner, value in list(found.items()):
        if inspect.isclass(value):
            found |= {
                f"{owner}.{n}": inspect.getattr_static(value, n) for n in dir(value) if n[0] != "_"
            }
    return {
        name: member
        for name, member in found.items()
        if inspect.isfunction(member)
        or (inspect.isclass(member) and not issubclass(member, Exception))
        if name not in MADE_ONLY_BY_US
    }


def signature_of(function):
    """[name, kind, default] for each parameter, with None for no default."""
    return [
        [
            parameter.name,
            parameter.kind.name,
            None if parameter.default is parameter.empty else repr(parameter.default),
        ]
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]


def surface():
    flags = [
        [command, flag, action.nargs, repr(action.default), action.required, choice]
        for command, parser in build_parser()[1].items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
        for choice in action.choices or [None]
    ]
    signatures = {name: signature_of(member) for name, member in public_callables().items()}
    return {"names": gm.__all__, "signatures": signatures, "flags": flags}


def keys_in(record, path):
    if isinstance(record, list):
        return {key for item in record for key in keys_in(item, path)}
    if not isinstance(record, dict):
        return {path}
    return {
        path,
        *(key for name, item in record.items() for key in keys_in(item, f"{path}.{name}")),
    }


def output_of(folder):
    """The files, columns, JSON keys and attributes of the main job's results."""
    keys = set()
    for command, *words in (
        ["inspect"],
        ["fit", "--rank", "2", "--recipe", "paper", "-o", str(folder)],
    ):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            main([command, "--example", "cdc15", "--json", *words])
        keys |= keys_in(json.loads(printed.getvalue()), command)
    files = {
        path.name: path.read_text().partition("\n")[0].split(",") if path.suffix == ".csv" else []
        for path in sorted(folder.iterdir())
    }
    model = gm.load(folder)
    results = [model, model.course, model.solution, model.oscillation(), model.warnings[0]]
    results += [gm.validate(model), gm.bootstrap(model, draws=3)]
    attributes = [
        f"{type(result).__name__}.{n}" for result in results for n in dir(result) if n[0] != "_"
    ]
    return {"keys": sorted(keys), "files": files, "attributes": attributes}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record = surface() | output_of(Path(scratch))
    print(
        "{"
        + ",\n".join(f'"{part}": {json.dumps(content)}' for part, content in record.items())
        + "}"
    )

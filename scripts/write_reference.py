"""Writes docs/api.md from the docstrings, so that it can be read as a plain file."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import genemodes as gm

PAGE = Path(__file__).resolve().parent.parent / "docs" / "api.md"
OPENING = """# Python reference

After `import genemodes as gm`, `help(gm.fit)` shows the same with an example. These names, with
their attributes that have no leading underscore, are what
[later releases keep](architecture.md#compatibility).

Periods, rates and bounds are in the course's unit of time, but in steps for the functions of
arrays, which load NumPy and nothing else. A warning is a `Notice` in a result, and is never
printed. A failing disk raises `OSError`.
"""
TOPICS = {
    "Reading": "read draft_sheet TimeCourse datasets",
    "Fitting": "fit load Model Curves",
    "Checking": "validate Validation bootstrap Intervals",
    "Genes and conditions": (
        "gene_tests fold_changes cluster_genes GeneClusters gene_sets compare Comparison"
    ),
    "Networks": "fit_network Network",
    "Reports and figures": "report plot",
    "Arrays": "solve solve_many Solution Optimum cost oscillation Rhythm Oscillation",
    "Warnings and errors": "Notice GenemodesError InputError MissingExtraError Interrupted",
}


def call(name: str, member: Any) -> str:
    """Without annotations, which the parameters' descriptions make needless."""
    given = inspect.signature(member).parameters.values()
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in given
        if parameter.name != "self"
    ]
    text = textwrap.fill(f"{name}{inspect.Signature(bare)}", 100, subsequent_indent="    ")
    return f"```text\n{text}\n```"


def described(member: Any) -> Iterator[str]:
    opening, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(member).replace("``", "`"))
    yield opening
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        entries = re.findall(r"^(\S.*)\n((?:(?:    .*)?(?:\n|$))+)", body, re.MULTILINE)
        if title in ("Parameters", "Attributes"):
            yield "\n".join(f"- `{key}`: {' '.join(text.split())}" for key, text in entries)
        elif title != "Examples":
            for kind, text in entries:
                yield f"{title} `{kind}`. {textwrap.dedent(text).strip()}"


def members_of(owner_class: Any) -> dict[str, Any]:
    """In the order of their source. `Model` is put together from private base classes."""
    bases = [
        base
        for base in getattr(owner_class, "__mro__", ())[::-1]
        if "genemodes._model" in base.__module__
    ]
    found = {key: value for owner in (*bases, owner_class) for key, value in vars(owner).items()}
    return {key: value for key, value in found.items() if not key.startswith("_")}


def entry(name: str, member: Any) -> Iterator[str]:
    if inspect.ismodule(member):
        members = {key: getattr(member, key) for key in member.__all__}
    else:
        yield f"### {name}"
        if inspect.isfunction(member) or "Parameters\n" in member.__doc__:
            yield call(name, member)
        yield from described(member)
        members = members_of(member)
    properties = [
        f"- `{key}`: {' '.join(value.__doc__.replace('``', '`').split())}"
        for key, value in members.items()
        if isinstance(value, property) and value.__doc__
    ]
    if properties:
        yield "\n".join(properties)
    for key, value in members.items():
        if inspect.isfunction(value):
            yield from entry(f"{name}.{key}", value)


def page() -> str:
    index, parts = [], []
    for topic, names in TOPICS.items():
        anchor = topic.lower().replace(" ", "-")
        index.append(f"| [{topic}](#{anchor}) | `{'`, `'.join(names.split())}` |")
        parts.append(f"## {topic}")
        parts += [part for name in names.split() for part in entry(name, getattr(gm, name))]
    table = "\n".join(["| topic | names |", "| --- | --- |", *index])
    return "\n\n".join([OPENING.strip(), table, *parts]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

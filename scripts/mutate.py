"""Plants a random sample of Cosmic Ray's faults in the Python, and counts those that tests catch.

It needs the quick rebuild of CONTRIBUTING.md and `pip install --group mutate`. Each fault is
planted in a copy of the package, and meets only the tests that run its line, the nearest first.
"""

import argparse
import ast
import difflib
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import coverage
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

from genemodes import _core

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "python" / "genemodes"
COVERAGE = ROOT / "build" / "coverage"
PYTEST = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
KINDS = {"Binary": "arithmetic", "Comparison": "comparison", "Number": "number"}
# These can only raise a TypeError where there was arithmetic, which would inflate the score.
ABSURD = ("_LShift", "_RShift", "_BitXor")
RECORDED = "test_recorded"  # these notice the most, so all their cases come early
FEW_CASES = 3  # of a parametrised test; the rest wait until every test has had its turn


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int

    @property
    def kind(self) -> str:
        return next((kind for word, kind in KINDS.items() if word in self.operator), "logic")


def annotations(source: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Where they start and end. They are never run."""
    found = (
        getattr(node, name, None)
        for node in ast.walk(ast.parse(source))
        for name in ("annotation", "returns")
    )
    return [
        ((mutation.lineno, mutation.col_offset), (mutation.end_lineno, mutation.end_col_offset))
        for mutation in found
        if mutation
    ]


def all_mutants() -> list[Mutant]:
    classes = {name: plugins.get_operator(name) for name in sorted(plugins.operator_names())}
    operators = {
        name: members()
        for name, members in classes.items()
        if not (members.arguments() or name.endswith(ABSURD))
    }
    found = []
    for path in sorted(PACKAGE.rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        nodes, idle = list(ast_nodes(get_ast(source))), annotations(source)
        for name, operator in operators.items():
            starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
            found += [
                Mutant(path, start[0], name, occurrence)
                for occurrence, start in enumerate(starts)
                if not any(first <= start < last for first, last in idle)
            ]
    return found


def record_coverage(workers: int) -> None:
    COVERAGE.parent.mkdir(exist_ok=True)
    words = ["-n", str(workers), f"--cov={PACKAGE}", "--cov-context=test", "--cov-report="]
    environment = os.environ | {"COVERAGE_FILE": str(COVERAGE), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([*PYTEST, *words], cwd=ROOT, env=environment, check=True)


def tests_of(mutant: Mutant, data: coverage.CoverageData) -> list[str]:
    """A constant meets all the tests of its file, and a shared fixture all that could use it."""
    by_line = data.contexts_by_lineno(str(mutant.path))
    line = max((context for context in by_line if context <= mutant.line), default=0)
    contexts = set(by_line.get(line, ())) - {""} or set().union(*by_line.values()) - {""}
    names = {
        context.partition("::")[0] if context.endswith("|setup") else context[:-4]
        for context in contexts
    }
    names = {name for name in names if "::" not in name or name.partition("::")[0] not in names}
    feature = mutant.path.relative_to(PACKAGE).parts[0].strip("_")
    cases: defaultdict[str, list[str]] = defaultdict(list)

    def distance(name: str) -> tuple[bool, bool, str]:
        return f"/{feature}/" not in name, RECORDED not in name, name

    for name in sorted(names, key=distance):
        cases[name if RECORDED in name else name.partition("[")[0]].append(name)
    parts = slice(FEW_CASES), slice(FEW_CASES, None)
    return [name for part in parts for group in cases.values() for name in group[part]]


def is_caught(mutant: Mutant, tests: list[str], seconds: float) -> bool:
    """A fault that outlasts ``seconds`` counts as missed."""
    source = mutant.path.read_text(encoding="utf-8")
    changed = mutate_code(source, plugins.get_operator(mutant.operator)(), mutant.occurrence)
    with tempfile.TemporaryDirectory() as place:
        copy = Path(shutil.copytree(PACKAGE, Path(place) / "genemodes"))
        shutil.copy(_core.__file__, copy)
        (copy / mutant.path.relative_to(PACKAGE)).write_text(changed, encoding="utf-8")
        # An editable install's finder would otherwise win over the path.
        (copy.parent / "sitecustomize.py").write_text(
            "import sys\n"
            "sys.meta_path[:] = [one for one in sys.meta_path if 'editable' not in repr(one)]\n"
        )
        environment = os.environ | {"PYTHONPATH": place, "OPENBLAS_NUM_THREADS": "1"}
        words = [*PYTEST, "-x", "--tb=no", f"--basetemp={place}/temp", *tests]
        try:
            run = subprocess.run(
                words, cwd=ROOT, env=environment, capture_output=True, timeout=seconds, check=False
            )
            caught = run.returncode != 0
        except subprocess.TimeoutExpired:
            caught = False
        if caught and b"ERROR: not found" in run.stderr:
            sys.exit(f"The tests have changed. Delete {COVERAGE}, to record them again.")
    where = f"{mutant.path.relative_to(PACKAGE)}:{mutant.line}"
    if caught:
        # The test is named, so that one which fails whatever is planted stands out.
        failed = re.search(rb"^(?:FAILED|ERROR) (\S+)", run.stdout, re.MULTILINE)
        print(f"Caught: {where}, by {failed[1].decode() if failed else 'a crash'}", flush=True)
    else:
        lines = difflib.unified_diff(source.splitlines(), changed.splitlines(), n=0, lineterm="")
        print("\n".join([f"Missed: {where}", *list(lines)[3:]]), flush=True)
    return caught


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int, help="use a new one for a figure that is to be reported")
    parser.add_argument("--count", type=int, default=150)
    parser.add_argument("--kinds", nargs="+", choices=[*KINDS.values(), "logic"])
    parser.add_argument("--seconds", type=float, default=120, help="the limit for each fault")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    newest = max(path.stat().st_mtime for path in PACKAGE.rglob("*.py"))
    if not COVERAGE.exists() or COVERAGE.stat().st_mtime < newest:
        record_coverage(arguments.workers)
    data = coverage.CoverageData(str(COVERAGE))
    data.read()

    every = [
        mutant for mutant in all_mutants() if mutant.kind in (arguments.kinds or [mutant.kind])
    ]
    sample = random.Random(arguments.seed).sample(every, arguments.count)
    tests = [tests_of(mutant, data) for mutant in sample]
    with ThreadPoolExecutor(arguments.workers) as pool:
        caught = list(pool.map(is_caught, sample, tests, [arguments.seconds] * len(sample)))
    hits = Counter(mutant.kind for mutant, hit in zip(sample, caught, strict=True) if hit)
    for kind, count in Counter(mutant.kind for mutant in sample).most_common():
        print(f"{kind}: {hits[kind]} of {count}")
    print(f"Caught {sum(caught)} of {len(sample)}, drawn from {len(every):,}.")


if __name__ == "__main__":
    main()

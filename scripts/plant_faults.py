"""Plants each fault of faults.toml in a copy of the tree, and sees whether a test catches it.

    python scripts/plant_faults.py [PART OF A FAULT'S FILE OR NAME ...]

To save time, only the tests of the fault's own part are run, so one that is missed here may yet be
caught by others. Faults in C++ need cmake, ninja, pybind11 and cmeel-eigen.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from genemodes import _core

ROOT = Path(__file__).resolve().parent.parent
# The first pattern that a fault's file matches gives its tests, the likeliest first.
TESTS = {
    "_read/": "by_hand read_design read_formats read_dialects read_cases read_sources",
    "plot/": "figures",
    "_report/": "by_hand tables figures report_words report command",
    "_cli/": "command tables",
    "_compare/": "by_hand compare",
    "checkpoint|restarts|finds|rounds": "checkpoint running solve",
    "cpp/model/": "dynamics cost solve",
    "cpp/(curves|statistics)/|_genes/": "by_hand mixed_model tables curves design genes trust",
    "_solve/|cpp/": "by_hand many solve cost fit genes running",
    "oscillation": "oscillation",
    "": "by_hand tables forecast model store curves fit design genes trust",
}


def build(tree: Path) -> None:
    folder = tree / "build"
    if not folder.exists():
        pybind = subprocess.check_output(
            [sys.executable, "-m", "pybind11", "--cmakedir"], text=True
        )
        options = [f"-DPython_EXECUTABLE={sys.executable}", f"-Dpybind11_DIR={pybind.strip()}"]
        options += ["-DCMAKE_CXX_FLAGS=-O1 -DNDEBUG", "-GNinja"]
        subprocess.check_output(["cmake", "-S", tree, "-B", folder, *options])
    subprocess.check_output(["ninja", "-j2", "-C", folder, "_core"])
    shutil.copy(next(folder.glob("_core*")), tree / "python" / "genemodes")


def tests_for(file: str) -> list[str]:
    return next(own for pattern, own in TESTS.items() if re.search(pattern, file)).split()


def first_failure(tree: Path, names: list[str]) -> str | None:
    words = ["-m", "pytest", "-xq", "--tb=no", *(f"tests/test_{name}.py" for name in names)]
    environment = {**os.environ, "PYTHONPATH": str(tree / "python"), "PYTHONDONTWRITEBYTECODE": "1"}
    run = subprocess.run(
        [sys.executable, *words],
        cwd=tree,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    failed = re.search(r"(?m)^(?:FAILED|ERROR) (\S+)", run.stdout)
    return failed[1] if failed else "a crash" if run.returncode else None


def main() -> int:
    faults = tomllib.loads((ROOT / "scripts" / "faults.toml").read_text(encoding="utf-8"))["fault"]
    parts = sys.argv[1:] or [""]
    faults = [one for one in faults if any(part in one["file"] + one["name"] for part in parts)]
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch) / "tree"
        shutil.copytree(
            ROOT, tree, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
        )
        shutil.copy(_core.__file__, tree / "python" / "genemodes")
        names = {name for fault in faults for name in tests_for(fault["file"])}
        if failure := first_failure(tree, sorted(names)):
            sys.exit(f"{failure} fails with no fault planted. Rebuild, or mend it.")
        # Those in C++ come last, as each leaves its fault in the built core.
        for fault in sorted(faults, key=lambda one: one["file"].startswith("cpp")):
            path = tree / fault["file"]
            sound = path.read_text(encoding="utf-8")
            if sound.count(fault["old"]) != 1:
                sys.exit(f"{fault['file']} has changed, so rewrite this fault: {fault['name']}")
            path.write_text(sound.replace(fault["old"], fault["new"]), encoding="utf-8")
            if fault["file"].startswith("cpp"):
                build(tree)
            failure = first_failure(tree, tests_for(fault["file"]))
            path.write_text(sound, encoding="utf-8")
            missed += failure is None
            print(f"{fault['name']}: {failure or 'MISSED'}", flush=True)
    print(f"Caught {len(faults) - missed} of {len(faults)}.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())

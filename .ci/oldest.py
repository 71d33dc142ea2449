"""Prints the oldest versions that pyproject.toml allows: oldest.py (build | run)."""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
project = settings["project"]
extras = [project["optional-dependencies"][name] for name in ("anndata", "dask", "download")]
groups = {
    "build": [settings["build-system"]["requires"]],
    "run": [project["dependencies"], *extras],
}
for group in groups[sys.argv[1]]:
    print(*(requirement.split(",")[0].replace(">=", "==") for requirement in group))

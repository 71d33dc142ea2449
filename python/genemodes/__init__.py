"""Linear dynamical models of gene expression time courses, after Holter et al. 2001."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from ._errors import GenemodesError, InputError, Interrupted, MissingExtraError, Notice
from ._model.oscillation import Oscillation, oscillation
from ._solve.cost import cost
from ._solve.many import solve_many
from ._solve.solution import Optimum, Solution
from ._solve.solve import solve
from ._version import __version__

if TYPE_CHECKING:
    from . import datasets, plot
    from ._analyse.bootstrap import bootstrap
    from ._analyse.gene_clusters import GeneClusters, cluster_genes
    from ._analyse.gene_tests import gene_tests
    from ._analyse.intervals import Intervals
    from ._analyse.validate import Validation, validate
    from ._compare import Comparison, compare
    from ._course import TimeCourse
    from ._fit import fit
    from ._model.curves import Curves
    from ._model.model import Model, load
    from ._read import read

__all__ = [
    "Comparison",
    "Curves",
    "GeneClusters",
    "GenemodesError",
    "InputError",
    "Interrupted",
    "Intervals",
    "MissingExtraError",
    "Model",
    "Notice",
    "Optimum",
    "Oscillation",
    "Solution",
    "TimeCourse",
    "Validation",
    "__version__",
    "bootstrap",
    "cluster_genes",
    "compare",
    "cost",
    "datasets",
    "fit",
    "gene_tests",
    "load",
    "oscillation",
    "plot",
    "read",
    "solve",
    "solve_many",
    "validate",
]

# These load on first use, so that the array functions need NumPy alone.
_HOMES = {
    "Comparison": "_compare",
    "Curves": "_model.curves",
    "GeneClusters": "_analyse.gene_clusters",
    "Intervals": "_analyse.intervals",
    "Model": "_model.model",
    "TimeCourse": "_course",
    "Validation": "_analyse.validate",
    "bootstrap": "_analyse.bootstrap",
    "cluster_genes": "_analyse.gene_clusters",
    "compare": "_compare",
    "fit": "_fit",
    "gene_tests": "_analyse.gene_tests",
    "load": "_model.model",
    "read": "_read",
    "validate": "_analyse.validate",
}


def _load(name: str) -> Any:
    if name in ("datasets", "plot"):
        return _import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__

"""Linear dynamical models of gene expression time courses, after Holter et al. 2001."""

from importlib import import_module as _import_module

from ._version import __version__

TYPE_CHECKING = False  # type checkers know the name, and importing typing would delay the command
if TYPE_CHECKING:
    from . import datasets, plot
    from ._analyse.bootstrap import bootstrap
    from ._analyse.intervals import Intervals
    from ._analyse.validate import Validation, validate
    from ._compare import Comparison, compare
    from ._compare.clusters import cluster_genes
    from ._compare.fold_changes import fold_changes
    from ._course import TimeCourse
    from ._errors import GenemodesError, InputError, Interrupted, MissingExtraError, Notice
    from ._fit import fit
    from ._genes.clusters import GeneClusters
    from ._genes.tests import gene_tests
    from ._model.curves import Curves
    from ._model.model import Model, load
    from ._model.oscillation import Oscillation, oscillation
    from ._read import read
    from ._report.results import report
    from ._solve.cost import cost
    from ._solve.many import solve_many
    from ._solve.solution import Optimum, Solution
    from ._solve.solve import solve

__all__ = [
    "Comparison", "Curves", "GeneClusters", "GenemodesError", "InputError", "Interrupted",
    "Intervals", "MissingExtraError", "Model", "Notice", "Optimum", "Oscillation", "Solution",
    "TimeCourse", "Validation", "__version__", "bootstrap", "cluster_genes", "compare", "cost",
    "datasets", "fit", "fold_changes", "gene_tests", "load", "oscillation", "plot", "read",
    "report", "solve", "solve_many", "validate",
]  # fmt: skip

# Names load on first use, so that the array functions need NumPy alone, and the command can catch
# Ctrl-C from its start. lazy_loader would itself be loaded for them.
_NAMES_BY_MODULE = {
    "_analyse.bootstrap": ["bootstrap"],
    "_genes.clusters": ["GeneClusters"],
    "_compare.clusters": ["cluster_genes"],
    "_genes.tests": ["gene_tests"],
    "_analyse.intervals": ["Intervals"],
    "_analyse.validate": ["Validation", "validate"],
    "_compare": ["Comparison", "compare"],
    "_compare.fold_changes": ["fold_changes"],
    "_course": ["TimeCourse"],
    "_errors": ["GenemodesError", "InputError", "Interrupted", "MissingExtraError", "Notice"],
    "_fit": ["fit"],
    "_model.curves": ["Curves"],
    "_model.model": ["Model", "load"],
    "_model.oscillation": ["Oscillation", "oscillation"],
    "_read": ["read"],
    "_report.results": ["report"],
    "_solve.cost": ["cost"],
    "_solve.many": ["solve_many"],
    "_solve.solution": ["Optimum", "Solution"],
    "_solve.solve": ["solve"],
}


def _load(name: str) -> object:
    if name in ("datasets", "plot", "_core"):
        return _import_module(f".{name}", __name__)
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return globals().setdefault(name, getattr(_import_module(f".{module}", __name__), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__

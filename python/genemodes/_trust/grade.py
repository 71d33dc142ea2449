"""One word for how far a model's dynamics can be trusted."""

from __future__ import annotations

from .._dynamics.components import components, leading
from .._errors import has_code
from .._mixed.model import SIGNIFICANT
from .evidence import Checked, Evidence

# Warnings that keep a model from being supported, and what each leaves in doubt.
_DOUBTS = {
    "step": "an abrupt step in it could be a change of batch",
    "period_mismatch": "other dynamics fit much better than the period that was given",
    "not_unique": "other dynamics fit about as well",
}


def grade_of(fitted: Checked, evidence: Evidence | None) -> tuple[str, str]:
    """A grade, and the sentence that explains it."""
    if has_code(fitted.warnings, "saturated"):
        return "untestable", "At this rank any table fits almost perfectly, so that is no evidence."
    if evidence is None or evidence.p_change is None:
        return "untested", "The checks were not run, so nothing shows how far to trust the fit."
    if evidence.p_change >= SIGNIFICANT:
        return "weak", "Nothing was found. Treat the fit as a description of these samples."
    doubts = [doubt for code, doubt in _DOUBTS.items() if has_code(fitted.warnings, code)]
    if not (evidence.holdout and evidence.holdout.wins_clearly(fitted.rank)):
        doubts.append(
            "the fitted dynamics do not predict left-out times clearly better than both straight "
            "lines and each gene's mean"
        )
    if leading(components(fitted.plan, fitted.spectrum)) is None:
        doubts.append("no large component of the dynamics is settled")
    if doubts:
        return "partial", f"The change is real, but {doubts[0]}."
    return "supported", "The change is real, and the fitted dynamics predict times left out."

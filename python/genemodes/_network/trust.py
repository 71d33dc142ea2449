"""Whether the series settle a network's edges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from .._errors import Notice
from .holdout import LeftOut, squared_errors

_MOST_SOURCES = 5  # of an average variable, which is over three times what the prior expects
# Real control saturates, and a linear model makes up for that with edges that are not there. On
# planted networks that saturate, the sampler's odds were about twice those of being right.
_ODDS_KEPT = 0.5
_EXPERIMENT = (
    "Edges are settled by more series, three at least, that start from different states or that "
    "each push different variables, as knock-downs and drugs do."
)


@dataclass(frozen=True)
class Verdict:
    errors: dict[str, float]  # of each way to predict left-out series, over that of no change
    doubt: str  # why the edges between variables are not settled, if they are not
    inputs_settled: bool

    @classmethod
    def of(cls, left_out: Sequence[LeftOut], probabilities: Floats, priors: Floats) -> Verdict:
        if not left_out:
            return cls({}, "one series can be explained by many networks", inputs_settled=False)
        totals = squared_errors(left_out)
        errors = {way: total / (totals["no_change"] or math.nan) for way, total in totals.items()}
        count = priors.shape[1]
        sources = probabilities[:count][np.isnan(priors[:count])].sum() / count
        doubts = {
            "the series are so alike that their mean course predicts a left-out one as well as "
            "the network does": not totals["network"] < totals["other_series"],
            "a left-out series is predicted as well with no edges between the variables": (
                not totals["network"] < totals["own_decay"]
            ),
            f"the average variable needs {sources:.0f} sources, so they probably stand in for "
            "causes that were not measured, though they do predict": sources > _MOST_SOURCES,
        }
        doubt = next((doubt for doubt, applies in doubts.items() if applies), "")
        best = min(totals["network"], totals["own_decay"])
        return cls(errors, doubt, inputs_settled=best < totals["other_series"])

    def discounted(self, probabilities: Floats, priors: Floats) -> Floats:
        """The sampler takes the model as right. Where nothing confirms it, it gets even odds."""
        odds = np.where(np.isnan(priors), _ODDS_KEPT, 1) * probabilities
        probabilities = odds / (odds + 1 - probabilities)
        unsettled = np.full((len(priors), 1), not self.inputs_settled)
        unsettled[: priors.shape[1]] = bool(self.doubt)
        return np.where(unsettled, (probabilities + np.nan_to_num(priors)) / 2, probabilities)

    @property
    def warnings(self) -> list[Notice]:
        if not self.doubt:
            return []
        message = f"No edge between variables can be called likely: {self.doubt}. {_EXPERIMENT}"
        return [Notice("unsettled_edges", message)]

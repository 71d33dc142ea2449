"""Every source has its say about a role, such as the times, and one rule decides among them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

from .table import Log, OpenColumnError

Value = TypeVar("Value")


class Evidence(IntEnum):
    WEAK = 0  # one sign, which counts only where nothing else speaks
    GUESS = 1  # from names or values
    STATED = 2  # by the file or the sheet
    PROVEN = 3  # by values that cannot be read in any other way
    OPTION = 4


class Claim(NamedTuple, Generic[Value]):
    value: Value
    evidence: Evidence
    source: str = ""  # in words, with what it says
    remedy: str = ""  # the option that chooses it


def decide(
    role: str,
    claims: Iterable[Claim[Value]],
    log: Log,
    code: str = "readings_differ",
    *,
    agree: Callable[[Value, Value], bool] = operator.eq,
    ask: bool = False,
) -> Value:
    """What the first of the strongest claims says. Unless it is an option, a rival gets a warning.

    With ``ask``, a rival that is as strong stops the reading instead.
    """
    chosen, *others = sorted(claims, key=lambda claim: -claim.evidence)
    if chosen.evidence == Evidence.OPTION:
        return chosen.value
    rivals = [claim for claim in others if not agree(chosen.value, claim.value)]
    if ask and (equals := [claim for claim in rivals if claim.evidence == chosen.evidence]):
        sources = "; ".join(claim.source for claim in (chosen, *equals[:11]))
        remedies = " or ".join(filter(None, (claim.remedy for claim in (chosen, equals[0]))))
        raise OpenColumnError(
            f"There are several readings of {role}: {sources}. Choose, as with {remedies}."
        )
    if rivals and rivals[0].evidence > Evidence.WEAK:
        remedies = " or ".join(filter(None, (chosen.remedy, rivals[0].remedy)))
        log.add_warning(
            code,
            f"For {role}, {chosen.source} was used, and not {rivals[0].source}, so check that"
            + (f", and settle it with {remedies}." if remedies else "."),
        )
    return chosen.value

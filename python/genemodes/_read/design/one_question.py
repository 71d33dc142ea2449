"""Joins a chain of questions about columns into one, with options that settle them all."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from dataclasses import replace

from ..._errors import InputError, UnsettledError
from ..table import OpenColumnError
from .choices import Choices, SampleRoles

_ROLES = {
    "times": "holds the times",
    "group": "is the condition",
    "covariate": "is a covariate",
    "pool": "has no role",
    "baseline": "starts every condition",
}


def one_question(
    first: OpenColumnError, choices: Choices, roles_for: Callable[[Choices], SampleRoles]
) -> InputError:
    """Takes each likely answer in turn, so the options that it offers are known to work."""
    answers, error = [], first
    while (error.option, error.key) not in answers:
        answers.append((error.option, error.key))
        choices = _answered(choices, error.option, error.key)
        try:
            design = roles_for(choices)
        except OpenColumnError as another:
            error = another
        except InputError:
            break
        else:
            answers += [("baseline", name) for name in _only_at_the_start(design)]
            roles = "; ".join(f"{key!r} {_ROLES[option]}" for option, key in answers)
            options = shlex.join(word for option, key in answers for word in (f"--{option}", key))
            return UnsettledError(f"{first} Most likely {roles}. If so, add: {options}", options)
    return InputError(str(first))


def _answered(choices: Choices, option: str, key: str) -> Choices:
    if option == "times":
        return replace(choices, time_column=key)
    if option == "group":
        return replace(choices, group=[*choices.group, key])
    if option == "pool":
        return replace(choices, pool=[*choices.pool, key])
    return replace(choices, covariates=[*choices.covariates, key])


def _only_at_the_start(roles: SampleRoles) -> list[str]:
    if roles.series is None or roles.baseline:
        return []
    start = min(roles.times)
    later = {name for name, time in zip(roles.series, roles.times, strict=True) if time > start}
    found = sorted(set(roles.series) - later)
    return found if len(found) == 1 else []

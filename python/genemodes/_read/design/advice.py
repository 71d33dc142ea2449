"""Describes the columns whose roles are open, and suggests roles only where that settles them."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

from ..._checks import fixed_by
from ..._errors import InputError, UnsettledError
from ..._options import option, under_command
from .. import names
from ..accounts import hold_one_measure
from ..numbers import looks_numeric
from ..options import Options
from ..table import OpenColumnError, Table, offer_draft
from .roles import FIELD, Roles
from .selection import levels

_MOST_DESCRIBED = 4
_BATCH_LABEL = re.compile(
    r"(?i)(set|plex|tmt|batch|run|exp(eriment)?|plate|block|round|series)[ _.-]?\w{1,2}"
)
_NO_WORD = re.compile(r"(?i)[\d.]+|^([a-z]|true|false|yes|no|pass|fail)$")
_ROLES = {
    "times": "holds the times",
    "group": "is the condition",
    "covariates": "is a covariate",
    "pool": "has no role",
    "batch": "names batches",
    "subject": "names subjects, each followed within one condition",
    "baseline": "starts every condition",
}
# The row is whether a column fixes another, and the place in it whether the other fixes that one.
_RELATIONS = (("crossed with", "split by"), ("nested in", "the same as"))
_TRAITS = ("sex", "gender", "age")


def open_columns(table: Table, keys: list[str], roles: Roles, named: str | None) -> OpenColumnError:
    """``named`` is the key of what the samples' names say."""

    def rank(key: str) -> tuple[bool, bool, int]:
        """The coarsest comes first, as the others may be nested in it."""
        minor = key.lower() in _TRAITS or names.is_time(key)
        return minor, key.lower() != "condition", len(set(table.metadata[key]))

    keys = sorted(keys, key=rank)[:_MOST_DESCRIBED]
    key, labels = keys[0], table.metadata[keys[0]]
    place = next((place for place, label in enumerate(labels) if label), 0)
    choose = option("where", f"{key}={labels[place]}")
    if key == named and table.samples[place].lower().startswith(labels[place]):
        choose += " or " + option("columns", table.samples[place][: len(labels[place])] + "*")
    found = "; ".join(f"{name}: {levels(table.metadata[name])}" for name in keys)
    relations = " ".join(_relations(table, name, keys, roles) for name in keys)
    message = (
        f"The samples come from several conditions or experiments ({found}). {relations} Choose "
        f"one with {choose}, fit them as series that share one matrix with {option('group', key)}, "
        f"or average them as replicates with {option('pool', key)}. If they are batches, use "
        f"{option('batch', key)}. If they are subjects, use {option('subject', key)}. To "
        f"allow for it in the tests, use {option('covariates', key)}. {offer_draft()}"
    )
    if rival := next(filter(names.is_time, keys), None):
        message = f"{rival!r} may hold the times: if so, give {option('times', rival)}. {message}"
    from_names = key == named or key.startswith(FIELD)
    role = _settled_role(key, labels, roles, from_names)
    if role and from_names and not hold_one_measure(table, labels):
        role, message = "", f"Columns differ in the size of their numbers. {message}"
    return OpenColumnError(message, role, key)


def share_over_time(labels: Sequence[Hashable], times: list[float]) -> float:
    """The median share of the times at which a label is seen, or 0 if it is seen at one."""
    sightings = Counter(label for label, _ in set(zip(labels, times, strict=True)))
    seen = statistics.median(sightings.values())
    return seen / len(set(times)) if seen > 1 else 0


def _relations(table: Table, key: str, keys: list[str], roles: Roles) -> str:
    labels, times, groups = table.metadata[key], roles.times, roles.groups
    with_time = {1.0: "is crossed with time", 0.0: "is nested in time"}
    relations = [with_time.get(share_over_time(labels, times), "repeats over some times")]
    for other in (other for other in keys if other != key):
        values = table.metadata[other]
        relation = _RELATIONS[fixed_by(values, labels)][fixed_by(labels, values)]
        relations.append(f"{relation} {other!r}")

    def leaves(series: Sequence[Hashable]) -> str:
        replicates = statistics.median(Counter(zip(series, times, strict=True)).values())
        return f"{len(set(series))} series with {replicates:g} at each time"

    return (
        f"{key!r} {', and '.join(relations)}: as a condition it leaves "
        f"{leaves(list(zip(groups, labels, strict=True)))}, and otherwise {leaves(groups)}."
    )


def _settled_role(key: str, labels: list[str], roles: Roles, from_names: bool) -> str:
    """Empty where the structure leaves it open."""
    times, series = roles.times, roles.design["series"]
    if key.lower() in _TRAITS:
        return "covariates"
    if names.is_time(key):  # it is spare only beside a column that is plainly the time
        return "pool" if "time" in map(str.lower, roles.settled) else ""
    if not share_over_time(labels, times) or any(map(names.is_value, labels)):
        return ""
    if series and fixed_by(series, labels) and len(set(labels)) >= 2 * len(set(series)) - 1:
        followed = len(set(zip(labels, times, strict=True))) == len(labels)
        return "subject" if followed else ""
    if all(
        _BATCH_LABEL.fullmatch(label) or _BATCH_LABEL.fullmatch(key + label) for label in labels
    ):
        return "batch"
    # Replicates, plexes, doses and checks may all differ only in a number, a letter or a flag.
    in_words = len({_NO_WORD.sub("", label) for label in labels}) > 1
    in_words &= not all(map(looks_numeric, labels))
    # Many lone series are probably replicates if they are only numbered, or if they come from
    # names, which run factors and replicates together.
    arms = list(zip(roles.groups, labels, strict=True)) if key.startswith(FIELD) else labels
    lone = len(set(zip(arms, times, strict=True))) > 0.9 * len(labels)
    if lone and len(set(arms)) > _MOST_DESCRIBED and (from_names or not in_words):
        return ""
    return "group" if in_words or (names.is_condition(key) and not from_names) else ""


def one_question(
    first: OpenColumnError, options: Options, roles_for: Callable[[Options], Roles]
) -> InputError:
    """Takes each settled answer in turn, so the options that it offers are known to work."""
    answers, error = [], first
    while error.option and (error.option, error.key) not in answers:
        answers.append((error.option, error.key))
        options = options.adding(error.option, error.key)
        try:
            roles = roles_for(options)
        except OpenColumnError as another:
            error = another
        except InputError:
            break
        else:
            ends = dict(sorted(zip(roles.groups, roles.times, strict=True)))
            starts = [group for group, end in ends.items() if end == min(roles.times)]
            if len(starts) > 1:  # only one can be the baseline, and the rest would be refused
                break
            answers += [("baseline", start) for start in starts if start and not options.baseline]
            said = "; ".join(f"{key!r} {_ROLES[role]}" for role, key in answers)
            advice = _as_options(answers)
            return UnsettledError(f"{first} By the design, {said}. If so, add: {advice}", advice)
    return InputError(str(first))


def _as_options(answers: list[tuple[str, str]]) -> str:
    """A flag can be repeated, where an argument takes a list."""
    if under_command():
        return " ".join(option(role, key) for role, key in answers)
    by_role = {name: [key for role, key in answers if role == name] for name, _ in answers}
    return ", ".join(f"{role}={keys if keys[1:] else keys[0]!r}" for role, keys in by_role.items())

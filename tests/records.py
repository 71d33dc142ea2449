"""Records of whole answers, which notice a change that no test thought to ask about.

A record shows that an answer has not moved, and not that it is right: other tests do that.
`pytest --record` writes them again. Snapshot libraries compare text exactly, and these must
allow for the last digits of another CPU.
"""

import dataclasses
import difflib
import re
import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

import genemodes as gm

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)")
FEW = 6


def leaves(value):
    """Every number and word in it, in order."""
    if isinstance(value, pd.DataFrame):
        value = [value.columns, value.index, *(own for _, own in value.items()), value.attrs]
    elif dataclasses.is_dataclass(value):
        value = public(value)
    if isinstance(value, Mapping):
        value = sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in leaves(item)]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return [value if isinstance(value, int | float | str) else np.nan]


def public(value):
    names = (name for name in dir(value) if not name.startswith("_"))
    return {name: own for name in names if not callable(own := getattr(value, name))}


def digest(value):
    """One line. After ~ is a sum that moves if any number does, and after # one for the words."""
    found = leaves(value)
    if len(found) <= FEW:
        return ", ".join(one if isinstance(one, str) else f"{one:.5g}" for one in found)
    numbers = np.array([np.nan if isinstance(one, str) else one for one in found], dtype=float)
    words = [one for one in found if isinstance(one, str)]
    parts = [f"{len(found)} items"]
    if len(finite := numbers[np.isfinite(numbers)]):
        # On this scale a small number counts as much as a large one, but rounding error does not.
        scaled = np.nan_to_num(np.arcsinh(100 * numbers), nan=0.5, posinf=30, neginf=-30)
        weights = np.cos(np.arange(len(found)) ** 2.0) / np.sqrt(len(finite))
        parts.append(f"{finite.min():.4g} to {finite.max():.4g} ~{scaled @ weights:.3f}")
    if words:
        parts.append(f"#{zlib.crc32('|'.join(words).encode()) % 10**6}")
    return ", ".join(parts)


def told(name, value):
    """A line for each part of it."""
    if isinstance(value, pd.DataFrame):
        value = {"index": value.index, **dict(value.items()), **value.attrs}
    if not isinstance(value, Mapping):
        return [f"{name}: {digest(value)}"]
    return [f"{name}:", *(f"  {key}: {digest(own)}" for key, own in value.items())]


def answer(name, question):
    """The lines for what a function returns, or for its refusal."""
    try:
        return told(name, question())
    except gm.InputError as error:
        return [f"{name}: refused: {error}"]


def is_alike(line, recorded):
    """Words and whole numbers must be the same. Others may differ in their last digit."""
    ours, theirs = NUMBER.split(line), NUMBER.split(recorded)
    return ours[::2] == theirs[::2] and all(map(_is_close, ours[1::2], theirs[1::2]))


def _is_close(*written):
    digits = [
        10.0 ** (int(power or 0) - len(number.partition(".")[2]))
        for number, _, power in (one.partition("e") for one in written)
        if "." in number
    ]
    return abs(float(written[0]) - float(written[1])) <= 1.01 * min(digits, default=0) + 1e-7


def changes(lines, path):
    recorded = path.read_text(encoding="utf-8").splitlines()
    if len(lines) == len(recorded):
        pairs = zip(lines, recorded, strict=True)
        lines = [old if is_alike(new, old) else new for new, old in pairs]
    return "\n".join(difflib.unified_diff(recorded, lines, path.name, "now", lineterm="", n=1))

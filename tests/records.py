"""Records of what the product says, which notice a change that no test thought to ask about.

A record holds only words that a reviewer can judge. It shows that they have not moved, and not that
they are right: other tests do that. `pytest --record` writes them again. Snapshot libraries compare
text exactly, and these must allow for the last digits of another CPU.
"""

import difflib
import re

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)")


def is_alike(line, recorded):
    """Words and whole numbers must be the same. Others may differ in their last digit."""
    ours, theirs = NUMBER.split(line), NUMBER.split(recorded)
    return ours[::2] == theirs[::2] and all(map(_is_close, ours[1::2], theirs[1::2]))


def _is_close(*written):
    digits = [
        10.0 ** (int(power or 0) - len(number.partition(".")[2]))
        for number, _, power in (text.partition("e") for text in written)
        if "." in number
    ]
    return abs(float(written[0]) - float(written[1])) <= 1.01 * min(digits, default=0) + 1e-7


def changes(lines, path):
    recorded = path.read_text(encoding="utf-8").splitlines()
    if len(lines) == len(recorded):
        pairs = zip(lines, recorded, strict=True)
        lines = [old if is_alike(new, old) else new for new, old in pairs]
    return "\n".join(difflib.unified_diff(recorded, lines, path.name, "now", lineterm="", n=1))

"""From a file's bytes to UTF-8 text with LF line ends."""

from __future__ import annotations

import codecs

from ..._errors import InputError
from ..._options import option
from ..table import Log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {b"%PDF": "a PDF", b"PAR1": "a Parquet file"}


def as_utf8(raw: bytes, encoding: str | None, log: Log) -> bytes:
    for mark, kind in _FOREIGN.items():
        if raw.startswith(mark):
            raise InputError(f"The file is {kind}. Save the table as CSV, TSV or xlsx.")
    name = encoding or _encoding(raw, log)
    try:
        as_it_is = name == "ascii" and raw.isascii()
        text = raw if as_it_is else raw.decode(name).lstrip("\ufeff").encode()
    except LookupError:
        raise InputError(f"There is no encoding {name!r}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        cause = f"it is damaged, or needs another {option('encoding')}"
        raise InputError(f"The file is not valid {name}: {cause}.") from None
    if b"\0" in text:
        raise InputError("The file is not text, or is damaged. Save the table as CSV, TSV or xlsx.")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = text.removesuffix(b"\x1a")
    if not text or text.isspace():
        raise InputError("The file is empty. Check that it was saved or downloaded whole.")
    return text


def _encoding(raw: bytes, log: Log) -> str:
    """Detectors such as charset_normalizer need prose; a table has only a few accented names."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:4000]
    for side, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[side::2].count(0) > len(head) / 4 > head[1 - side :: 2].count(0) * 4:
            return name
    if raw.isascii():
        return "ascii"
    mended = raw.decode(errors="replace")
    faults = mended.count("\ufffd") - raw.count("\ufffd".encode())
    if not faults:
        return "utf-8"
    # Text in a code page almost never holds a valid UTF-8 sequence by chance.
    if len(mended) - len(mended.encode("ascii", "ignore")) > 3 * faults:
        remedy = f"Mend them, or set {option('encoding')}"
        raise InputError(f"The file is UTF-8 with {faults:,} broken bytes. {remedy}.")
    log.add_warning(
        "encoding",
        f"The text is not UTF-8 and was read as Western Windows text, so set {option('encoding')} "
        "if names look wrong.",
    )
    return "latin-1" if any(byte in raw for byte in b"\x81\x8d\x8f\x90\x9d") else "cp1252"

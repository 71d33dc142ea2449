"""The files in a folder or an archive. An archive is read in memory, so nothing is written."""

from __future__ import annotations

import io
import os
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

from .. import limits
from . import source

# Each file's path within the whole, and a way to get its unpacked bytes.
Files = dict[PurePath, Callable[[], bytes]]
_MOST_FILES = 40 * limits.MAX_SAMPLES  # a counting tool can leave a few dozen for each sample
_DAMAGED = "The zip or tar archive is damaged, or has a password. Unpack it, or get it again."


def _hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def in_folder(folder: Path) -> tuple[Files, list[PurePath]]:
    """Also gives its subfolders. Links are followed, but never to a folder already seen."""
    files: Files = {}
    seen: dict[Path, PurePath] = {}
    for name, inner, file_names in os.walk(folder, followlinks=True):
        place = Path(name)
        if place.resolve() in seen:
            inner.clear()
            continue
        seen[place.resolve()] = within = place.relative_to(folder)
        inner[:] = sorted(subfolder for subfolder in inner if not _hidden(subfolder))
        for file in file_names:
            if not _hidden(file) and (place / file).is_file():
                files[within / file] = partial(source.contents, place / file)
        limits.check(len(files) + len(seen), _MOST_FILES, "files in a folder")
    return files, list(seen.values())[1:]


def in_archive(raw: bytes) -> Files | None:
    """None if it is no archive, or is a workbook."""
    members: list[tuple[str, int, Callable[[], bytes]]]
    with limits.damage_reported(_DAMAGED):
        if source.is_tar(raw):
            with tarfile.open(fileobj=io.BytesIO(raw), mode="r:") as tar:
                files = [member for member in tar if member.isfile() and not member.issparse()]
            members = [(file.name, file.size, partial(_member, raw, file)) for file in files]
        elif raw.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(raw)):
            zipped = zipfile.ZipFile(io.BytesIO(raw))
            if {"content.xml", "[Content_Types].xml"} & set(zipped.namelist()):
                return None
            parts = [part for part in zipped.infolist() if not part.is_dir()]
            members = [
                (part.filename, part.file_size, partial(zipped.read, part)) for part in parts
            ]
        else:
            return None
    limits.check(len(members), _MOST_FILES, "files in an archive")
    limits.check(sum(size for _, size, _ in members), limits.MAX_BYTES, "bytes, once unpacked")
    sizes = {}

    def unpacked(name: str, packed: Callable[[], bytes]) -> bytes:
        with limits.damage_reported(_DAMAGED):
            found = source.unpacked(io.BytesIO(packed()), name)
        sizes[name] = len(found)
        limits.check(sum(sizes.values()), limits.MAX_BYTES, "bytes, once unpacked")
        return found

    return {
        PurePosixPath(name): partial(unpacked, name, packed)
        for name, _, packed in members
        if not any(map(_hidden, set(PurePosixPath(name).parts) - {".."}))
    }


def _member(raw: bytes, file: tarfile.TarInfo) -> bytes:
    return raw[file.offset_data : file.offset_data + file.size]

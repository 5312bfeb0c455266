"""Tells a file's format, and unpacks it."""

import bz2
import gzip
import lzma
import re
import zipfile
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np

from ebwma.errors import DataError
from ebwma.reading import grid, limits

_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_BY_CONTENT = {
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"PAR1": "parquet",
    b"<stata_dta>": "dta",
    b"$FL": "sav",
    b"HEADER RECORD*": "xpt",
    b"X\n\0\0\0": "rds",
    b"RDX2\n": "rda",
    b"RDX3\n": "rda",
}
_BY_ENDING = ("parquet", "dta", "sav", "por", "sas7bdat", "xpt", "rds", "rda", "rdata")
_CHUNK = 1 << 20


def _unpacked(path: Path) -> IO[bytes] | None:
    """What a packed file holds. A zip file must hold one file, which no workbook does."""
    with path.open("rb") as file:
        start = file.read(7)
    if start.startswith(b"PK") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not re.search("/$|^__MACOSX/", name)]
            if len(names) > 1 and not any(name.endswith(".xml") for name in names):
                raise DataError(f"{path} holds {len(names)} files. Unpack the one with the data.")
            return archive.open(names[0]) if len(names) == 1 else None
    return next((p.open(path) for magic, p in _COMPRESSED.items() if re.match(magic, start)), None)


def opened(path: Path) -> IO[bytes]:
    """The file, or what it holds if it is packed."""
    return _unpacked(path) or path.open("rb")


def is_packed(path: Path) -> bool:
    """Whether the file is gzip, bzip2, xz, or a zip of one file."""
    with _unpacked(path) or nullcontext() as file:
        return file is not None


def kind_of(path: Path) -> str:
    """The format that the content shows, or else the ending, or else "text"."""
    with opened(path) as file:
        start, ending = file.read(20), path.suffix.lower().lstrip(".")
    known = (kind for magic, kind in _BY_CONTENT.items() if start.startswith(magic))
    return next(known, ending if ending in _BY_ENDING else "text")


def text_in(path: Path) -> bytes:
    """The file's text, unless it has too many lines, which shows long before its end."""
    lines = 0
    with opened(path) as file:
        while chunk := file.read(_CHUNK):
            lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            lines += 0 if b"\n" in chunk else chunk.count(b"\r")
            limits.require_rows(lines - grid.HEADER_WITHIN)
    with opened(path) as file:
        return file.read()

"""Tells a file's format, and unpacks it."""

import bz2
import gzip
import lzma
from pathlib import Path
from typing import IO, Any

import numpy as np

from ebwma.reading import grid, limits

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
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


def _opened(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        start = file.read(5)
    packing = next((p for magic, p in _COMPRESSED.items() if start.startswith(magic)), None)
    return packing.open(path) if packing else path.open("rb")


def kind_of(path: Path) -> str:
    """The format that the content shows, or else the ending, or else "text"."""
    with _opened(path) as file:
        start, ending = file.read(20), path.suffix.lower().lstrip(".")
    known = (kind for magic, kind in _BY_CONTENT.items() if start.startswith(magic))
    return next(known, ending if ending in _BY_ENDING else "text")


def text_in(path: Path) -> bytes:
    """The file's text, unless it has too many lines, which shows long before its end."""
    lines = 0
    with _opened(path) as file:
        while chunk := file.read(_CHUNK):
            lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            lines += 0 if b"\n" in chunk else chunk.count(b"\r")
            limits.require_rows(lines - grid.HEADER_WITHIN)
    with _opened(path) as file:
        return file.read()

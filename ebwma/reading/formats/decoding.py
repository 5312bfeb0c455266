"""Bytes to text, whatever a spreadsheet or an editor saved them as."""

import codecs
import contextlib
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ebwma.errors import DataError
from ebwma.names import fold

DAMAGE = "\ufffd"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = "cp1252 mac_roman cp850 cp1250 cp1251 cp1253 cp1254 cp932 gb18030 cp949 cp950 latin-1"


def as_utf8(
    content: bytes, encoding: str | None, wanted: Sequence[str], notes: list[str]
) -> tuple[bytes, str]:
    """The text as UTF-8, and what is wrong with any cell that then holds `DAMAGE`."""
    damage = ""
    if not encoding and _is_clean(content):
        while content.startswith(codecs.BOM_UTF8):
            content = content.removeprefix(codecs.BOM_UTF8)
    else:
        text = _decode(content, encoding, wanted, notes)
        if stray := re.search("[\0\udc80-\udcff]", text):
            damage = _explained(text, stray)
            if "\0\0" in text:  # whole rows may have been wiped
                raise DataError(_explained(text, re.search("\0", text) or stray))
            text = re.sub("[\0\udc80-\udcff]", DAMAGE, text)
        content = text.encode()
    return content.rstrip(b"\x1a"), damage


def _is_clean(content: bytes) -> bool:
    """Whether it is UTF-8 with no NUL. Arrow checks that without making a copy."""
    ends = pa.py_buffer(np.array([0, len(content)], np.int64))
    try:
        pa.LargeStringArray.from_buffers(1, ends, pa.py_buffer(content)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return b"\0" not in content


def _decode(content: bytes, encoding: str | None, wanted: Sequence[str], notes: list[str]) -> str:
    """A file does not say its code page, so the `wanted` column names choose it."""
    encoding = encoding or next((e for m, e in _MARKS.items() if content.startswith(m)), None)
    head = content[:4000]
    if encoding is None and head.count(0) > len(head) / 5:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeError as error:
        if encoding:
            raise DataError(
                f"The file is not {encoding} text ({error}). Give --encoding."
            ) from None
    pages = sorted(_CODE_PAGES.split(), key=lambda page: -_names_in(content, page, wanted))
    for page in pages:
        with contextlib.suppress(UnicodeError):
            text = content.decode(page)
            break
    if _names_in(content, "utf-8", wanted) >= _names_in(content, page, wanted):
        escaped = content.decode(errors="surrogateescape")
        if _is_mixture(escaped):
            return escaped
    notes.append(
        f"The file is not UTF-8, and was read as {page}. If labels look wrong, give --encoding."
    )
    return text


def _names_in(content: bytes, encoding: str, wanted: Sequence[str]) -> int:
    head = fold(content[:40_000].decode(encoding, errors="replace"))
    return sum(fold(name) in head for name in wanted)


def _is_mixture(escaped: str) -> bool:
    """Any one encoding would give a partly UTF-8 file two spellings of the same label."""
    stray = len(re.findall("[\udc80-\udcff]", escaped))
    beyond_ascii = len(re.findall("[^\0-\x7f]", escaped))
    # Text in a code page is valid UTF-8 here and there by chance, but seldom as a Western word.
    return beyond_ascii >= 2 * stray or bool(re.search("[A-Za-z][À-ÿ]|[À-ÿ][A-Za-z]", escaped))


def _explained(text: str, stray: re.Match[str]) -> str:
    line = len(text[: stray.end()].splitlines())
    if stray.group() == "\0":
        return (
            f"Line {line} has a NUL byte, so the file is damaged or is not text. "
            "Save it again as CSV, or give it its usual ending."
        )
    return (
        f"The file is partly UTF-8, but line {line} has the byte {ord(stray.group()) & 0xFF:#x}, "
        "which is not. Retype that line, or give --encoding if the file is in another."
    )

"""Bytes to text, whatever a spreadsheet or an editor saved them as."""

import codecs
import contextlib
import re
from collections.abc import Sequence

from ebwma.errors import DataError
from ebwma.names import fold

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = "cp1252 mac_roman cp850 cp1250 cp1251 cp1253 cp1254 cp932 gb18030 cp949 cp950 latin-1"


def decode(content: bytes, encoding: str | None, wanted: Sequence[str], notes: list[str]) -> str:
    """The text. A file does not say its code page, so the `wanted` column names choose it."""
    encoding = encoding or next((e for m, e in _MARKS.items() if content.startswith(m)), None)
    head = content[:4000]
    if encoding is None and head.count(0) > len(head) / 5:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        if encoding:
            raise DataError(
                f"The file is not {encoding} text ({error}). Give --encoding."
            ) from None
    texts = {}
    for page in _CODE_PAGES.split():
        with contextlib.suppress(UnicodeError):
            texts[page] = content.decode(page)

    def names_in(text: str) -> int:
        return sum(fold(name) in fold(text[:20_000]) for name in wanted)

    page = max(texts, key=lambda p: names_in(texts[p]))
    as_utf8 = content.decode(errors="surrogateescape")
    if names_in(as_utf8) >= names_in(texts[page]):
        _refuse_mixture(as_utf8)
    notes.append(
        f"The file is not UTF-8, and was read as {page}. If labels look wrong, give --encoding."
    )
    return texts[page]


def first_line_with(character: str, text: str) -> int:
    """The number, from 1, of the first line that holds `character`."""
    return len(text[: text.index(character) + 1].splitlines())


def _refuse_mixture(as_utf8: str) -> None:
    """Any one encoding would give a partly UTF-8 file two spellings of the same label."""
    stray = re.findall("[\udc80-\udcff]", as_utf8)
    beyond_ascii = len(re.findall("[^\0-\x7f]", as_utf8))
    # Text in a code page is valid UTF-8 here and there by chance, but seldom as a Western word.
    if beyond_ascii >= 2 * len(stray) or re.search("[A-Za-z][À-ÿ]|[À-ÿ][A-Za-z]", as_utf8):
        line = first_line_with(stray[0], as_utf8)
        raise DataError(
            f"The file is partly UTF-8, but line {line} has the byte {ord(stray[0]) & 0xFF:#x}, "
            "which is not. Retype that line, or give --encoding if the file is in another."
        )

"""Finds the table in a grid of cells: under any title, among empty rows, above any footnote."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from ebwma.errors import DataError
from ebwma.names import fold
from ebwma.reading.decoding import first_line_with

#: A row's number in the file, and its cells.
Line = tuple[int, list[Any]]
_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 200


def _filled(cells: list[Any]) -> int:
    return sum(cell is not None and str(cell).strip() != "" for cell in cells)


def header_score(lines: list[Line], wanted: Sequence[str]) -> tuple[int, int, int]:
    """How many wanted names the best header row holds, its filled cells, and minus its position."""
    names = {fold(name) for name in wanted}
    scores = [
        (len(names & {fold(cell) for cell in cells}), _filled(cells), -position)
        for position, (_, cells) in enumerate(lines[:_HEADER_WITHIN])
    ]
    return max(scores, default=(0, 0, 0))


def split_text(text: str, wanted: Sequence[str]) -> tuple[list[Line], str]:
    """The cells, under the delimiter that best brings out the wanted column names."""
    if "\0" in text:
        line = first_line_with("\0", text)
        raise DataError(
            f"Line {line} has a NUL byte, so the file is damaged or is not text. "
            "Save it again as CSV, or give it its usual ending."
        )
    text = text.rstrip("\x1a")

    def score(delimiter: str) -> tuple[int, bool, int]:
        try:
            head = list(islice(_lines(text[:1_000_000], delimiter, strict=False), _HEADER_WITHIN))
        except DataError:
            return -1, False, 0
        width = Counter(len(cells) for _, cells in head).most_common(1)
        return header_score(head, wanted)[0], delimiter != " ", width[0][0] if width else 0

    delimiter = max(_DELIMITERS, key=score)
    return list(_lines(text, delimiter, strict=True)), delimiter


def _lines(text: str, delimiter: str, strict: bool) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows after it, delimiters and all.
            if strict and reader.line_num > first and _swallows_rows(cells, delimiter):
                raise csv.Error("a quote is never closed")
            if "".join(cells).strip():
                yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"Line {first} cannot be read ({error}). Check its quotes.") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    inner = [line for cell in cells for line in cell.splitlines()[1:]]
    return any(line.count(delimiter) >= max(2, len(cells) - 1) for line in inner)


def to_frame(lines: list[Line], wanted: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """The table whose header holds the wanted names."""
    lines = [line for line in lines if any(c is not None and str(c).strip() for c in line[1])]
    if not lines:
        raise DataError("The file is empty. It needs a header row and rows of data.")
    position = -header_score(lines, wanted)[2]
    header = ["" if cell is None else str(cell).strip() for cell in lines[position][1]]
    body = [line for line in lines[position + 1 :] if not _repeats(line[1], header)]
    while body and _filled(header) > 2 and _is_footnote(body[-1][1]):
        notes.append(f"Line {body.pop()[0]} was taken for a footnote, and left out.")
    width = len(header)
    for number, cells in body:
        if _filled(cells[width:]):
            raise DataError(
                f"Line {number} has {len(cells)} values, and the header {width}. Quote any value "
                "that holds the delimiter, or name every column."
            )
    while width and not header[width - 1]:
        width -= 1
    if short := [number for number, cells in body if len(cells) < width]:
        notes.append(
            f"{len(short)} lines have fewer values than the header, first line {short[0]}. "
            "Their last columns count as missing."
        )
    rows = [cells[:width] + [None] * (width - len(cells)) for _, cells in body]
    return pd.DataFrame(rows, columns=header[:width], dtype=object)


def _repeats(cells: list[Any], header: list[str]) -> bool:
    pairs = zip(cells, header, strict=False)
    return len(cells) == len(header) and all(
        str(cell or "").strip() == name for cell, name in pairs
    )


def _is_footnote(cells: list[Any]) -> bool:
    return _filled(cells) == 1 and isinstance(cells[0], str) and len(cells[0].split()) > 1

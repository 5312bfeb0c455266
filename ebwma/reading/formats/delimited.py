"""Splits text into cells: with Arrow where it is regular, and line by line where it is not."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ebwma.errors import DataError
from ebwma.reading import grid

_DELIMITERS = ",;\t| "
_HEAD_BYTES = 1 << 20
_BATCH = 20_000  # rows held as Python objects at a time
_END = "\0"  # a line put after the last, which only an open quote takes into a cell
_TEXT = pa.large_string()
_LONG_DECIMAL = re.compile(r"-?\d+\.\d{5,}")
_NUMERIC = re.compile(r"\s*[-+]?[\d.,]*\d\s*")


class _Record(NamedTuple):
    first: int  # line numbers, from 1
    last: int
    cells: list[str]


def split(
    content: bytes,
    wanted: Sequence[str],
    notes: list[str],
    may_parse: Callable[[str], bool],
    gaps: list[str],
) -> tuple[pd.DataFrame, str]:
    """The table in UTF-8 `content`, and the delimiter that best brings it out.

    Cells stay text, except in columns of long decimals whose names pass `may_parse`. Those are
    most of a large file, and take less than half the memory as numbers, with `gaps` missing.
    """
    csv.field_size_limit(2**31 - 1)
    start = content[: content.find(b"\n", _HEAD_BYTES) + 1 or None]
    heads = {
        delimiter: list(islice(_records(start, delimiter), grid.HEADER_WITHIN))
        for delimiter in _DELIMITERS
    }

    def score(delimiter: str) -> tuple[int, bool, int, int]:
        rows = [record.cells for record in heads[delimiter]]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, count = max(widths.items(), key=lambda pair: pair[::-1], default=(0, 0))
        found = max(grid.names_found(rows, wanted), default=0)
        return found, delimiter != " " and 2 * count >= len(rows), count, width

    delimiter = max(_DELIMITERS, key=score)
    position, header = grid.find_header([record.cells for record in heads[delimiter]], wanted)
    rows = [record.cells for record in heads[delimiter][position + 1 :]]
    above = sum(map(len, start.splitlines(keepends=True)[: heads[delimiter][position].last]))
    if _has_row_names(rows, len(header), quoted=start[above : above + 1] == b'"'):
        header = ["", *header]
        notes.append("The rows have one value more than the header: the first is their name.")
    first = zip(header, *rows, strict=False)
    parsed = [i for i, (name, *cells) in enumerate(first) if may_parse(name) and _is_long(cells)]
    if len(parsed) == len(header):
        del parsed[0]  # or a row of NA would pass for an empty one
    table = _regular(content, above, delimiter, _schema(len(header), parsed), gaps)
    if table is None and parsed:
        table = _regular(content, above, delimiter, _schema(len(header)), gaps)
    if table is None:
        records = islice(_records(content, delimiter), position + 1, None)
        table = _irregular(_checked(records, delimiter, header, notes), len(header))
    cells = table.to_pandas(types_mapper={_TEXT: pd.ArrowDtype(_TEXT)}.get, split_blocks=True)
    return grid.tidied(cells, header, notes), delimiter


def _has_row_names(rows: list[list[str]], width: int, quoted: bool) -> bool:
    """Whether each row starts with a name that has no heading: in quotes, or a rising number."""
    if len(rows) < 10 or any(len(row) != width + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    rising = all(map(str.isdecimal, names)) and all(int(a) < int(b) for a, b in pairwise(names))
    return any(row[-1] for row in rows) and (rising or (quoted and len(set(names)) == len(names)))


def _is_long(cells: list[str]) -> bool:
    return 2 * sum(bool(_LONG_DECIMAL.fullmatch(cell)) for cell in cells) > len(cells)


def _schema(width: int, parsed: Sequence[int] = ()) -> pa.Schema:
    types = dict.fromkeys(range(width), _TEXT) | dict.fromkeys(parsed, pa.float64())
    return pa.schema([(str(position), kind) for position, kind in types.items()])


def _regular(
    content: bytes, above: int, delimiter: str, schema: pa.Schema, gaps: list[str]
) -> pa.Table | None:
    """The cells, if every row is one line with the header's number of them."""
    quoted = content.find(b'"', above) >= 0
    if delimiter == " " or (
        quoted and re.search(b' "(?<![^\r\n%b ] ")' % delimiter.encode(), content)
    ):
        return None  # Arrow does not take a quote after a space to open a cell
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[above:]),
            pyarrow.csv.ReadOptions(
                column_names=schema.names, use_threads=False, block_size=4 * _HEAD_BYTES
            ),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted),
            pyarrow.csv.ConvertOptions(column_types=schema, null_values=gaps, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    parts = (
        part for cells in table.columns if cells.type == _TEXT for part in grid.bytes_of(cells)
    )
    return (
        None if quoted and any((part == end).any() for part in parts for end in b"\r\n") else table
    )


def _irregular(rows: Iterator[list[str]], width: int) -> pa.Table:
    schema, batches = _schema(width), []
    while batch := list(islice(rows, _BATCH)):
        batches.append(pa.record_batch(list(zip(*batch, strict=True)), schema=schema))
    return pa.Table.from_batches(batches, schema)


def _records(content: bytes, delimiter: str) -> Iterator[_Record]:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    first = 1
    for cells in reader:
        if cells != [_END] and "".join(cells).strip():
            yield _Record(first, reader.line_num, cells)
        first = reader.line_num + 1


def _checked(
    records: Iterable[_Record], delimiter: str, header: list[str], notes: list[str]
) -> Iterator[list[str]]:
    """Each row's cells, as many as the header's."""
    width, named, short = len(header), max(i for i, name in enumerate(header) if name) + 1, []
    for first, last, cells in records:
        if last > first and _swallows_rows(cells, delimiter, named):
            raise DataError(f"Line {first} has a quote that is never closed. Check its quotes.")
        if "".join(cells[width:]).strip():
            raise DataError(
                f"Line {first} has {len(cells)} values, and the header {width}. Quote any value "
                "that holds the delimiter, or name every column."
            )
        if len(cells) < named and not grid.is_footnote(cells):
            short.append(first)
        yield cells[:width] + [""] * (width - len(cells))
    if short:
        notes.append(
            f"{len(short)} lines have fewer values than the header, first line {short[0]}. "
            "Their last columns count as missing."
        )


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is rows of data, with numbers where its own row has them."""
    if cells[-1].endswith(_END):
        return True
    first, *others = (line.split(delimiter) for line in delimiter.join(cells).splitlines())
    numeric = [i for i, cell in enumerate(first[:width]) if _NUMERIC.fullmatch(cell)]
    return len(first) >= width and any(
        len(line) >= width
        and sum(bool(_NUMERIC.fullmatch(line[i])) for i in numeric) >= 0.8 * len(numeric)
        for line in others
    )

"""Finds the table in a grid of cells: under any title, among empty rows, above any footnote."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ebwma.errors import DataError, listed, unknown
from ebwma.names import fold, text_of
from ebwma.reading.limits import require_file_columns
from ebwma.sample import Array

Row = Sequence[Any]
HEADER_WITHIN = 200


def cell_text(cell: object) -> str:
    """A cell as it is shown."""
    return "" if pd.isna(cell) else text_of(cell)


def texts_of(series: pd.Series) -> pa.ChunkedArray:
    """A column's cells as text, without stray spaces."""
    if series.dtype == object:
        return pa.chunked_array([[*map(cell_text, series)]], pa.large_string())
    texts = pa.table({"texts": series.array})["texts"]
    # As signed bytes, every kind of space is at most 32. Looking is far quicker than trimming.
    is_bare = all(part.view(np.int8).min(initial=127) > 32 for part in bytes_of(texts))
    return texts if is_bare else pc.utf8_trim_whitespace(texts)


def bytes_of(texts: pa.ChunkedArray) -> Iterator[Array]:
    """The bytes of a column's cells, end to end."""
    return (np.frombuffer(chunk.buffers()[2] or b"", np.uint8) for chunk in texts.chunks)


def names_found(head: Sequence[Row], wanted: Sequence[str]) -> list[int]:
    """How many of the wanted names each row holds."""
    names = set(map(fold, wanted))
    return [len(names.intersection(map(fold, row))) if names else 0 for row in head]


def find_header(head: Sequence[Row], wanted: Sequence[str]) -> tuple[int, list[str]]:
    """The position and names of the row with most wanted names, or else of the first wide one."""
    filled = [[i for i, cell in enumerate(row) if cell_text(cell)] for row in head]
    if not any(filled):
        raise DataError("The file is empty. It needs a header row and rows of data.")
    found = names_found(head, wanted)
    if any(found):
        position = max(range(len(head)), key=lambda i: (found[i], len(filled[i])))
    else:
        reach, count = Counter((row[-1], len(row)) for row in filled if row).most_common(1)[0][0]
        # R leaves the row names without a heading, so a header may be one cell short.
        reach -= count > 3
        position = next(i for i, r in enumerate(filled) if 2 * len(r) > count and r[-1] >= reach)
    require_file_columns(len(head[position]))
    return position, [cell_text(cell) for cell in head[position]]


def choose_sheet(
    heads: Mapping[str, Sequence[Row]], wanted: Sequence[str], name: str | None, kind: str
) -> str:
    """The sheet of that name, or else the only one with the wanted columns."""
    if name is not None:
        named = [title for title in heads if fold(title) == fold(name)]
        if not named:
            raise DataError(unknown(kind, name, heads))
        return name if name in named else named[0]
    scores = {
        title: (
            max(names_found(head, wanted), default=0),
            sum(sum(map(bool, map(cell_text, row))) > 1 for row in head) > 0,
        )
        for title, head in heads.items()
    }
    if not scores:
        raise DataError("The file holds no table. Save the data as one.")
    best = [title for title, score in scores.items() if score == max(scores.values())]
    found, is_table = scores[best[0]]
    if len(best) > 1 and (found or is_table):
        holding = "have these columns" if found else "could hold the data"
        raise DataError(
            f"Several {kind}s {holding}: {listed(best, 30)}. "
            "Choose with --sheet (sheet= in Python)."
        )
    return best[0]


def is_footnote(row: Row) -> bool:
    """Whether the row is a few words in its first cell and nothing else."""
    first, *rest = map(cell_text, row)
    return not any(rest) and len(first.split()) > 1


def tidied(body: pd.DataFrame, header: list[str], notes: list[str]) -> pd.DataFrame:
    """The rows under the header, without empty ones, repeats of the header, or footnotes."""
    repeats = _rows_like(body, header)
    if len(repeats):
        notes.append(f"{len(repeats)} rows repeat the header, and were left out.")
    rows = np.delete(np.arange(len(body)), [*repeats, *_rows_like(body, [""] * len(header))])
    while len(rows) and sum(map(bool, header)) > 2 and is_footnote(last := [*body.iloc[rows[-1]]]):
        notes.append(f"{cell_text(last[0])[:60]!r} was taken for a footnote, and left out.")
        rows = rows[:-1]
    width = max(i for i, name in enumerate(header) if name) + 1
    body = body.iloc[rows, :width] if len(rows) < len(body) else body.iloc[:, :width]
    return body.reset_index(drop=True).set_axis(header[:width], axis=1)


def _rows_like(body: pd.DataFrame, cells: list[str]) -> Array:
    rows = np.arange(len(body))
    for position, cell in enumerate(cells):
        if not len(rows):
            break
        column = body.iloc[slice(None) if len(rows) == len(body) else rows, position]
        if column.dtype == float:
            rows = rows[column.isna() & (not cell)]
        else:
            rows = rows[np.array(pc.equal(texts_of(column), cell))]
    return rows

"""Reads a data file into a frame: CSV, TSV, xlsx, parquet, Stata, SPSS or SAS."""

import gzip
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ebwma.errors import DataError, EbwmaError, unknown
from ebwma.names import find_columns, fold
from ebwma.reading import grid
from ebwma.reading.decimals import plain_numbers
from ebwma.reading.decoding import decode

_BY_CONTENT = {
    b"PK\x03\x04": "xlsx",
    b"PAR1": "parquet",
    b"<stata_dta>": "dta",
    b"$FL": "sav",
    b"HEADER RECORD*": "xpt",
    b"\xd0\xcf\x11\xe0": "xls",
}
_BY_ENDING = ("parquet", "dta", "sav", "sas7bdat", "xpt", "rds", "rda", "rdata")


@dataclass(frozen=True)
class Reading:
    """What the user says about a file, where the file itself leaves it open."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    codes: bool = False


def read_table(
    path: Path, wanted: Sequence[str], labels: Sequence[str], how: Reading
) -> tuple[pd.DataFrame, list[str]]:
    """The table that holds the `wanted` columns, and notes on how it was read.

    Those of them in `labels` are names of things, and are never rewritten as numbers.
    """
    notes: list[str] = []
    kind = "text"
    try:
        content = path.read_bytes()
        ending = path.suffix.lower().lstrip(".")
        kind = next((k for magic, k in _BY_CONTENT.items() if content.startswith(magic)), None) or (
            ending if ending in _BY_ENDING else "text"
        )
        with warnings.catch_warnings(action="ignore"):
            if kind == "text":
                content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
                lines, delimiter = grid.split_text(
                    decode(content, how.encoding, wanted, notes), wanted
                )
            elif kind == "xlsx":
                lines, delimiter = _sheet(content, wanted, how.sheet), ""
            else:
                return _typed_file(path, kind, how), notes
    except EbwmaError:
        raise
    except OSError as error:
        raise DataError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from error
    except Exception as error:  # each library has errors of its own for a damaged file
        cause = " ".join(str(error).split())[:200]
        raise DataError(
            f"Cannot read {path} as {kind}: {cause}. Save it again, or as CSV."
        ) from error
    frame = grid.to_frame(lines, wanted, notes)
    numbers = [c for c in find_columns(frame, wanted) if c not in find_columns(frame, labels)]
    return plain_numbers(frame, numbers, delimiter, how.decimal), notes


def _sheet(content: bytes, wanted: Sequence[str], name: str | None) -> list[grid.Line]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        if name is None or fold(sheet.title) == fold(name):
            sheet.reset_dimensions()  # some programs record them wrongly
            rows = [list(row) for row in sheet.iter_rows(values_only=True)]
            width = max(map(len, rows), default=0)
            sheets[sheet.title] = [
                (i, row + [None] * (width - len(row))) for i, row in enumerate(rows, 1)
            ]
    if not sheets:
        raise DataError(unknown("sheet", name, book.sheetnames))
    scores = {title: grid.header_score(lines, wanted)[0] for title, lines in sheets.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise DataError(
            f"Several sheets have these columns: {', '.join(best)}. Choose with --sheet."
        )
    return sheets[best[0]]


def _typed_file(path: Path, kind: str, how: Reading) -> pd.DataFrame:
    if kind == "parquet":
        frame = pd.read_parquet(path)
        return frame.reset_index(drop=not any(frame.index.names))
    if kind == "dta":
        frame = pd.read_stata(path, convert_categoricals=not how.codes)
    elif kind == "sav":
        try:
            frame = pd.read_spss(path, convert_categoricals=not how.codes)
        except ImportError:
            raise DataError("SPSS files need one more package: pip install pyreadstat.") from None
    elif kind == "sas7bdat":
        frame = pd.read_sas(path, format=kind, encoding=how.encoding or "infer")
    elif kind == "xpt":
        # pandas reads this format's zero as 2^-260.
        frame = pd.read_sas(path, format="xport", encoding=how.encoding).replace(2.0**-260, 0.0)
    else:
        raise DataError(f"{path} is an .{kind} file, which is not read. Save it as CSV or xlsx.")
    # A number with a few labelled values, such as 99 = "refused", must not become a factor.
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), object))

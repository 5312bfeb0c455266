"""Turns columns of text into numbers, whatever their decimal mark and thousands separator."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ebwma.errors import DataError, listed
from ebwma.reading.grid import texts_of
from ebwma.reading.missing import Marks
from ebwma.reading.source import Remarks, Source
from ebwma.sample import Array

_GROUPING = {".": "[,'’ \u00a0\u202f]", ",": "[.'’ \u00a0\u202f]"}
_FORMS = {
    mark: rf"^[-+−]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
    r"([eE][-+]?\d+)?$"
    for mark, group in _GROUPING.items()
}
_HEAD = 1000  # rows that say whether a column is worth trying as numbers
_SEARCHED = 50_000  # rows in which to look for two spellings of one number


def with_numbers(
    cells: pd.DataFrame,
    is_text: Callable[[str], bool],
    delimiter: str,
    decimal: str | None,
    source: Source,
) -> pd.DataFrame:
    """The table with numbers in each column that holds them, unless its name passes `is_text`."""
    marks = Marks.of(source.options.get("missing"))
    columns = [series for _, series in cells.items()]

    @cache
    def proven_anywhere() -> set[str]:
        proofs = ("." if s.dtype == float else _evidence(_typed(s)[0])[0] for s in columns)
        return set().union(*proofs)

    def mark_for(name: object, texts: pa.ChunkedArray) -> str:
        """A column's own values decide, then the other columns', then custom."""
        proven, ambiguous = _evidence(texts)
        if decimal:
            if wrong := [value for mark, value in proven.items() if mark != decimal]:
                raise DataError(
                    f"Column {name!r} holds {wrong[0]!r}, which --decimal {decimal} cannot read."
                )
            return decimal
        if len(proven) > 1:
            raise DataError(
                f"Column {name!r} mixes decimal points and commas ({proven['.']!r} and "
                f"{proven[',']!r}). Write them all one way."
            )
        # Among commas a point is a decimal point, whatever a stray "1,2" elsewhere suggests.
        if proven or not ambiguous or (delimiter == "," and "," not in ambiguous):
            return next(iter(proven), ".")
        if len(proven_anywhere()) == 1:
            return min(proven_anywhere())
        customary, other = (",", ".") if delimiter == ";" else (".", ",")
        if other in ambiguous:
            raise DataError(
                f"Column {name!r} holds {ambiguous[other]!r}, which could have decimals or a "
                "thousands separator. Give the decimal mark: --decimal . or --decimal ,"
            )
        return customary

    def converted(series: pd.Series) -> pd.Series:
        if series.dtype == float:
            return series
        remarks, (texts, stored) = source.about(series.name), _typed(series)
        if is_text(series.name) or _is_prose(texts, marks):
            return texts_of(series).to_pandas()
        points = decimal == "." or (
            not decimal and (delimiter == "," or "." in _evidence(texts[:_HEAD])[0])
        )
        values = _plain(texts, marks) if points else None
        if values is None:
            try:
                values = _dressed(series, texts, mark_for(series.name, texts), marks, remarks)
            except DataError as error:
                remarks.problem = str(error)
                return texts_of(series).to_pandas()
        if isinstance(values, pd.Series):
            return values
        if (values >= 2**53).any() and pc.all(pc.utf8_is_digit(texts.filter(values > 0))).as_py():
            return texts_of(series).to_pandas()  # IDs too long for a float
        if len(padded := texts[:_HEAD].filter(pc.match_substring_regex(texts[:_HEAD], r"^0\d+$"))):
            remarks.padded = padded[0].as_py()
        remarks.merged = _merged(texts[:_SEARCHED], values[:_SEARCHED])
        return _narrowed(values if stored is None else np.where(np.isnan(stored), values, stored))

    table = pd.DataFrame(dict(enumerate(map(converted, columns))), copy=False)
    return table.set_axis(cells.columns, axis=1)


def _typed(series: pd.Series) -> tuple[pa.ChunkedArray, Array | None]:
    """A column's text, and apart from it any numbers that a workbook stores as such."""
    if series.dtype != object:
        return texts_of(series), None
    is_number = series.map(type).isin([int, float])
    return texts_of(series.mask(is_number)), series.where(is_number).to_numpy(dtype=float)


def _evidence(texts: pa.ChunkedArray) -> tuple[dict[str, str], dict[str, str]]:
    """For each mark, a value that proves it, and one that has it but could be read both ways."""
    texts = texts.filter(pc.or_(*(pc.match_substring(texts, mark) for mark in ".,")))
    fits = {mark: pc.match_substring_regex(texts, form) for mark, form in _FORMS.items()}
    both = pc.and_(*fits.values())

    def examples(rows: Any) -> dict[str, str]:
        found = {mark: texts.filter(rows(mark)) for mark in _FORMS}
        return {mark: values[0].as_py() for mark, values in found.items() if len(values)}

    return (
        examples(lambda mark: pc.and_not(fits[mark], both)),
        examples(lambda mark: pc.and_(both, pc.match_substring(texts, mark))),
    )


def _plain(texts: pa.ChunkedArray, marks: Marks) -> Array | None:
    """The quick way, for a column with nothing unusual in it."""
    gaps = pa.array(marks.commonest)

    def filled(part: pa.ChunkedArray) -> pa.ChunkedArray:
        return pc.if_else(pc.is_in(part, gaps), None, part)

    with suppress(pa.ArrowInvalid):
        if not filled(texts[:_HEAD]).cast(pa.float64()).null_count:
            with suppress(pa.ArrowInvalid):
                return np.asarray(texts.cast(pa.float64()))
        return np.asarray(filled(texts).cast(pa.float64()))
    return None


def _is_prose(texts: pa.ChunkedArray, marks: Marks) -> bool:
    """Whether the column starts with words, and with nothing like a number."""
    head = texts[:_HEAD]
    if pc.any(pc.match_substring_regex(head, r"^[-+−.,]*\d[\d.,]*$")).as_py():
        return False
    return any(re.search(r"[^\W\deE]", word) and not marks.match(word) for word in head.to_pylist())


def _dressed(
    series: pd.Series, texts: pa.ChunkedArray, mark: str, marks: Marks, remarks: Remarks
) -> Array | pd.Series:
    """Numbers, or else the column as text, with its numbers rewritten if they are most of it."""
    is_number = pc.match_substring_regex(texts, _FORMS[mark])
    plain = pc.replace_substring_regex(pc.if_else(is_number, texts, None), _GROUPING[mark], "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
    words = texts.filter(pc.invert(is_number)).unique()[:_HEAD].to_pylist()
    if all(marks.match(word, among_numbers=True) for word in words):
        remarks.notes += marks.notes(series.name, words, among_numbers=True)
        return np.array(plain.cast(pa.float64()))
    whole = texts_of(series)
    return (pc.coalesce(plain, whole) if pc.mean(is_number).as_py() > 0.5 else whole).to_pandas()


def _merged(texts: pa.ChunkedArray, values: Array) -> str:
    """Spellings such as 1.1 and 1.10 that are one number."""
    codes = pc.dictionary_encode(texts.combine_chunks())
    numbers = np.empty(len(codes.dictionary))
    numbers[np.array(codes.indices)] = values
    if len(np.unique(numbers, equal_nan=False)) == len(numbers):
        return ""
    names = pc.replace_substring_regex(codes.dictionary, r"^(-?\d+)\.0*$", r"\1").to_pandas()
    spellings = pd.DataFrame({"name": names, "number": numbers}).dropna().drop_duplicates()
    twins = spellings[spellings["number"].duplicated(keep=False)].sort_values("number")
    return listed([repr(name) for name in twins["name"][:5]], 4)


def _narrowed(values: Array) -> pd.Series:
    whole = all((np.rint(part) == part).all() for part in (values[:_HEAD], values))
    whole = whole and np.abs(values).max(initial=0) < 2**53
    return pd.Series(values.astype(int) if whole else values, copy=False)

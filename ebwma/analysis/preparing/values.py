"""Reads one column as people fill it in: numbers, labels, and the many ways to write 'missing'."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ebwma.errors import DataError, listed, unknown
from ebwma.names import fold
from ebwma.sample import Array

_MISSING = re.compile(r"|na|n/a|n\.a\.?|#n/a|#null!|<na>|nan|null|\\n|\.+|\.[a-z]|\?|missing")
_DASHES = re.compile(r"[-–—]+")  # missing among numbers, but a level beside "+"
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_DRESSED_NUMBER = re.compile(r"[(+-]?[$€£¥]? ?[+-]?\d[\d,.'’ ]*[%$€£¥]?[)-]?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d([t ].*)?|\d\d?[/.]\d\d?[/.]\d{4}")
_TRUTH = {"true": 1, "t": 1, "yes": 1, "y": 1, "1": 1, "false": 0, "f": 0, "no": 0, "n": 0, "0": 0}


def is_missing(text: object) -> bool:
    """Whether `text` is one of the usual marks for a missing value."""
    return _MISSING.fullmatch(fold(text)) is not None


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are numbers, or positions in `levels`. Missing ones are NaN."""

    name: str
    values: Array
    levels: tuple[str, ...] | None = None

    def take(self, rows: Array) -> "Column":
        """The column on `rows` alone."""
        return Column(self.name, self.values[rows], self.levels)

    def label(self, value: float) -> str:
        """How a value is shown."""
        return _number_text(value) if self.levels is None else self.levels[int(value)]


def read_column(name: Hashable, series: pd.Series, *, categorical: bool = False) -> Column:
    """Numbers if every value is one, and labels otherwise or if `categorical` says so."""
    categorical = categorical or isinstance(series.dtype, pd.CategoricalDtype)
    if series.dtype.kind in "iuf" and not categorical:
        return _numbers(name, series.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:
        raise DataError(f"Column {name!r} holds lists or other objects. Flatten it.") from None
    shown = [_text(value) for value in distinct]
    keys = [_key(text) for text in shown]
    if not categorical and _holds_numbers(name, shown, keys, np.bincount(codes[codes >= 0])):
        numbers = [float(key) if _NUMBER.fullmatch(key) else np.nan for key in keys]
        return _numbers(name, np.array([*numbers, np.nan])[codes])
    # Levels are numbered as they first appear, so that nothing depends on their spelling.
    spellings: dict[str, str] = {}
    for key, text in zip(keys, shown, strict=True):
        if not _MISSING.fullmatch(key):
            spellings.setdefault(key, text)
    position = {key: index for index, key in enumerate(spellings)}
    values = np.array([*(position.get(key, np.nan) for key in keys), np.nan])[codes]
    return Column(str(name), values, tuple(spellings.values()))


def binary(column: Column, level: object, option: str) -> tuple[Array, str]:
    """Whether each row is at `level` (by default the one that means yes), and its label."""
    labels = {value: column.label(value) for value in np.unique(column.values)}
    if level is None:
        truth = [_TRUTH.get(_key(label)) for label in labels.values()]
        if None in truth or len(set(truth)) < len(truth):
            first, *_, last = labels.values()
            raise DataError(
                f"Column {column.name!r} holds {first!r} and {last!r}. Say which is the {option} "
                f"level, with --{option} LEVEL ({option}= in Python)."
            )
        chosen = [value for value, yes in zip(labels, truth, strict=True) if yes]
    else:
        wanted = _key(_text(level))
        chosen = [value for value, label in labels.items() if _key(label) == wanted]
        chosen = chosen or [
            value
            for value, label in labels.items()
            if wanted in _TRUTH and _TRUTH.get(_key(label)) == _TRUTH[wanted]
        ]
    if len(chosen) != 1:
        raise DataError(unknown(f"{option} level of {column.name!r}:", level, labels.values()))
    return column.values == chosen[0], labels[chosen[0]]


def _number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return _number_text(value) if isinstance(value, float) else " ".join(str(value).split())


def _key(text: str) -> str:
    """Labels match if their keys do: 'Yes' and ' yes', '1' and '1.0'."""
    return re.sub(r"^(-?\d+)\.0*$", r"\1", fold(text))


def _numbers(name: Hashable, values: Array) -> Column:
    if np.isinf(values).any():
        raise DataError(
            f"Column {name!r} holds an infinite value, first in data row "
            f"{np.isinf(values).argmax() + 1}. Correct it, or leave it empty."
        )
    return Column(str(name), values)


def _holds_numbers(name: Hashable, texts: list[str], keys: list[str], counts: Array) -> bool:
    filled = {
        index: key
        for index, key in enumerate(keys)
        if not (_MISSING.fullmatch(key) or _DASHES.fullmatch(key))
    }
    words = {index: key for index, key in filled.items() if not _NUMBER.fullmatch(key)}
    if not words:
        return True
    shown = listed([repr(texts[index]) for index in words], 5)
    or_else = "or name it as categorical if its values are labels"
    if all(_DATE.fullmatch(key) for key in words.values()):
        raise DataError(
            f"Column {name!r} holds dates ({shown}). Convert it to a number, {or_else}."
        )
    numeric = [i for i, key in filled.items() if i not in words or _DRESSED_NUMBER.fullmatch(key)]
    if 2 * counts[numeric].sum() > counts[list(filled)].sum() or len(numeric) > 20:
        raise DataError(
            f"Column {name!r} looks numeric, but {counts[list(words)].sum()} of its values are not "
            f"plain numbers: {shown}. Correct them or leave them empty, {or_else}."
        )
    return False

"""Reads R's .rds and .RData files, whose data frames are as a workbook's sheets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from ebwma.reading import grid
from ebwma.reading.source import Source

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


@dataclass(frozen=True)
class _Labelled:
    """A column as haven reads it from Stata or SPSS."""

    codes: Any
    labels: list[tuple[Any, str]]


@dataclass(frozen=True)
class _Frame:
    columns: dict[str, Any]
    rows: int


def read_r(
    path: Path, wanted: Sequence[str], name: str | None, encoding: str | None, source: Source
) -> pd.DataFrame:
    """The data frame of that name, or the one that has the wanted columns."""
    parsed, frames = rdata.parser.parse_data(path.read_bytes()), dict[str, _Frame]()
    converter = rdata.conversion.SimpleConverter(
        _CLASSES, default_encoding=encoding or parsed.extra.encoding or "utf-8"
    )
    for title, item in _objects(parsed.object, converter, path.stem):
        try:
            frames |= _frames(converter.convert(item), title)
        except Exception:  # a fitted model, say, beside the data
            if item is parsed.object:
                raise
            source.notes.append(f"The file's object {title!r} could not be read, and was ignored.")
    heads = {title: [list(frame.columns)] for title, frame in frames.items()}
    frame, columns = frames[grid.choose_sheet(heads, wanted, name, "table")], {}
    for title, values in frame.columns.items():
        if isinstance(values, _Labelled):
            source.about(title).labels, values = values.labels, values.codes
        columns[title] = _column(values, frame.rows)
    return pd.DataFrame(columns)


def _objects(top: Any, converter: Any, name: str) -> Iterator[tuple[str, Any]]:
    """The file's lists, of which data frames are a kind. An .RData file chains its objects."""
    kinds = rdata.parser.RObjectType
    if top.info.type is kinds.VEC:
        yield name, top
    while top.info.type is kinds.LIST:
        tag, (item, top) = top.tag, top.value
        if item.info.type is kinds.VEC:
            yield str(converter.convert(tag)), item


def _frames(content: Any, name: str) -> dict[str, _Frame]:
    """The data frames in an object, in lists too."""
    if isinstance(content, _Frame):
        return {name: content}
    if isinstance(content, list):
        content = {f"{name}{position}": item for position, item in enumerate(content, 1)}
    items = content.items() if isinstance(content, dict) else ()
    found: dict[str, _Frame] = {}
    for key, item in items:
        for title, frame in _frames(item, str(key)).items():
            found[f"{key}${title}" if title in found else title] = frame
    return found


def _column(values: Any, rows: int) -> Any:
    if isinstance(values, pd.Categorical | pd.Index):
        return values
    values = getattr(values, "values", values)  # a vector with names
    if not isinstance(values, np.ndarray) or values.size != rows:
        return pd.Series([[]] * rows)  # a list or a matrix, which is refused if it is used
    values = values.ravel()  # scale() gives a matrix of one column
    return _floats(values) if np.ma.is_masked(values) else np.asarray(values)


def _floats(values: Any) -> Any:
    return np.ma.filled(getattr(values, "values", values).astype(float), np.nan)


def _frame(columns: Any, attributes: Mapping[str, Any]) -> _Frame:
    names = attributes["row.names"]  # R stores 1:n as NA and -n
    rows = abs(int(names[1])) if np.ma.is_masked(names) else len(names)
    return _Frame({str(name): values for name, values in dict(columns).items()}, rows)


def _factor(codes: Any, attributes: Mapping[str, Any]) -> pd.Categorical:
    places, levels = pd.factorize(pd.Series(attributes["levels"], dtype=object))  # NA may be one
    positions = np.append(-1, places)[np.nan_to_num(_floats(codes)).astype(int)]
    return pd.Categorical.from_codes(
        positions, [*map(str, levels)], "ordered" in attributes["class"]
    )


def _labelled(codes: Any, attributes: Mapping[str, Any]) -> _Labelled:
    labels, pairs = attributes.get("labels", ()), []
    if hasattr(labels, "coords"):
        names = next(iter(labels.coords.values())).values
        pairs = list(zip(labels.values.tolist(), map(str, names), strict=True))
    if codes.dtype.kind in "if":  # SPSS's own missing values
        codes, (low, high) = _floats(codes), attributes.get("na_range", (np.nan, np.nan))
        codes[
            np.isin(codes, attributes.get("na_values", [])) | (low <= codes) & (codes <= high)
        ] = np.nan
    return _Labelled(codes, pairs)


def _durations(values: Any, seconds: float) -> pd.Index:
    counts = _floats(values) * seconds
    return pd.to_timedelta(np.where(np.abs(counts) < 4e9, counts, np.nan), unit="s")


def _integer64(bits: Any, _: Mapping[str, Any]) -> Any:
    values = np.asarray(bits, dtype=float).view(np.int64)
    return np.ma.masked_equal(values, np.iinfo(np.int64).min)


_EPOCH = pd.Timestamp(0)
_CLASSES: dict[Any, Any] = {
    "data.frame": _frame,
    "factor": _factor,
    "haven_labelled": _labelled,
    "integer64": _integer64,
    "Date": lambda days, _: _EPOCH + _durations(days, _SECONDS["days"]),
    "POSIXct": lambda seconds, _: _EPOCH + _durations(seconds, 1),
    "difftime": lambda counts, about: _durations(counts, _SECONDS[about["units"][0]]),
}

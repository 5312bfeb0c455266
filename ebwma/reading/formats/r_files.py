"""Reads R's .rds and .RData files, whose data frames are as a workbook's sheets."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from ebwma.names import NUMBER
from ebwma.reading import grid
from ebwma.reading.formats.r_objects import parse
from ebwma.reading.source import Remarks, Source

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_KINDS = rdata.parser.RObjectType

Convert = Callable[[Any], Any]


def read_r(
    path: Path, wanted: Sequence[str], name: str | None, encoding: str | None, source: Source
) -> pd.DataFrame:
    """The data frame of that name, or the one that has the wanted columns.

    Nothing else is converted, and each column apart, so that no odd object can lose the rest.
    """
    parsed = parse(path)
    convert = rdata.conversion.SimpleConverter(
        _CLASSES, default_encoding=encoding or parsed.extra.encoding or "utf-8"
    ).convert
    objects = _pairs(parsed.object, convert) or {path.stem: parsed.object}
    frames = _frames(objects, convert)
    heads = {title: [_names(frame, convert)] for title, frame in frames.items()}
    title = grid.choose_sheet(heads, wanted, name, "table")
    row_names = convert(_pairs(frames[title].attributes, convert)["row.names"])
    # R stores 1:n as NA and -n.
    rows = abs(int(row_names[1])) if np.ma.is_masked(row_names) else len(row_names)
    (names,), columns = heads[title], list[Any]()
    for label, item in zip(names, frames[title].value, strict=True):
        remarks = source.about(label)
        try:
            values = _column(convert(item), rows)
            remarks.labels = _value_labels(item, convert, values.dtype.kind in "if")
        except Exception:  # a class that is not what its name says
            values = np.full(rows, None)
            remarks.problem = f"Column {label!r} cannot be read. Save it as numbers or a factor."
        columns.append(_scored(values, remarks) if source.options.get("codes") else values)
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)


def _pairs(chain: Any, convert: Convert) -> dict[str, Any]:
    """The items of a chain by name. That is how R stores attributes, and an .RData's objects."""
    found = {}
    while chain is not None and chain.info.type is _KINDS.LIST:
        found[str(convert(chain.tag))], chain = chain.value
    return found


def _names(item: Any, convert: Convert, attribute: str = "names") -> list[str]:
    found = _pairs(item.attributes, convert).get(attribute)
    return [] if found is None else [*map(str, convert(found))]


def _frames(objects: Mapping[str, Any], convert: Convert) -> dict[str, Any]:
    """The data frames among the objects, in lists too."""
    found: dict[str, Any] = {}
    for name, item in objects.items():
        if item.info.type is not _KINDS.VEC:
            continue
        if "data.frame" in _names(item, convert, "class"):
            found[name] = item
            continue
        titles = enumerate(_names(item, convert) or [""] * len(item.value))
        parts = {title or f"{name}{i + 1}": item.value[i] for i, title in titles}
        for title, frame in _frames(parts, convert).items():
            found[f"{name}${title}" if title in found or title in objects else title] = frame
    return found


def _value_labels(item: Any, convert: Convert, is_numeric: bool) -> list[tuple[Any, str]]:
    """As haven and its kin, or foreign, keep those of Stata and SPSS."""
    attributes = _pairs(item.attributes, convert)
    labels = attributes.get("labels", attributes.get("value.labels"))
    if labels is None or "levels" in attributes:
        return []
    codes = _floats(convert(labels)) if is_numeric else np.asarray(convert(labels))
    pairs = zip(codes.tolist(), _names(labels, convert), strict=False)
    # R shows a plain vector's own numbers, and recoding them leaves its labels as they were.
    return [pair for pair in pairs if "class" in attributes or not NUMBER.fullmatch(pair[1])]


def _scored(values: Any, remarks: Remarks) -> Any:
    """An ordered factor as the places of its levels, or as themselves if they are numbers."""
    if not (isinstance(values, pd.Categorical) and values.ordered):
        return values
    scores = pd.to_numeric(values.categories, errors="coerce")
    if scores.hasnans:
        scores = np.arange(1, len(scores) + 1)
        remarks.labels = list(enumerate(values.categories, 1))
    return np.append(scores, np.nan)[values.codes]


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


def _factor(codes: Any, attributes: Mapping[str, Any]) -> pd.Categorical:
    places, levels = pd.factorize(pd.Series(attributes["levels"], dtype=object))  # NA may be one
    positions = np.append(-1, places)[np.nan_to_num(_floats(codes)).astype(int)]
    return pd.Categorical.from_codes(
        positions, [*map(str, levels)], "ordered" in attributes["class"]
    )


def _without_user_missing(codes: Any, attributes: Mapping[str, Any]) -> Any:
    if codes.dtype.kind in "if":  # SPSS's own missing values
        codes, (low, high) = _floats(codes), attributes.get("na_range", (np.nan, np.nan))
        codes[
            np.isin(codes, attributes.get("na_values", [])) | (low <= codes) & (codes <= high)
        ] = np.nan
    return codes


def _durations(values: Any, seconds: float) -> pd.Index:
    counts = _floats(values) * seconds
    return pd.to_timedelta(np.where(np.abs(counts) < 4e9, counts, np.nan), unit="s")


def _integer64(bits: Any, _: Mapping[str, Any]) -> Any:
    values = np.asarray(bits, dtype=float).view(np.int64)
    return np.ma.masked_equal(values, np.iinfo(np.int64).min)


_EPOCH = pd.Timestamp(0)
_CLASSES: dict[Any, Any] = {
    "factor": _factor,
    "haven_labelled": _without_user_missing,
    "integer64": _integer64,
    "Date": lambda days, _: _EPOCH + _durations(days, _SECONDS["days"]),
    "POSIXct": lambda seconds, _: _EPOCH + _durations(seconds, 1),
    "difftime": lambda counts, about: _durations(counts, _SECONDS[about["units"][0]]),
}

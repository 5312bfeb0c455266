"""Finds the columns that the user names."""

import unicodedata
from collections.abc import Hashable, Iterable

import pandas as pd

from ebwma.errors import DataError, unknown

Names = Hashable | Iterable[Hashable]


def fold(text: object) -> str:
    """The form in which names and labels are compared: no letter case, no stray spaces."""
    visible = unicodedata.normalize("NFC", str(text)).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(visible.replace("−", "-").casefold().split())


def find_columns(frame: pd.DataFrame, names: Names) -> list[Hashable]:
    """The frame's own labels for one name or several. Letter case and stray spaces are ignored."""
    if names is None:
        return []
    if isinstance(names, Iterable) and not isinstance(names, str):
        return [_find(frame, name) for name in names]
    return [_find(frame, names)]


def _find(frame: pd.DataFrame, name: Hashable) -> Hashable:
    matches = [column for column in frame.columns if column == name] or [
        column for column in frame.columns if fold(column) == fold(name)
    ]
    if not matches:
        raise DataError(unknown("column", name, frame.columns))
    if len(matches) > 1:
        listed = ", ".join(map(repr, matches))
        raise DataError(f"{len(matches)} columns match {name!r}: {listed}. Rename all but one.")
    return matches[0]

"""Finds the columns that the user names, and refuses names that clash."""

from collections.abc import Hashable, Iterable, Mapping

import pandas as pd

from ebwma.analysis.values import fold
from ebwma.errors import DataError, unknown

Names = Hashable | Iterable[Hashable]


def find_columns(frame: pd.DataFrame, names: Names) -> list[Hashable]:
    """The frame's own labels for one name or several. Letter case and stray spaces are ignored."""
    if names is None:
        return []
    if isinstance(names, Iterable) and not isinstance(names, str):
        return [_find(frame, name) for name in names]
    return [_find(frame, names)]


def assign_roles(frame: pd.DataFrame, roles: Mapping[str, Names]) -> dict[str, list[Hashable]]:
    """Each role's columns. No column may stand twice."""
    assigned = {role: find_columns(frame, names) for role, names in roles.items()}
    seen: dict[Hashable, str] = {}
    for role, columns in assigned.items():
        for column in columns:
            if column in seen:
                clash = "twice" if seen[column] == role else f"as both {seen[column]} and {role}"
                raise DataError(f"Column {column!r} is named {clash}. Give each column one role.")
            seen[column] = role
    return assigned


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

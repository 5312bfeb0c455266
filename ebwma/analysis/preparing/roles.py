"""Gives each named column its role, and refuses names that clash."""

from collections.abc import Hashable, Mapping

import pandas as pd

from ebwma.errors import DataError
from ebwma.names import Names, find_columns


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

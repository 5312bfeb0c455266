"""A table, and the text of its cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MCSE = "_mcse"


@dataclass(frozen=True, eq=False)
class Table:
    """A column X_mcse is shown in brackets beside X. The first `keys` columns group the rows."""

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    keys: int = 0
    digits: int = 3
    best: set[tuple[int, str]] = field(default_factory=set)

    @property
    def header(self) -> list[str]:
        """The columns as shown."""
        return [column for column in self.frame.columns if not column.endswith(MCSE)]

    @property
    def numeric(self) -> list[bool]:
        """Whether each shown column holds numbers."""
        return [self.frame[column].dtype.kind in "iuf" for column in self.header]

    def rows(self) -> Iterator[tuple[bool, list[tuple[str, bool]]]]:
        """For each row: whether it starts a group, and each cell's text and whether it is best."""
        previous, header = None, self.header
        for index, row in enumerate(self.frame.to_dict("records")):
            group = [row[column] for column in header[: self.keys]]
            cells = [(self._text(row, column), (index, column) in self.best) for column in header]
            yield group != previous, cells
            previous = group

    def _text(self, row: dict, column: str) -> str:
        value, mcse = row[column], row.get(column + MCSE, np.nan)
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return printable(value)
        if column == "prevalence":
            return f"{value:g}"
        return self._number(value) + ("" if np.isnan(mcse) else f" ({self._number(mcse)})")

    def _number(self, value: float) -> str:
        return f"{value:z.{self.digits}f}" if abs(value) < 1e9 else f"{value:.3e}"


def printable(value: object) -> str:
    """Text on one line, with no control characters for a terminal to act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))

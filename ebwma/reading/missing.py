"""The many ways to write that a value is missing."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ebwma.errors import listed
from ebwma.names import NUMBER, Names, as_list, fold, text_of

#: Stands in a workbook's cell for a formula that has no value yet.
UNCALCULATED = "#UNCALCULATED!"
_USUAL = re.compile(r"na|n/a|n\.a\.?|<na>|nan|null|\\n|\.+|\.[a-z]|\?|missing")
_DASHES = re.compile(r"[-–—]+")
_ERRORS = re.compile(r"#[¡¿]?[^\W\d][\w/ ]*[!?]|#n/[abd]|#nv|#getting_data|#{3,}|err:\d{3}")


@dataclass(frozen=True)
class Marks:
    """The user's marks, or the usual ones. Blanks and spreadsheets' errors are always missing."""

    given: tuple[str, ...] | None = None

    @classmethod
    def of(cls, missing: Names) -> "Marks":
        """From one mark or several, or None for the usual ones."""
        return cls(None if missing is None else tuple(map(text_of, as_list(missing))))

    def with_aliases(self, labels: Iterable[tuple[object, str]]) -> "Marks":
        """With the label of each code among the user's marks, and the code of each label."""
        if self.given is None:
            return self
        pairs = [(text_of(code), label) for code, label in labels if label]
        return Marks(
            self.given + tuple(t for pair in pairs if any(map(self.match, pair)) for t in pair)
        )

    @property
    def numbers(self) -> list[float]:
        """Those of the marks that are numbers."""
        return [float(key) for key in map(fold, self.given or ()) if NUMBER.fullmatch(key)]

    @property
    def commonest(self) -> list[str]:
        """The spellings that are worth looking for first."""
        return [mark for mark in ("", "NA", ".", "N/A", "NULL") if self.match(mark)]

    def match(self, text: str, among_numbers: bool = False) -> bool:
        """Whether `text` is a mark. A dash is one among numbers, but a level beside "+"."""
        key = fold(text)
        if not key or _ERRORS.fullmatch(key):
            return True
        if self.given is None:
            return bool(_USUAL.fullmatch(key) or (among_numbers and _DASHES.fullmatch(key)))
        if NUMBER.fullmatch(key):
            return float(key) in self.numbers
        return key in map(fold, self.given)

    def blank(self, series: pd.Series, notes: list[str]) -> pd.Series:
        """The column without its marks. `notes` gets a word on those that could surprise."""
        if series.dtype.kind in "iuf":
            return series.mask(series.isin(self.numbers)) if self.numbers else series
        if series.dtype.kind not in "OU":
            return series
        try:
            distinct = self._candidates(series).dropna().unique()
        except (TypeError, NotImplementedError):  # lists, which are refused if they are used
            return series
        found = [value for value in distinct if self.match(text_of(value))]
        if not found:
            return series
        rest = series[~series.isin(found)].dropna().iloc[:1000]
        among_numbers = all(NUMBER.fullmatch(fold(value)) for value in rest)
        notes += self.notes(series.name, map(text_of, found), among_numbers)
        series = series.mask(series.isin(found))
        return series.cat.remove_unused_categories() if series.dtype == "category" else series

    def _candidates(self, series: pd.Series) -> pd.Series:
        """The cells that could be marks, which spares a loop over IDs or free text."""
        if series.dtype == "category" or series.iloc[:1000].nunique() < 500:
            return series
        forms = [r"^\D{0,20}$|^\s*(?:#|err:)", *map(re.escape, self.given or ())]
        found = pc.match_substring_regex(
            pa.array(series.astype(str)), "|".join(forms), ignore_case=True
        )
        return series[np.asarray(found.fill_null(False))]

    def notes(self, name: object, found: Iterable[str], among_numbers: bool) -> list[str]:
        """What to say of the marks `found`. Among numbers, a word can mean nothing else."""
        marks, notes = set(found) - {""}, []
        if UNCALCULATED in marks:
            notes.append(
                f"Column {name!r} has formulas that no spreadsheet has worked out, which count as "
                "missing. Open the workbook in one, and save it again."
            )
        errors = {mark for mark in marks if _ERRORS.fullmatch(fold(mark))}
        if shown := listed(sorted(errors - {UNCALCULATED}), 5):
            notes.append(
                f"Column {name!r} has a spreadsheet's errors ({shown}), which count as missing."
            )
        if self.given is None and not among_numbers and marks - errors:
            notes.append(
                f"In column {name!r}, {listed(sorted(map(repr, marks - errors)), 5)} was taken to "
                "mean missing. If it is a real level, list your own marks with --missing "
                "(missing= in Python)."
            )
        return notes

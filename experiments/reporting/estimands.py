"""What one estimator said of one estimand, replicate by replicate."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ebwma.effects import EFFECTS
from ebwma.sample import Array
from experiments.storage.schema import SCHEMA

ALPHA = 0.05
_ZERO_SES, _ROUNDING = 4, 1e-12
_COLUMNS = {
    "replicate": "replicate",
    "estimate": "{}",
    "se": "{}_se",
    "lower": "{}_lower",
    "upper": "{}_upper",
    "p_value": "{}_p_value",
    "truth": "true_{}",
    "truth_se": "true_{}_se",
}


@dataclass(frozen=True, eq=False)
class Answers:
    """An entry for each successful replicate, which is NaN where nothing was given."""

    replicate: Array
    estimate: Array
    se: Array
    lower: Array
    upper: Array
    p_value: Array
    truth: Array
    truth_se: Array

    @classmethod
    def of(cls, rows: pd.DataFrame, estimand: str) -> "Answers":
        """From successful rows."""
        names = (column.format(estimand) for column in _COLUMNS.values())
        absent = np.full(len(rows), np.nan)
        return cls(*(rows[name].to_numpy(float) if name in rows else absent for name in names))

    def __getitem__(self, which: np.ndarray) -> "Answers":
        return Answers(*(getattr(self, field.name)[which] for field in fields(self)))

    def has(self, *names: str) -> np.ndarray:
        """Whether each replicate has all of these."""
        return ~np.any([np.isnan(getattr(self, name)) for name in names], axis=0)

    @property
    def anything(self) -> Array:
        """NaN where the estimator said nothing of this estimand."""
        return np.fmax(self.estimate, self.rejects)

    @property
    def error(self) -> Array:
        """The estimate less the truth."""
        return self.estimate - self.truth

    @property
    def width(self) -> Array:
        """Of the interval."""
        return self.upper - self.lower

    @property
    def is_null(self) -> np.ndarray:
        """Whether the truth is zero, to within its own Monte Carlo error."""
        return np.abs(self.truth) <= _ZERO_SES * np.nan_to_num(self.truth_se) + _ROUNDING

    @property
    def relative_error(self) -> Array:
        """NaN where the truth is zero."""
        return self.error / np.where(self.is_null, np.nan, self.truth)

    @property
    def rejects(self) -> Array:
        """1 or 0: by the p-value or, where there is none, by whether the interval excludes zero."""
        by_interval = np.where(self.has("width"), ~self.covers(0), np.nan)
        return np.where(self.has("p_value"), self.p_value < ALPHA, by_interval)

    def covers(self, target: Array | float) -> np.ndarray:
        """Whether each interval holds `target`."""
        return (self.lower <= target) & (target <= self.upper)


def successes(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that take part in the figures."""
    return rows[rows["status"] == "ok"]


def estimands_of(rows: pd.DataFrame) -> list[str]:
    """The three effects, then those that a design or an estimator named."""
    named = [name for name in rows if f"{name}_p_value" in rows and f"true_{name}" in rows]
    return list(dict.fromkeys([*EFFECTS, *named]))


def recorded_in(rows: pd.DataFrame) -> list[str]:
    """The columns that `ebwma.record` made."""
    taken = {column.format(name) for name in estimands_of(rows) for column in _COLUMNS.values()}
    return [name for name in rows if name not in taken and name not in SCHEMA.names]

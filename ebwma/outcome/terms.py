"""The terms that a regression is built from: products of simple functions of its columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebwma.sample import Array

#: The kinds of factor. Waves and steps are functions of a column's rank, so they are bounded, and
#: bend where the rows are however skewed the column is.
LINEAR, WAVE, STEP, BUMP = range(4)
STEPS = 256  # a step's number is its place, in these fractions of the rows
_KNOTS = 64
_BUMPS = 60


class Factor(NamedTuple):
    """A column, cos(number * pi * rank), a step, or one component of a Gaussian kernel."""

    column: int
    kind: int = LINEAR
    number: int = 0


#: A product of factors, in sorted order. The empty one is the intercept.
Term = tuple[Factor, ...]


class Terms:
    """Evaluates terms at any rows, with ranks taken among those of `columns`."""

    def __init__(self, columns: Array) -> None:
        self._knots = [_knots(column) for column in columns.T]
        self._own, self._known = columns, dict[Factor, Array]()

    def bends(self, column: int) -> int:
        """How many functions beyond a line the column has distinct values for."""
        return max(len(self._knots[column][0]) - 2, 0)

    def bumps(self, centres: Array, scale: Array) -> list[Term]:
        """Nyström's approximation to a Gaussian kernel on the columns times `scale`."""
        points, self._scale = centres * scale, scale
        self._centres = np.column_stack(
            [points, (points**2).sum(axis=1) / -2, np.ones(len(points))]
        )
        sizes, axes = np.linalg.eigh(self._kernel(centres))
        kept = np.flatnonzero(sizes > 1e-6)[-_BUMPS:]
        self._whitening = (axes[:, kept] / np.sqrt(sizes[kept])).T
        return [(Factor(0, BUMP, number),) for number in range(len(kept))]

    def _kernel(self, rows: Array) -> Array:
        """One matrix product gives the exponent, c'x - |c|^2 / 2 - |x|^2 / 2."""
        points = (rows * self._scale).T
        out = self._centres @ np.vstack([points, np.ones(len(rows)), (points**2).sum(axis=0) / -2])
        return np.exp(out, out=out)

    def __call__(self, terms: Sequence[Term], rows: Array) -> Array:
        """The values, with a row for each term."""
        known = self._known if rows is self._own else {}
        columns = np.ascontiguousarray(rows.T)
        factors = {factor for term in terms for factor in term} - known.keys()
        ranked = {factor.column for factor in factors if factor.kind in (WAVE, STEP)}
        ranks = {column: np.interp(columns[column], *self._knots[column]) for column in ranked}
        if any(factor.kind == BUMP for factor in factors):
            bumps = self._whitening @ self._kernel(rows)

        def evaluate(column: int, kind: int, number: int) -> Array:
            if kind == WAVE:
                return np.cos(np.pi * number * ranks[column])
            if kind == STEP:
                return np.where(ranks[column] > number / STEPS + 1e-9, 1.0, -1.0)
            return bumps[number] if kind == BUMP else columns[column]

        known |= {factor: evaluate(*factor) for factor in factors}
        values = np.empty((len(terms), len(rows)))
        for value, term in zip(values, terms, strict=True):
            value[:] = known[term[0]] if term else 1
            for factor in term[1:]:
                value *= known[factor]
        return values


def _knots(column: Array) -> tuple[Array, Array]:
    """Some of a column's values, the same ones if its sign changes, and their mid-ranks."""
    values, counts = np.unique(column, return_counts=True)
    places = np.linspace(0, len(values) - 1, min(len(values), _KNOTS)).round().astype(int)
    places = np.union1d(places, len(values) - 1 - places)
    return values[places], (counts.cumsum() - counts / 2)[places] / len(column)

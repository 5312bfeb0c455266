"""The terms that a regression is built from: products of simple functions of its columns."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ebwma.sample import Array

#: The kinds of factor, for a column x and a number k:
#:   LINEAR        x
#:   COSINE        cos(k * pi * rank of x), which is bounded however skewed x is
#:   ABOVE, BELOW  1 on that side of x's k-th cut point, else 0. A product of these is a box
#:   PREDICTED     the linear prediction of x from the covariates
#:   KERNEL        the k-th component of a Gaussian kernel on all of the columns
LINEAR, COSINE, ABOVE, BELOW, PREDICTED, KERNEL = range(6)
_KNOTS, _CUT_POINTS, _KERNEL_COMPONENTS = 64, 512, 60


class Factor(NamedTuple):
    """One function of a column."""

    column: int
    kind: int = LINEAR
    number: int = 0

    @property
    def is_condition(self) -> bool:
        """Whether it is one side of a cut point."""
        return self.kind in (ABOVE, BELOW)


#: A product of factors, in sorted order. The empty one is the intercept.
Term = tuple[Factor, ...]


def product(term: Term, factor: Factor) -> Term:
    """A term times a factor. A condition times itself is that condition."""
    return term if factor in term and factor.is_condition else tuple(sorted((*term, factor)))


def is_box(term: Term) -> bool:
    """Whether the term is a product of conditions alone."""
    return all(factor.is_condition for factor in term)


class Basis:
    """Evaluates terms at any rows. Ranks and cut points are those of `rows`."""

    precision: type = np.float64  # of the exponentials and cosines, which take most of the time

    def __init__(self, rows: Array) -> None:
        self.rows, self._known = np.asfortranarray(rows), dict[Factor, Array]()
        self._knots, self.cuts, self._below = [], [], dict[int, Array]()
        for column in self.rows.T:
            values, counts = np.unique(column, return_counts=True)
            mid_ranks = (counts.cumsum() - counts / 2) / len(column)
            knots, cuts = _spread(len(values), _KNOTS), _spread(len(values) - 1, _CUT_POINTS)
            self._knots.append((values[knots], mid_ranks[knots]))
            self.cuts.append((values[cuts] + values[cuts + 1]) / 2)

    def cosines(self, columns: list[int], most: int) -> list[Term]:
        """The first cosines of each column, as many as it has distinct values for."""
        return [
            (Factor(column, COSINE, number),)
            for column in columns
            for number in range(1, min(most + 1, len(self.cuts[column])))
        ]

    def conditions(self, columns: list[int], parts: int) -> list[Term]:
        """Both sides of the cut points that split each column's values into about equal parts."""
        return [
            (Factor(column, side, number),)
            for column in columns
            for number in _spread(len(self.cuts[column]), parts + 1).tolist()
            for side in (ABOVE, BELOW)
        ]

    def places(self, condition: Factor) -> Array:
        """Each row's place among the column's cut points, counted from the condition's side."""
        cuts, column = self.cuts[condition.column], condition.column
        if column not in self._below:
            self._below[column] = np.searchsorted(cuts, self.rows[:, column])
        return len(cuts) - self._below[column] if condition.kind == ABOVE else self._below[column]

    def cut_count(self, term: Term) -> int:
        """How many cut points were searched for. A two-valued column has only one to offer."""
        return sum(factor.is_condition and len(self.cuts[factor.column]) > 1 for factor in term)

    def predictions(self, covariates: Array, weights: Array) -> list[Term]:
        """The ridge regression of each other column on those where `covariates` holds.

        The penalty is that of a prior under which they explain half of its variance.
        """
        x = self.rows * covariates
        gram = (x.T * weights) @ x + max(covariates.sum(), 1) * np.eye(len(covariates))
        self._slopes = np.linalg.solve(gram, (x.T * weights) @ self.rows).T
        return [(Factor(column, PREDICTED),) for column in np.flatnonzero(~covariates).tolist()]

    def kernel_components(self, centres: Array, scale: Array) -> list[Term]:
        """Nyström's approximation to a Gaussian kernel on the columns times `scale`."""
        points, self._scale = centres * scale, scale
        self._centres = np.column_stack(
            [points, (points**2).sum(axis=1) / -2, np.ones(len(points))]
        )
        sizes, axes = np.linalg.eigh(self._kernel(centres))
        kept = np.flatnonzero(sizes > 1e-6)[-_KERNEL_COMPONENTS:]
        self._whitening = (axes[:, kept] / np.sqrt(sizes[kept])).T
        return [(Factor(0, KERNEL, number),) for number in range(len(kept))]

    def _kernel(self, rows: Array) -> Array:
        """One matrix product gives the exponent, c'x - |c|^2 / 2 - |x|^2 / 2."""
        points = (rows * self._scale).T
        out = self._centres @ np.vstack([points, np.ones(len(rows)), (points**2).sum(axis=0) / -2])
        return np.exp(out, dtype=self.precision)

    def __call__(
        self, terms: Sequence[Term], rows: Array | None = None, dtype: type = float
    ) -> Array:
        """The values at `rows`, or else at the basis's own, with a line for each term."""
        known, rows = (self._known, self.rows) if rows is None else ({}, rows)
        if unknown := {factor for term in terms for factor in term if factor not in known}:
            known |= self._evaluate(unknown, rows)
        values: Array = np.empty((len(terms), len(rows)), dtype)
        for value, term in zip(values, terms, strict=True):
            value[:] = known[term[0]] if term else 1
            for factor in term[1:]:
                value *= known[factor]
        return values

    def _evaluate(self, factors: set[Factor], rows: Array) -> dict[Factor, Array]:
        columns = np.ascontiguousarray(rows.T)
        ranked = {factor.column for factor in factors if factor.kind == COSINE}
        ranks = {column: np.interp(columns[column], *self._knots[column]) for column in ranked}
        if any(factor.kind == KERNEL for factor in factors):
            components = self._whitening @ self._kernel(rows)

        def evaluate(column: int, kind: int, number: int) -> Array:
            if kind == COSINE:
                return np.cos(np.pi * number * ranks[column], dtype=self.precision)
            if kind in (ABOVE, BELOW):
                return (columns[column] > self.cuts[column][number]) == (kind == ABOVE)
            if kind == PREDICTED:
                return rows @ self._slopes[column]
            return components[number] if kind == KERNEL else columns[column]

        return {factor: evaluate(*factor) for factor in factors}


@lru_cache(256)
def _spread(count: int, most: int) -> Array:
    """About `most` evenly spaced places among `count`: the same ones counted from either end."""
    places = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return np.union1d(places, count - 1 - places)

"""A flexible regression with nothing to tune: a Gaussian process on terms chosen from the data.

Time and memory are linear in the rows.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ebwma.outcome.posterior import mean_and_slope, newton_step
from ebwma.outcome.search import COVARIATE, Search
from ebwma.qp.threads import in_threads, one_blas_thread
from ebwma.sample import Array

SEARCH_ROWS = 5000  # the terms are chosen on this many rows, and fitted on all
_BLOCK = 5000
_MOST_LEVERAGE = 0.99


class _Block(NamedTuple):
    """Some rows, their terms' values, and the mean there with its slope, in the search's units."""

    rows: slice
    values: Array
    mean: Array
    slope: Array


class Regression:
    """The mean of `response` given standardised `columns`: logistic if it is 0/1, else linear.

    mass: each row's sampling weight. roles: each column's, if not all are covariates.
    propensity: the column, if any, that holds a fitted propensity.
    """

    def __init__(
        self,
        columns: Array,
        response: Array,
        mass: Array | None = None,
        clusters: Array | None = None,
        roles: Array | None = None,
        propensity: int | None = None,
    ) -> None:
        self.columns, self.response = columns, np.asarray(response, dtype=float)
        centre, spread = float(self.response.mean()), float(self.response.std())
        self.binary = bool(spread and ((response == 0) | (response == 1)).all())
        self._centre, self._unit = (0.0, 1.0) if self.binary else (centre, spread or 1.0)
        self._scaled = (self.response - self._centre) / self._unit
        self._clusters = None if clusters is None else np.unique(clusters, return_inverse=True)[1]
        mass = np.ones(len(response)) if mass is None else mass
        rows = subsample(
            np.column_stack([columns, (self.response - centre) / self._unit]), SEARCH_ROWS
        )
        with one_blas_thread():  # on matrices this small, threads get in each other's way
            self._search = search = Search(
                columns[rows],
                self._scaled[rows],
                _counts(mass[rows]),
                None if self._clusters is None else self._clusters[rows],
                np.full(columns.shape[1], COVARIATE) if roles is None else roles,
                self.binary,
                propensity,
            )
        if len(columns) > len(rows):
            search.basis.precision = np.float32
        # What clusters add to the variance grows with their sizes, which a subsample cuts down.
        design_effect = 1 + (search.design_effect - 1) * len(columns) / len(rows)
        self._precisions = _counts(mass) / (search.noise * design_effect)
        self.nonlinear_df, self._coefficients = search.nonlinear_df, search.coefficients
        self._own = search.basis(search.terms, columns) if len(columns) <= _BLOCK else None
        for _ in range(25):
            before, parts = self._coefficients, self._over(columns, self._score_and_information)
            score, information = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
            self._coefficients, self._root = newton_step(
                before, score, information, search.variances, self.binary
            )
            step = self._coefficients - before
            if not self.binary or step @ information @ step < 1e-4:
                break

    def _score_and_information(self, block: _Block) -> tuple[Array, Array]:
        precisions = self._precisions[block.rows]
        rooted = block.values * np.sqrt(precisions * block.slope)
        errors = self._scaled[block.rows] - block.mean
        return block.values @ (precisions * errors), rooted @ rooted.T

    def _block(self, columns: Array, rows: Any) -> _Block:
        if columns is self.columns and self._own is not None:
            values = self._own[:, rows]
        else:
            values = self._search.basis(self._search.terms, columns[rows])
        return _Block(rows, values, *mean_and_slope(self._coefficients @ values, self.binary))

    def _over(self, columns: Array, work: Callable[[_Block], Any]) -> list[Any]:
        def at(start: int) -> Any:
            return work(self._block(columns, slice(start, start + _BLOCK)))

        if len(columns) <= _BLOCK:
            return [at(0)]
        return list(in_threads(at, range(0, len(columns), _BLOCK)))

    def predict(self, new: Array) -> Array:
        """The fitted mean at each row of `new`."""
        return self._centre + self._unit * np.concatenate(self._over(new, lambda b: b.mean))

    @cached_property
    def fitted(self) -> Array:
        """The fitted mean at the regression's own rows."""
        return self.predict(self.columns)

    def boxes(self) -> Array:
        """The rules in the covariates that were found, as 0/1 columns."""
        return self._search.basis(self._search.boxes, self.columns).T

    def smoother(self, responses: Array) -> Callable[[Array], Array]:
        """Predictions for other responses, a row each, from this linear fit's terms and priors."""
        centres = responses.mean(axis=1, keepdims=True)
        moments = self.gradient(self.columns, self._precisions * (responses - centres))
        slopes = moments @ self._root.T @ self._root
        return lambda new: centres + np.hstack(self._over(new, lambda b: slopes @ b.values))

    def gradient(self, new: Array, weights: Array) -> Array:
        """How each weighted sum of predictions moves with the coefficients: a row for each."""
        if not weights.any():
            return np.zeros((len(weights), len(self._coefficients)))
        return np.sum(self._over(new, lambda b: (weights[:, b.rows] * b.slope) @ b.values.T), 0)

    def row_weights(self, gradient: Array) -> Array:
        """How the sums with this `gradient` move with each row's response."""
        direction = gradient @ self._root.T @ self._root
        moves = self._over(self.columns, lambda b: direction @ b.values)
        return np.hstack(moves) * self._precisions

    def posterior_covariance(self, gradient: Array) -> Array:
        """The posterior covariance of the sums with this `gradient`."""
        spread = self._unit * gradient @ self._root.T
        return spread @ spread.T

    @cached_property
    def _own_held_out(self) -> Array:
        return self.held_out(self.response - self.fitted)

    def held_out(self, residuals: Array | None = None) -> Array:
        """What the residuals would be if each row, or its cluster, were left out of the fit."""
        if residuals is None:
            return self._own_held_out.copy()
        held_out = np.array(residuals)
        table = np.atleast_2d(held_out).T

        def adjust(rows: Array) -> None:
            block = self._block(self.columns, rows.ravel())
            spread = (block.values.T @ self._root.T).reshape(*rows.shape, -1)
            # Within a group, the fitted values move with the responses by `left @ right`.
            left = spread * (_MOST_LEVERAGE * block.slope).reshape(*rows.shape, 1)
            right = (spread * self._precisions[rows][..., None]).mT
            if (size := rows.shape[1]) <= (terms := spread.shape[2]):
                table[rows] = np.linalg.solve(np.eye(size) - left @ right, table[rows])
            else:
                table[rows] += left @ np.linalg.solve(
                    np.eye(terms) - right @ left, right @ table[rows]
                )

        labels = np.arange(len(table)) if self._clusters is None else self._clusters
        list(in_threads(adjust, list(_equal_groups(labels))))
        held_out *= self._search.optimism
        return held_out.clip(-1, 1) if self.binary else held_out


def subsample(columns: Array, size: int) -> Array:
    """At most `size` rows, shuffled alike whatever the order and sign of standardised columns."""
    slopes = np.sin(np.arange(1, 1 + columns.shape[1])) / columns.shape[1]
    # The second sum only parts rows that differ in nothing but signs.
    keys = np.cos(columns).sum(axis=1).round(6) + 1e-8 * np.tanh(columns @ slopes)
    order = np.argsort(keys, kind="stable")
    return np.random.default_rng(0).choice(order, min(size, len(order)), replace=False)


def _counts(mass: Array) -> Array:
    """Sampling weights that sum to the effective number of rows."""
    return mass * mass.sum() / (mass @ mass)


def _equal_groups(labels: Array) -> Iterator[Array]:
    """Matrices of row numbers, with the rows that share one label in each line."""
    order = np.argsort(labels, kind="stable")
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    for size in np.unique(sizes):
        first, step = starts[sizes == size], max(1, _BLOCK // size)
        for at in range(0, len(first), step):
            yield order[first[at : at + step, None] + np.arange(size)]

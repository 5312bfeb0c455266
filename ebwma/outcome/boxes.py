"""Proposes boxes: rules such as "x1 > a and x2 < b and x3 > c", the nodes of shallow trees.

One tree would be stuck with its first split, so many are grown side by side, a split at a time
(a beam search). Each starts from a root: a coarse split, a column, or a term already selected.
"""

from typing import NamedTuple

import numpy as np

from ebwma import constants
from ebwma.outcome.selection import LeastSquares, can_confound, penalty
from ebwma.outcome.terms import Basis, Term, product
from ebwma.sample import Array


class _Nodes(NamedTuple):
    """Terms, with what the search asks of each. `values` has a line for each term."""

    terms: list[Term]
    values: Array
    penalties: Array
    can_confound: Array

    def times(self, other: "_Nodes", places: list[list[int]]) -> "_Nodes":
        """The distinct products of some pairs of these terms and the other's conditions."""
        pairs = {product(self.terms[i], *other.terms[j]): (i, j) for i, j in places}
        i, j = np.transpose(list(pairs.values()))
        return _Nodes(
            list(pairs),
            self.values[i] * other.values[j],
            self.penalties[i] + other.penalties[j],
            self.can_confound[i] & other.can_confound[j],
        )


class Boxes:
    """Grows `roots` by `conditions`, which hold the two sides of each cut in turn.

    exposures: the columns of the treatment and the mediators.
    """

    def __init__(
        self, basis: Basis, roots: list[Term], conditions: list[Term], exposures: list[int]
    ) -> None:
        self._basis, self._exposures = basis, exposures
        self._roots, self._conditions = self._nodes(roots), self._nodes(conditions)
        self._columns = np.array([term[0].column for term in conditions], dtype=int)

    def shortlist(self, selected: list[Term], fit: LeastSquares) -> list[Term]:
        """The nodes that come nearest to entering `fit`, or pass their thresholds by most."""
        more = self._nodes(selected)
        arrays = map(np.concatenate, zip(self._roots[1:], more[1:], strict=True))
        nodes, merits = _Nodes(self._roots.terms + more.terms, *arrays), dict[Term, float]()
        # A rule's first two conditions show only a part of it, so there a root keeps its best
        # split in every column. After that, each node keeps its one best split.
        groups, count = self._columns, 2 * constants.TREES
        for _ in range(constants.MOST_FACTORS - 1):
            if not (places := _best_in_groups(self._gains(nodes, fit), groups, count)):
                break
            nodes = nodes.times(self._conditions, places)
            merits.update(zip(nodes.terms, _merits(nodes, fit).tolist(), strict=True))
            groups, count = np.zeros_like(groups), constants.TREES
        return sorted(merits, key=merits.__getitem__, reverse=True)[: constants.SHORTLIST]

    def _nodes(self, terms: list[Term]) -> _Nodes:
        penalties = np.array([penalty(self._basis, term) for term in terms])
        values = self._basis(terms, dtype=np.float32)
        return _Nodes(terms, values, penalties, can_confound(terms, self._exposures))

    def _gains(self, parents: _Nodes, fit: LeastSquares) -> Array:
        """For z, each parent times each condition: (sum of w z r)^2 / (sum of w (z - mean)^2).

        A box also gains by predicting the treatment or a mediator, as a confounder does.
        """
        values, weights = parents.values, fit.weights.astype(np.float32)
        squares = self._sums(values**2 * weights)
        sizes = squares - self._sums(values * weights) ** 2 / weights.sum()
        sizes = np.maximum(sizes, 0) + 1e-3 * weights.mean()
        of_response, *of_exposures = (self._sums(values * line) ** 2 for line in fit.scores)
        gains = of_response / sizes
        if of_exposures:
            evidence = np.minimum(sum(of_exposures) / sizes, constants.CONFOUNDER_EVIDENCE)
            gains += evidence * np.outer(parents.can_confound, self._conditions.can_confound)
        rows = squares * float(fit.counts.sum() / weights.sum())
        gains[rows < constants.FEWEST_IN_BOX - 0.01] = 0
        gains[[len(term) >= constants.MOST_FACTORS for term in parents.terms]] = 0
        return gains

    def _sums(self, lines: Array) -> Array:
        """Each line's sum over the rows that meet each condition."""
        sums = np.empty((len(lines), len(self._columns)), np.float32)
        sums[:, ::2] = one_side = lines @ self._conditions.values[::2].T
        sums[:, 1::2] = lines.sum(axis=1, keepdims=True) - one_side
        return sums


def _merits(nodes: _Nodes, fit: LeastSquares) -> Array:
    """Each node's t^2 given the whole model, less the part of its threshold that is its own."""
    sizes = fit.sizes_left(nodes.values)
    t_squared = (nodes.values @ fit.scores[0]) ** 2 / sizes
    return t_squared + nodes.can_confound * fit.evidence(nodes.values, sizes) - nodes.penalties


def _best_in_groups(gains: Array, groups: Array, count: int) -> list[list[int]]:
    """The places of the `count` largest gains, with one for each line and group of columns."""
    if not gains.size:
        return []
    is_first = np.diff(groups, prepend=-1) != 0
    best = np.maximum.reduceat(gains, np.flatnonzero(is_first), axis=1)
    least = max(np.sort(best, axis=None)[-count:][0], 1e-30)
    is_kept = gains >= np.maximum(best, least)[:, is_first.cumsum() - 1]
    places: list[list[int]] = np.argwhere(is_kept)[: 2 * count].tolist()  # ties stay
    return places

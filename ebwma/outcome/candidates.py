"""Proposes the terms that a regression's residuals may call for: smooth products, and boxes."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ebwma import constants
from ebwma.outcome.boxes import Boxes
from ebwma.outcome.selection import LeastSquares
from ebwma.outcome.terms import Basis, Factor, Term, product
from ebwma.sample import Array


class _Table:
    """Terms that have room for another factor, and their values in single precision."""

    def __init__(self, basis: Basis, terms: Iterable[Term]) -> None:
        self.terms = [term for term in dict.fromkeys(terms) if len(term) < constants.MOST_FACTORS]
        self.values = basis(self.terms, dtype=np.float32)


class _Products:
    """Each of some `parents` times each of some `factors`. `weighted` is the factors' w * z^2."""

    def __init__(self, parents: _Table, factors: _Table, weighted: Array) -> None:
        self._parents, self._factors = parents, factors
        self._sizes = parents.values**2 @ weighted.T + 1e-6

    def best(self, scores: Array) -> list[Term]:
        """The z that would most lower the sum of squares: (sum of w z r)^2 / (sum of w z^2)."""
        gains = ((self._parents.values * scores) @ self._factors.values.T) ** 2 / self._sizes
        count = constants.SHORTLIST
        positive = gains[gains > 0]
        least = np.partition(positive, -count)[-count] if len(positive) > count else 1e-30
        pairs = np.argwhere(gains >= least)[: 2 * count]  # ties stay, so no order favours one
        return [product(self._parents.terms[i], *self._factors.terms[j]) for i, j in pairs.tolist()]


class Candidates:
    """Products of functions of `columns`, which come in order of importance.

    smooth: the columns, such as a dose or a mediator, that are split only as a term's last factor.
    exposures: the columns of the treatment and the mediators.
    counts: how many independent rows each row is worth. weights: those of least squares.
    """

    def __init__(
        self,
        basis: Basis,
        columns: list[int],
        smooth: list[int],
        exposures: list[int],
        counts: Array,
        weights: Array,
    ) -> None:
        def splits(columns: list[int], parts: int) -> Iterator[Term]:
            sides = basis.conditions(columns, parts)
            inside = basis(sides) @ counts
            smaller = np.minimum(inside, counts.sum() - inside)
            return itertools.compress(sides, smaller + 1e-6 >= constants.FEWEST_IN_BOX)

        def times(factors: Iterable[Term]) -> Callable[[list[Term]], _Products]:
            table = _Table(basis, factors)
            weighted = table.values**2 * weights.astype(np.float32)
            return lambda parents: _Products(_Table(basis, parents), table, weighted)

        linear: list[Term] = [(Factor(column),) for column in columns]
        numeric = [term for term in linear if len(basis.cuts[term[0].column]) > 1]
        leading = [Factor(column) for column in sorted(columns[: constants.PAIRED_COLUMNS])]
        parents = [*linear, *itertools.combinations(leading, 2)]
        curves = linear + basis.cosines(columns, constants.FEW_COSINES)
        in_boxes = [column for column in columns if column not in smooth]
        self._times_curve = times(curves)
        conditions = list(splits(in_boxes, constants.LATER_SPLITS))
        self._times_last_split = times(splits(smooth, constants.LATER_SPLITS))
        self._smooth = self._times_curve(parents)
        self._cosines = times(basis.cosines(columns, constants.MANY_COSINES))([()])
        self._steps = times(conditions)([()])
        roots = [*numeric, *splits(in_boxes, constants.FIRST_SPLITS)]
        self.boxes = Boxes(basis, roots, conditions, exposures)
        #: About how many smooth terms are tried in all, for a threshold that allows for that.
        self.count = 2 * len(parents) * len(curves) + 10

    def products(self, selected: list[Term], fit: LeastSquares) -> list[Term]:
        """The best smooth terms, single steps and products with `selected`, given `fit`."""
        products = [
            self._smooth,
            self._times_curve(selected),
            self._cosines,
            self._steps,
            self._times_last_split([(), *selected]),
        ]
        return [term for each in products for term in each.best(fit.scores[0])]

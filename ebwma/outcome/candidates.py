"""Finds the terms that a regression's residuals call for."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ebwma.outcome.terms import STEP, STEPS, WAVE, Factor, Term, Terms
from ebwma.sample import Array

_WAVES_ALONE, _WAVES_IN_PRODUCT, _STEPS_ALONE = 10, 2, 16
_SHORTLIST, _MOST_FACTORS, _PAIRED_COLUMNS = 40, 4, 8


def waves(evaluate: Terms, columns: list[int], most: int) -> list[Term]:
    """The first waves of each column."""
    return [
        (Factor(column, WAVE, number),)
        for column in columns
        for number in range(1, 1 + min(most, evaluate.bends(column)))
    ]


@dataclass(frozen=True, eq=False)
class Residuals:
    """A fit as ordinary least squares: each row is scaled by `root`, the root of its weight.

    `span` is such that span' span is the hat matrix, and `noise` is the residuals' variance.
    """

    values: Array
    root: Array
    span: Array
    noise: float

    def call_for(
        self, evaluate: Terms, rows: Array, columns: list[int], terms: list[Term], most: int
    ) -> list[Term]:
        """Up to `most` new terms: a function of one column, or one of `terms` times another."""
        bent = [column for column in columns if evaluate.bends(column)]
        simple: list[Term] = [(Factor(column),) for column in columns]
        simple += [(Factor(column, STEP, STEPS // 2),) for column in bent]
        factors = simple + waves(evaluate, bent, _WAVES_IN_PRODUCT)
        pairs = itertools.combinations(sorted(columns[:_PAIRED_COLUMNS]), 2)
        parents = simple + [(Factor(a), Factor(b)) for a, b in pairs]
        parents += [t for t in terms if 0 < len(t) < _MOST_FACTORS]
        parents = list(dict.fromkeys(t for t in parents if t[0].column in columns))
        alone = waves(evaluate, bent, _WAVES_ALONE)
        places = range(STEPS // _STEPS_ALONE, STEPS, STEPS // _STEPS_ALONE)
        alone += [(Factor(column, STEP, place),) for column in bent for place in places]

        cuts = np.cumsum([len(parents), len(factors)])
        left, right, single = np.split(evaluate(parents + factors + alone, rows), cuts)
        left, single = left * self.root, single * self.root
        scores = np.append((left * self.values) @ right.T, single @ self.values)
        sizes = np.append(left**2 @ (right**2).T, (single**2).sum(axis=1))
        shortlist, products = [], len(parents) * len(factors)
        for place in np.argsort(-(scores**2) / (sizes + 1e-9), kind="stable")[: 2 * _SHORTLIST]:
            parent, factor = divmod(place, len(factors))
            term = (
                parents[parent] + factors[factor] if place < products else alone[place - products]
            )
            shortlist.append(tuple(sorted(term)))
        shortlist = [term for term in dict.fromkeys(shortlist) if term not in terms][:_SHORTLIST]
        shortlist += [moved for term in terms for moved in _moved_steps(term) if moved not in terms]
        # Noise alone seldom takes the best of this many squared t statistics past the threshold.
        passed = self._forward(evaluate(shortlist, rows), 2 * np.log(len(scores) + 10), most)
        return [shortlist[place] for place in passed]

    def _forward(self, candidates: Array, threshold: float, most: int) -> list[int]:
        """The candidates whose squared t statistic passes, each given those before it."""
        candidates = candidates * self.root
        floor = 1e-6 * (candidates**2).sum(axis=1) + 1e-12
        candidates -= (candidates @ self.span.T) @ self.span
        residuals, found = self.values, list[int]()
        while len(found) < most:
            squares = candidates**2
            sizes = squares.sum(axis=1) + floor
            left = (residuals @ residuals) / (self.values @ self.values + 1e-12)
            noise = self.noise * max(left, 1e-3)
            gains = (candidates @ residuals) ** 2 / (noise * sizes)
            # The model's variance lets one outlier buy a term, and the sandwich variance keeps
            # out a true term with a long tail. Their geometric mean does neither.
            excess = np.sqrt(np.maximum(squares @ residuals**2 / (noise * sizes), 1))
            if not (passing := gains / excess > threshold).any():
                break
            found.append(best := int(np.argmax(gains * passing)))
            unit = candidates[best] / np.sqrt(sizes[best])
            residuals = residuals - unit * (unit @ residuals)
            candidates -= np.outer(candidates @ unit, unit)
        return found


def _moved_steps(term: Term) -> Iterator[Term]:
    """The term with one of its steps a little to either side."""
    for at, factor in enumerate(term):
        for move in (-16, -8, -4, -2, -1, 1, 2, 4, 8, 16) if factor.kind == STEP else ():
            moved = factor._replace(number=factor.number + move)
            yield tuple(sorted((*term[:at], moved, *term[at + 1 :])))

"""Forward selection among candidate terms, at thresholds that allow for the search."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebwma import constants
from ebwma.outcome.terms import ABOVE, BELOW, Basis, Term, is_box, product
from ebwma.sample import Array


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The fit of `terms` as weighted least squares: a residual has the variance 1 / its weight.

    counts: how many independent rows each row is worth.
    span: a matrix S for which S'S is the hat matrix, of the rows times their weights' roots.
    exposures: for the treatment's and each mediator's column, its slope's weights on those rows.
    rule_share: the boxes' share in what the selected terms explain.
    """

    basis: Basis
    terms: list[Term]
    residuals: Array
    weights: Array
    counts: Array
    clusters: Array | None
    span: Array
    exposures: dict[int, Array]
    rule_share: float

    @cached_property
    def scores(self) -> Array:
        """Lines whose products with a term's values test it: in the response, then each exposure.

        Each product has the variance `sizes_left` if the term has no part in that variable.
        """
        root, lines = np.sqrt(self.weights), [self.weights * self.residuals]
        for row in self.exposures.values():
            lines.append(root * row * np.sqrt(self.counts.sum() / (row @ row + 1e-300)))
        return np.array(lines, dtype=np.float32)

    def sizes_left(self, values: Array) -> Array:
        """The weighted sum of squares of what the model leaves of each line, roughly."""
        whole = values**2 @ self.weights.astype(np.float32)
        explained = values @ self._weighted_span.T
        return 1.001 * whole - np.vecdot(explained, explained) + 1e-9

    @cached_property
    def _weighted_span(self) -> Array:
        return (self.span * np.sqrt(self.weights)).astype(np.float32)

    @cached_property
    def _residual_df(self) -> float:
        return max(float(self.counts.sum() - (self.span**2).sum()), 5)

    def _likelihood_ratio(self, gains: Array) -> Array:
        """-df log(1 - gain / df), for gains in the sum of squares over its mean, the noise.

        In few rows a strong term is itself much of that noise, so its gain alone understates it.
        """
        within = np.minimum(gains, 0.9 * self._residual_df)
        return -self._residual_df * np.log1p(-within / self._residual_df) + gains - within

    def select_terms(self, candidates: list[Term], tried: int, most: int) -> list[Term]:
        """Up to `most` candidates whose squared t statistic passes, each given those before it."""
        root, span = np.sqrt(self.weights), self.span
        candidates = sorted(set(candidates) - set(self.terms))
        residuals, selected = root * self.residuals, dict[Term, float]()
        start, plain = residuals @ residuals + 1e-12, self.basis(candidates)
        raw = plain * root
        values, floor = raw - (raw @ span.T) @ span, 1e-6 * np.vecdot(raw, raw) + 1e-12
        # Noise alone seldom takes the best of N squared t statistics past 2 log N.
        thresholds = 2 * np.log(tried) + np.array([penalty(self.basis, t) for t in candidates])
        evidence = self.evidence(plain, np.vecdot(values, values) + floor)
        thresholds -= evidence * can_confound(candidates, self.exposures)
        thresholds[(raw != 0) @ self.counts + 1e-6 < constants.FEWEST_IN_BOX] = np.inf
        for _ in range(most):
            sizes, scores = np.vecdot(values, values) + floor, values @ residuals
            noise = max(residuals @ residuals / start, 1e-3)
            t_squared = self._likelihood_ratio(scores**2 / (noise * sizes))
            passing = np.flatnonzero(t_squared > thresholds)
            # The model's variance lets one outlier buy a term, and the sandwich variance keeps
            # out a true term with a long tail. Their geometric mean does neither.
            excess = np.sqrt(self._sandwich(values[passing] * residuals) / (noise * sizes[passing]))
            passing = passing[t_squared[passing] > excess * thresholds[passing]]
            if not len(passing):
                break
            # Cuts were screened on a coarse grid. The best are put right before they compete.
            with_cuts = [at for at in passing if self.basis.cut_count(candidates[at])]
            if with_cuts:
                at = max(with_cuts, key=(t_squared - thresholds).__getitem__)
                slope = scores[at] / sizes[at]
                left = (residuals - slope * values[at]) / root
                candidates[at] = move_cuts(
                    self.basis, candidates[at], slope, left, self.weights, self.counts
                )[0]
                values[at] = self.basis([candidates[at]])[0] * root
                values[at] -= (span @ values[at]) @ span
                sizes[at] = values[at] @ values[at] + floor[at]
                gain = (values[at] @ residuals) ** 2 / (noise * sizes[at])
                t_squared[at] = self._likelihood_ratio(gain)
            best = passing[np.argmax((t_squared - thresholds)[passing])]
            if t_squared[best] < constants.SCREEN_AGAIN_BELOW * max(selected.values(), default=0):
                break  # the next round screens again, with far less noise
            selected[candidates[best]], thresholds[best] = t_squared[best], np.inf
            unit = values[best] / np.sqrt(sizes[best])
            residuals, span = residuals - unit * (unit @ residuals), np.vstack([span, unit])
            values -= np.outer(values @ unit, unit)
        return [term for term in selected if term not in self.terms]

    def evidence(self, values: Array, sizes: Array) -> Array:
        """How far other evidence lowers the threshold of each box in the covariates.

        One that predicts the treatment or a mediator is likely to be a confounder, and where
        rules have been found, more are likely.
        """
        z_squared = (self.scores[1:] @ values.T) ** 2 / sizes
        evidence = np.maximum(z_squared - 2, 0).sum(axis=0)  # 2 is the price of a parameter in AIC
        evidence = np.minimum(evidence, constants.CONFOUNDER_EVIDENCE)
        return evidence + constants.RULE_EVIDENCE * self.rule_share

    def _sandwich(self, scores: Array) -> Array:
        """The variance of the sum of each line of `scores`, from its independent parts."""
        if self.clusters is None:
            return np.vecdot(scores, scores)
        return np.array([(np.bincount(self.clusters, line) ** 2).sum() for line in scores])


def move_cuts(
    basis: Basis, term: Term, slope: float, residuals: Array, weights: Array, counts: Array
) -> tuple[Term, Array]:
    """A fitted term with each cut in turn moved to its best place or dropped, and the residuals."""
    conditions = [factor for factor in term if factor.is_condition]
    if not conditions:
        return term, residuals
    without = residuals + slope * basis([term])[0]
    for factor in conditions:
        rest = tuple(other for other in term if other != factor)
        fitted, places = slope * basis([rest])[0], basis.places(factor)
        # A row that the condition lets in lowers the sum of squares by w (r^2 - (r - fitted)^2).
        gains = np.bincount(places, weights * fitted * (2 * without - fitted)).cumsum()
        inside = np.bincount(places, counts * (fitted != 0)).cumsum()
        dropped = gains[-1] + penalty(basis, (factor,))  # the last place lets every row in
        allowed = np.minimum(inside, inside[-1] - inside)[:-1] >= constants.FEWEST_IN_BOX - 1e-6
        gains = np.where(allowed, gains[:-1], -np.inf)
        if rest and dropped > gains.max():
            term = rest
        if term == rest or not allowed.any():
            continue
        tied = np.flatnonzero(gains >= gains.max() - 1e-6)
        place = int(tied[len(tied) // 2])
        number = len(gains) - 1 - place if factor.kind == ABOVE else place
        term = product(rest, factor._replace(number=number))
    return term, without - slope * basis([term])[0]


def can_confound(terms: list[Term], exposures: Container[int]) -> Array:
    """Whether each term is a box in the covariates alone."""
    are_such = (is_box(t) and not any(f.column in exposures for f in t) for t in terms)
    return np.fromiter(are_such, bool)


def penalty(basis: Basis, term: Term) -> float:
    """What a squared t statistic must have to spare, for the search for the term's conditions.

    Half is for choosing a column, and half for choosing a cut point in it.
    """
    choices = 0
    for column, kind, _ in term:
        if kind in (ABOVE, BELOW):
            choices += 2 if len(basis.cuts[column]) > 1 else 1
    return constants.CONDITION_PENALTY * math.log(len(basis.cuts) + 2) * choices / 2

"""The balance stopping rule, and the weights that it gives for any kind of boosted trees."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ebwma.effects import Weights
from ebwma.errors import require_choice, require_integer, require_number
from ebwma.protocols import OPTIONS
from ebwma.qp.compiling import compiled
from ebwma.sample import Array, Sample
from estimators.parts.ratio import ratio_weights
from estimators.parts.splits import SortedColumns, bits, running_sums

#: Adds so many trees, and returns the fitted odds after each one.
Grower = Callable[[int], Array]

_GRID_POINTS = 25
_PATIENCE = 3


@compiled("f8[::1](f8[:, ::1], b1[::1], f8[::1], u4[:, ::1], b1[:, ::1])")
def _mean_ks(staged: Array, treated: Array, weights: Array, order: Array, steps: Array) -> Array:
    """For each row of odds, the mean over columns of the KS distance between the weighted arms."""
    n = len(treated)
    scores, signed, sums = np.zeros(len(staged)), np.empty(n), np.empty(n)
    for stage in range(len(staged)):
        odds = staged[stage]
        for i in range(n):
            signed[i] = weights[i] * (1 + (1 / odds[i] if treated[i] else odds[i]))
        in_treated = in_controls = 0.0
        for i in range(n):
            in_treated += signed[i] * treated[i]
            in_controls += signed[i] * (1 - treated[i])
        up, down = 1 / in_treated, -1 / in_controls
        for i in range(n):
            signed[i] *= up if treated[i] else down
        for column in range(len(order)):
            running_sums(order[column], signed, sums)
            counted, widest = steps[column], 0
            for i in range(n):
                widest = max(widest, bits(abs(sums[i])) * counted[i])
            scores[stage] += np.int64(widest).view(np.float64) / len(order)
    return scores


@dataclass(frozen=True)
class BalanceStoppedBoosting(ABC):
    """Two boosted propensity models, each kept at the tree count that best balances the arms.

    search: "early" stops growing after three of the 25 grid counts in a row bring no gain;
        "full" always grows `max_trees`.
    """

    max_trees: int = 6000
    splits: int = 3
    min_leaf: int = 10
    shrinkage: float = 0.01
    search: str = "early"

    supports: ClassVar[frozenset[str]] = OPTIONS

    def __post_init__(self) -> None:
        for name in ("max_trees", "splits", "min_leaf"):
            require_integer(name, getattr(self, name), 1)
        require_number("shrinkage", self.shrinkage, above=0)
        require_choice("search", self.search, ("early", "full"))

    @abstractmethod
    def grower(self, columns: SortedColumns, treated: Array) -> Grower:
        """A new model with no trees yet."""

    def weights(self, sample: Sample) -> Weights:
        given_x, _ = self.fit(sample.covariates, sample.treated, sample.sampling_weights)
        given_mx, _ = self.fit(
            sample.mediator_and_covariates, sample.treated, sample.sampling_weights
        )
        notes: tuple[str, ...] = ()
        if sample.n < 2 * self.min_leaf:
            notes = ("There are too few rows to grow a tree, so the weights adjust for nothing.",)
        weights = ratio_weights(sample.treated, given_x, given_mx, sample.sampling_weights)
        return Weights(weights.w11, weights.w00, weights.w10, notes)

    def fit(
        self, predictors: Array, treated: Array, sampling_weights: Array | None = None
    ) -> tuple[Array, int]:
        """The fitted logits at the chosen tree count, and that count."""
        columns, treated = SortedColumns(predictors, sampling_weights), np.array(treated)
        weights = columns.weights
        if not len(columns.values):
            return np.full(len(treated), np.log(weights @ treated / (weights @ ~treated))), 0
        grow = self.grower(columns, treated)
        data = (treated, weights, columns.order, columns.steps)
        grid = np.unique(np.rint(np.linspace(1, self.max_trees, _GRID_POINTS)).astype(int))
        lowest, since_best, first_count = np.inf, 0, 1
        previous = np.empty((0, len(treated)))
        around: list[Array] = []  # the odds at every count between the best one's neighbours
        for count, added in zip(grid, np.diff(grid, prepend=0), strict=True):
            staged = grow(added)
            score = _mean_ks(staged[-1:], *data)[0]
            since_best += 1
            if score < lowest or not around:
                lowest, since_best, around = score, 0, [previous, staged]
                first_count = count - added - len(previous) + 1
            elif since_best == 1:
                around.append(staged)
            if self.search == "early" and since_best == _PATIENCE:
                break
            previous = staged[-1:].copy()
        scores = [_mean_ks(part, *data) for part in around]
        best = int(np.concatenate(scores).argmin())
        return np.log([odds for part in around for odds in part][best]), int(first_count + best)

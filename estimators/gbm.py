"""Boosted inverse probability weighting, with the trees of R's gbm."""

from dataclasses import dataclass

from ebwma.sample import Array
from estimators.parts.splits import SortedColumns
from estimators.parts.stopping import BalanceStoppedBoosting, Grower
from estimators.parts.trees import Booster


@dataclass(frozen=True)
class BoostedIPW(BalanceStoppedBoosting):
    """The paper's gbm: least-squares trees on A - p, with a Newton step in each leaf."""

    def grower(self, columns: SortedColumns, treated: Array) -> Grower:
        return Booster(columns, treated, self.splits, self.min_leaf, self.shrinkage).grow

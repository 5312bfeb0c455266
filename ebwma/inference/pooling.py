"""Rubin's rules, with the degrees of freedom of Barnard and Rubin (1999)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ebwma.inference.means import Error, Means


@dataclass(frozen=True, eq=False)
class Pooled(Means):
    """The mean of several imputations' means. `allowance` only shows that they have one."""

    parts: Sequence[Means] = field(kw_only=True)

    def error(self, contrast: ArrayLike) -> Error:
        """The signed gaps and the posterior variances are averaged."""
        within, gap, imbalance, freedom = np.mean([p.error(contrast) for p in self.parts], axis=0)
        total, share = self._total(contrast, within)
        observed = (freedom + 1) / (freedom + 3) * freedom * (1 - share)
        freedom = 1 / (share**2 / (len(self.parts) - 1) + 1 / max(observed, 1e-3))
        return Error(total, gap, imbalance, freedom)

    def missing_information(self, contrast: ArrayLike) -> float:
        """The fraction of the information on a contrast that the missing values cost."""
        within = np.mean([part.error(contrast).variance for part in self.parts])
        share = self._total(contrast, float(within))[1]
        return share + (1 - share) * 2 / (self.error(contrast).freedom + 3)

    def _total(self, contrast: ArrayLike, within: float) -> tuple[float, float]:
        """The total variance, and the share of it that lies between the imputations."""
        values = np.array([part.values for part in self.parts]) @ np.asarray(contrast, dtype=float)
        between = (1 + 1 / len(values)) * values.var(ddof=1)
        return within + between, between / (within + between or 1)


def pooled(parts: Sequence[Means]) -> Means:
    """The means of one data set as they are, or those of several imputations as one."""
    if len(parts) == 1:
        return parts[0]
    values = np.array([part.values for part in parts])
    covariance = np.mean([part.covariance for part in parts], axis=0)
    covariance += (1 + 1 / len(parts)) * np.cov(values.T)
    return Pooled(values.mean(axis=0), covariance, allowance=parts[0].allowance, parts=parts)

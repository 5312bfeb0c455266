"""The one idea behind every interval: a vector of counterfactual means, with its covariance.

Every effect is a function of the means. Where bias is allowed for, there are also corrected means
with their covariance, and the posterior covariance of the imbalance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from ebwma.effects import Interval
from ebwma.sample import Array


class Allowance(NamedTuple):
    """What outcome models say of the bias in some means."""

    corrected: Array
    covariance: Array
    imbalance: Array


class Error(NamedTuple):
    """What is known of one estimate's error: `gap` is the estimate less the corrected one."""

    variance: float
    gap: float
    imbalance: float
    freedom: float


class Reach(NamedTuple):
    """An interval's half-width, of which `noise` is what the standard error alone would give."""

    se: float
    noise: float
    total: float


@dataclass(frozen=True, eq=False)
class Means:
    """`covariance` is NaN where there is none. `freedom` is its degrees of freedom."""

    values: Array
    covariance: Array
    freedom: float = np.inf
    allowance: Allowance | None = None

    @classmethod
    def unknown(cls, values: Array) -> "Means":
        """Means with no covariance, and so with no intervals."""
        return cls(values, np.full((len(values), len(values)), np.nan))

    def error(self, contrast: ArrayLike) -> Error:
        """The error of one linear function of the means."""
        contrast, freedom = np.asarray(contrast, dtype=float), min(self.freedom, 1e12)
        variance = np.maximum(contrast @ self.covariance @ contrast, 0)
        if self.allowance is None:
            return Error(variance, 0, 0, freedom)
        corrected, covariance, imbalance = self.allowance
        return Error(
            # The estimate's own variance is too small where the outcome is skewed.
            np.maximum(variance, contrast @ covariance @ contrast),
            contrast @ (self.values - corrected),
            max(contrast @ imbalance @ contrast, 0),
            freedom,
        )

    def reach(self, contrast: ArrayLike) -> Reach:
        """The half-width of the 95% interval for one linear function of the means."""
        variance, gap, imbalance, freedom = self.error(contrast)
        se, critical = float(np.sqrt(variance)), stdtrit(freedom, 0.975)
        if not (gap or imbalance):
            return Reach(se, critical * se, critical * se)
        scale, gap = np.sqrt(variance + imbalance), abs(gap)
        if not scale > 0:
            return Reach(se, critical * se, scale + gap)

        # Armstrong and Kolesár's critical value: the 95% quantile of |T + gap / scale|.
        def surplus(beyond: float) -> float:
            return stdtr(freedom, beyond) - stdtr(freedom, -beyond - 2 * gap / scale) - 0.95

        return Reach(se, critical * se, gap + scale * brentq(surplus, 0, critical * 1.001))

    def interval(self, contrast: ArrayLike) -> Interval:
        """The standard error and 95% interval of one linear function of the means."""
        (se, _, total), value = self.reach(contrast), np.asarray(contrast) @ self.values
        return Interval(se, float(value - total), float(value + total))

    def ratio_ends(self, top: ArrayLike, bottom: ArrayLike) -> tuple[float, float]:
        """The least and greatest r for which the interval of top - r * bottom holds zero.

        That is Fieller's interval. It has no ends if the interval of `bottom` holds zero.
        """
        top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
        slack = abs(bottom @ self.values) - self.reach(bottom).total
        if not slack > 0:
            return np.nan, np.nan

        def room(ratio: float) -> float:
            contrast = top - ratio * bottom
            return self.reach(contrast).total - abs(contrast @ self.values)

        centre = float(top @ self.values / (bottom @ self.values))
        if not (far := 2 * room(centre) / slack) > 1e-12:
            return centre, centre
        while max(room(centre - far), room(centre + far)) > 0:
            far *= 2
        return brentq(room, centre - far, centre), brentq(room, centre, centre + far)

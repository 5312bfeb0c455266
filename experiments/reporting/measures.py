"""Statistics over replicates, with their Monte Carlo SEs (Morris, White and Crowther, 2019)."""

from dataclasses import dataclass

import numpy as np

from ebwma.sample import Array

STATISTICS = {"min": 0, "q1": 0.25, "median": 0.5, "mean": None, "q3": 0.75, "max": 1}


@dataclass(frozen=True, eq=False)
class Measured:
    """A figure, its Monte Carlo SE, and each replicate's share in its error.

    The shares' squares sum to the square of the SE. Figures from the same data sets have shares
    that move together, so differences and ratios of them get paired SEs.
    """

    value: float
    mcse: float
    shares: Array

    @classmethod
    def of(cls, figure: tuple[float, float], scores: Array) -> "Measured":
        """For a figure that, to first order, rises with the mean of `scores`."""
        centred = scores - scores.mean() if len(scores) else np.zeros(0)
        return cls(*figure, centred * figure[1] / (np.linalg.norm(centred) or 1))

    @classmethod
    def combined(cls, value: float, *terms: tuple[float, "Measured"]) -> "Measured":
        """A function of other figures, given its value and its slope in each."""
        shares = np.sum([slope * figure.shares for slope, figure in terms], axis=0)
        return cls(value, float(np.linalg.norm(shares)) if len(shares) else np.nan, shares)

    def __add__(self, other: "Measured") -> "Measured":
        return self.combined(self.value + other.value, (1, self), (1, other))

    def __sub__(self, other: "Measured") -> "Measured":
        return self.combined(self.value - other.value, (1, self), (-1, other))

    def __truediv__(self, other: "Measured") -> "Measured":
        inverse = 1 / other.value if other.value else np.nan
        ratio = self.value / other.value if other.value else np.nan
        return self.combined(ratio, (inverse, self), (-ratio * inverse, other))


def mean(values: Array) -> tuple[float, float]:
    """The mean and its SE."""
    if len(values) < 2:
        return (values[0] if len(values) else np.nan), np.nan
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def sd(values: Array) -> tuple[float, float]:
    """The SD and its SE. This uses the fourth moment, since estimates are often far from normal."""
    count = len(values)
    if count < 2:
        return np.nan, np.nan
    if not (spread := values.std(ddof=1)):
        return 0.0, 0.0
    kurtosis = (((values - values.mean()) / spread) ** 4).mean()
    return spread, spread / 2 * np.sqrt((kurtosis - (count - 3) / (count - 1)) / count)


def rmse(errors: Array) -> tuple[float, float]:
    """The root mean squared error and its SE, by the delta method."""
    square, se = mean(errors**2)
    return np.sqrt(square), se / (2 * np.sqrt(square)) if square else se


def share(hits: Array) -> tuple[float, float]:
    """A proportion and its binomial SE."""
    value = hits.mean() if len(hits) else np.nan
    return value, np.sqrt(value * (1 - value) / max(len(hits), 1))


def se_ratio(ses: Array, estimates: Array) -> tuple[float, float]:
    """The root mean square of the reported SEs over the estimates' SD, and its SE."""
    (model, model_se), (true, true_se) = rmse(ses), sd(estimates)
    if not (model > 0 and true > 0):
        return np.nan, np.nan
    return model / true, model / true * np.hypot(model_se / model, true_se / true)


def quantile(values: Array, level: float) -> tuple[float, float]:
    """A quantile, with the SE given by the order statistics that bound its 95% interval."""
    if not len(values):
        return np.nan, np.nan
    reach = 1.96 * np.sqrt(level * (1 - level) / len(values))
    low, value, high = np.quantile(values, np.clip([level - reach, level, level + reach], 0, 1))
    return value, (high - low) / (2 * 1.96) if reach and len(values) > 1 else np.nan


def spread(values: Array) -> dict[str, tuple[float, float]]:
    """The mean, quartiles and extremes, each with its SE."""
    return {
        name: mean(values) if level is None else quantile(values, level)
        for name, level in STATISTICS.items()
    }

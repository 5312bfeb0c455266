"""What was sampled independently: rows or clusters, within any strata."""

import numpy as np

from ebwma.sample import Array, Sample


class SamplingDesign:
    """`units` gives each analysed row's unit, and `strata` each unit's stratum.

    A unit may have no analysed row. The analysed rows are then a domain of the design, and that
    unit adds a total of zero to the variance.

    Units are taken as drawn with replacement. One that is alone in its stratum is compared with
    the mean of all units, as under `survey.lonely.psu = "adjust"` in R, which is cautious.
    """

    def __init__(self, units: Array, strata: Array) -> None:
        self.units, self.strata, self.count = units, _codes(strata), len(strata)
        self._sizes = np.bincount(self.strata)
        self.lonely = int((self._sizes == 1).sum())

    @classmethod
    def of(cls, sample: Sample) -> "SamplingDesign":
        """The design of a sample from which no row was left out."""
        units = np.arange(sample.n) if sample.clusters is None else _codes(sample.clusters)
        strata = np.zeros(units.max() + 1, dtype=int)
        if sample.strata is not None:
            strata[units] = sample.strata
        return cls(units, strata)

    def df(self, rows: Array | slice = slice(None)) -> int:
        """The degrees of freedom of a variance over these rows: their units less their strata."""
        is_present = np.bincount(self.units[rows], minlength=self.count) > 0
        sizes = np.bincount(self.strata[is_present])
        return int(max(sizes.sum() - (sizes > 0).sum(), (sizes == 1).sum() - 1, 1))

    def covariance(self, influence: Array) -> Array:
        """That of the totals of `influence[total, row]`.

        With t a unit's total, it is the sum over strata h of n_h / (n_h - 1) * sum (t - mean_h)^2.
        """
        totals = np.array([np.bincount(self.units, row, self.count) for row in influence])
        sizes = self._sizes[self.strata]
        centres = np.array([np.bincount(self.strata, row) for row in totals]) / self._sizes
        centres[:, self._sizes == 1] = totals.mean(axis=1, keepdims=True)
        errors = totals - centres[:, self.strata]
        return (errors * sizes / np.maximum(sizes - 1, 1)) @ errors.T

    def half(self, rng: np.random.Generator) -> Array:
        """The rows of a random half of each stratum's units. A coin decides an odd one."""
        order = rng.permutation(self.count)
        if len(self._sizes) == 1:
            return np.flatnonzero(order[self.units] < self.count // 2)
        starts = np.cumsum(self._sizes) - self._sizes
        places = np.argsort(np.lexsort([order, self.strata])) - starts[self.strata]
        taken = (self._sizes + rng.integers(2, size=len(self._sizes))) // 2
        return np.flatnonzero((places < taken[self.strata])[self.units])

    @property
    def half_to_whole(self) -> float:
        """The factor from the variance between halves to that of the whole sample's estimate."""
        half = self.count // 2
        return half / (self.count - half) if len(self._sizes) == 1 else 1.0


def count_units(sample: Sample, rows: Array) -> int:
    """How many independent units, rows or clusters, have any of the marked `rows`."""
    return int(rows.sum()) if sample.clusters is None else len(np.unique(sample.clusters[rows]))


def _codes(labels: Array) -> Array:
    return np.unique(labels, return_inverse=True)[1]

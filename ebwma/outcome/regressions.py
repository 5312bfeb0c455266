"""The flexible regressions of one sample, on the columns that they all share."""

from functools import cached_property

import numpy as np

from ebwma.outcome.overlap import Overlaps
from ebwma.outcome.regression import Regression
from ebwma.outcome.search import ARM, COVARIATE, MEDIATOR
from ebwma.sample import Array, Sample
from ebwma.scaling import on_scale, standardise


class Regressions:
    """Each is fitted when it is first needed, and once.

    `whole` holds those of the same rows with more mediators, whose fits are shared.
    """

    def __init__(self, sample: Sample, whole: "Regressions | None" = None) -> None:
        self.sample, self._whole = sample, whole
        self._fits: dict[tuple[int, bytes], Regression] = whole._fits if whole else {}

    @cached_property
    def given(self) -> Array:
        """The standardised treatment, covariates and propensity."""
        if self._whole:
            return self._whole.given
        sample = self.sample
        x = standardise(sample.covariates, sample.mass)
        # Bias comes only from how the outcome varies with the propensity, so that gets a column.
        propensity = Regression(x, sample.treatment, sample.mass, sample.clusters).fitted.round(9)
        columns = np.column_stack([sample.treatment, sample.covariates, propensity])
        return standardise(columns, sample.mass)

    @cached_property
    def columns(self) -> Array:
        """The same, with the intermediate columns after the treatment."""
        intermediates = standardise(self.sample.intermediates, self.sample.mass)
        return np.hstack([self.given[:, :1], intermediates, self.given[:, 1:]])

    @cached_property
    def overlaps(self) -> Overlaps:
        """The checks of overlap, which have regressions of their own."""
        return Overlaps(self.sample)

    def of_outcome(self, outcome: Array) -> Regression:
        """The regression on the treatment, the intermediates and the covariates."""
        return self._fit(self.columns, outcome, self.sample.intermediates.shape[1])

    def of_intermediate(self, response: Array, more: Array | None = None) -> Regression:
        """The regression on the treatment, the covariates and any `more` functions of them."""
        columns = np.hstack([self.given, more]) if more is not None and more.size else self.given
        return self._fit(columns, response, 0)

    def given_at(self, treatment: Array) -> Array:
        """`given`, with other values of the treatment."""
        scaled = on_scale(treatment, self.sample.treatment, self.given[:, 0])
        return np.column_stack([scaled, self.given[:, 1:]])

    def set_intermediate(self, columns: Array, index: int, values: Array) -> None:
        """Write other values of one intermediate into a copy of `columns`."""
        raw = self.sample.intermediates[:, index]
        columns[:, 1 + index] = on_scale(values, raw, self.columns[:, 1 + index])

    def _fit(self, columns: Array, response: Array, width: int) -> Regression:
        """`width` columns after the first are intermediates."""
        propensity = width + self.given.shape[1] - 1
        more = columns[:, propensity + 1 :]
        if (key := (width, np.column_stack([response, more]).tobytes())) not in self._fits:
            roles = np.repeat([ARM, MEDIATOR, COVARIATE], [1, width, columns.shape[1] - 1 - width])
            mass, clusters = self.sample.mass, self.sample.clusters
            self._fits[key] = Regression(columns, response, mass, clusters, roles, propensity)
        return self._fits[key]

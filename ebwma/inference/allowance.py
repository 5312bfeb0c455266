"""Intervals that allow for the bias that balancing weights leave."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ebwma.effects import Estimate, Weights
from ebwma.energy import EnergyBalancing
from ebwma.errors import DataError
from ebwma.inference.influence import Influence, Linearised, unseen_events
from ebwma.outcome.models import Loads, OutcomeModels
from ebwma.outcome.overlap import mediator_overlap
from ebwma.protocols import Estimator
from ebwma.sample import Array, Sample

FEWEST_ROWS = 10  # in an arm
_CURVED = 12  # degrees of freedom beyond main effects, at which a model is half-way from linear
_MISSED = 0.2  # the correction's own error, as a share of it
#: Beyond the treated rows' mediators, the outcome's slope is known only to within this many
#: residual SDs for each residual SD of the mediator: the first if it looks linear, else the second.
_SLOPE_ERRORS = 0.35, 0.7


def can_model(sample: Sample) -> bool:
    """Whether both arms are large enough for the outcome models."""
    return bool(min(sample.treated.sum(), (~sample.treated).sum()) >= FEWEST_ROWS)


class Correction:
    """A set of weights beside the outcome models.

    weighted: the weighted means. corrected: those, less the imbalance that the models find.
    curvature, doubt: from 0 to 1, how far from linear the outcome is, and how much mu10 rests
    on extrapolation.
    """

    def __init__(self, sample: Sample, outcome: Array, weights: Weights) -> None:
        if not can_model(sample):
            raise DataError(f"Outcome models need {FEWEST_ROWS} rows in each arm. Use ebwma.")
        self.sample, self._models = sample, OutcomeModels(sample, outcome)
        self.is_risk = self._models.outcome.binary
        self.curvature = 1 - 1 / (1 + (self._models.outcome.bends / _CURVED) ** 4)
        loads = Loads.of(weights, sample.treated)
        self.weighted = self._influence(loads.outcome @ outcome, loads)
        self._loads = self._models.for_the_population(loads)
        self._whole, imbalance = self._models.through_the_fits(self._loads)
        corrected = self._influence(self._models.values(self._loads), self._whole)

        overlaps = list(mediator_overlap(sample))
        self.doubt = max((found.doubt for found in overlaps), default=0.0)
        beyond = np.linalg.norm([found.doubt * found.reach for found in overlaps])
        slope_error = np.interp(self.curvature, (0, 1), _SLOPE_ERRORS)
        imbalance[2, 2] += (beyond * slope_error * self._models.held_out.std()) ** 2
        missed = _MISSED * (self.weighted.values - corrected.values)
        self.corrected = replace(corrected, imbalance=imbalance + np.outer(missed, missed))

    def around(self, estimate: Estimate) -> Linearised:
        """The weights' own estimate, with intervals that allow for its bias."""
        values = np.array([estimate.mu11, estimate.mu00, estimate.mu10])
        influence = replace(self.weighted, values=values, corrected=self.corrected)
        return Linearised.of(influence, self.sample, self.is_risk).beside(estimate)

    def modelled(self, share: float) -> Influence:
        """The models' means, plus this share of their weighted residuals. 1 gives `corrected`."""
        whole = Loads(*((1 - share) * np.array(self._unweighted) + share * np.array(self._whole)))
        return self._influence(self._models.values(Loads(*share * np.array(self._loads))), whole)

    @cached_property
    def _unweighted(self) -> Loads:
        """The whole loads at share 0. They are linear in the share, so two ends give them all."""
        return self._models.through_the_fits(Loads(*np.zeros_like(self._loads)))[0]

    def _influence(self, values: Array, loads: Loads) -> Influence:
        unseen = self.is_risk * unseen_events(loads.outcome, self.sample.treated)
        return Influence(values, self._models.influence(loads), unseen)


def has_allowance(estimator: Estimator) -> bool:
    """Whether this estimator's estimates get the allowance added."""
    return isinstance(estimator, EnergyBalancing)


def own_intervals(
    estimator: Estimator, estimate: Estimate, sample: Sample, outcome: Array
) -> Estimate:
    """The estimate, with the allowance if that is the estimator's and the arms are large enough."""
    if has_allowance(estimator) and can_model(sample):
        return with_allowance(estimate, sample, outcome)
    return estimate


def with_allowance(estimate: Estimate, sample: Sample, outcome: Array) -> Linearised:
    """A weighting estimator's estimate, unchanged, with intervals that allow for its bias."""
    assert estimate.weights is not None
    return Correction(sample, outcome, estimate.weights).around(estimate)

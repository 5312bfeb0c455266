"""What outcome models say of the bias that balancing weights leave (docs/mathematics.md)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ebwma import constants
from ebwma.counterfactuals import Mean
from ebwma.errors import DataError
from ebwma.inference.means import Means
from ebwma.outcome.models import OutcomeModels, ResidualWeights
from ebwma.outcome.overlap import Overlap
from ebwma.outcome.regressions import Regressions
from ebwma.sample import Array, Sample
from ebwma.targets import MeanWeights


def can_model(sample: Sample) -> bool:
    """Whether both arms are large enough for the outcome models."""
    return bool(min(sample.treated.sum(), (~sample.treated).sum()) >= constants.FEW_IN_ARM)


class Correction:
    """Some means' weights beside the outcome models. With no weights, the models are alone.

    from_sampling_weights: whether the weights already follow a survey's sampling weights.
    curvature: from 0 to 1, how far from linear the outcome is.
    """

    def __init__(
        self,
        regressions: Regressions,
        outcome: Array,
        means: Mapping[str, Mean],
        weights: MeanWeights,
        from_sampling_weights: bool = False,
    ) -> None:
        self.sample, self.means, self._overlaps = regressions.sample, means, regressions.overlaps
        if not can_model(self.sample):
            raise DataError(
                f"Outcome models need {constants.FEW_IN_ARM} rows in each arm. Use ebwma."
            )
        self._models = models = OutcomeModels(regressions, outcome, list(means.values()))
        self.is_risk = models.outcome.binary
        self.curvature = 1 - 1 / (1 + (models.outcome.nonlinear_df / constants.HALF_CURVED_DF) ** 4)
        self._balancing = models.residual_weights(weights.by_mean)
        self._weights = self._balancing
        if not from_sampling_weights:
            self._weights = models.for_the_population(self._balancing)
        self._implied, self.posterior_covariance = models.implied_weights(self._weights)

    @cached_property
    def weighted(self) -> Means:
        """The weighted means of the outcome."""
        values = self._balancing.outcome @ self._models.outcome.response
        return self._with_influence(values, self._balancing)

    @cached_property
    def corrected(self) -> Means:
        """The weighted means less the imbalance that the models find, and what may be left."""
        corrected = self._with_influence(self._models.values(self._weights), self._implied)
        imbalance = self.posterior_covariance + self.extrapolation_covariance
        return replace(corrected, imbalance=imbalance + self.correction_covariance)

    @property
    def correction_covariance(self) -> Array:
        """The correction is itself wrong by some share of its size."""
        correction = self.weighted.values - self._models.values(self._weights)
        return constants.CORRECTION_ERROR**2 * np.outer(correction, correction)

    @property
    def extrapolation_covariance(self) -> Array:
        """Beyond the data a slope is unknown: error = distance * slope error * residual SD."""
        ends = constants.LINEAR_SLOPE_ERROR, constants.CURVED_SLOPE_ERROR
        unit = np.interp(self.curvature, (0, 1), ends) * self._models.held_out.std()
        variances = [_distance(overlaps) ** 2 for overlaps in self._of_mediators]
        covariance, treatments = np.diag(variances), [m.treatment for m in self.means.values()]
        for treatment in dict.fromkeys(treatments):  # means at the same dose share its error
            has_it = np.array([other == treatment for other in treatments])
            distance = _distance(self._overlaps.of_treatment(treatment))
            covariance += distance**2 * np.outer(has_it, has_it)
        return unit**2 * covariance

    @property
    def extrapolation_shares(self) -> list[float]:
        """From 0 to 1, how much each mean rests on mediator values that were not seen."""
        each = self._of_mediators
        return [max((o.extrapolation_share for o in overlaps), default=0.0) for overlaps in each]

    def modelled(self, share: float) -> Means:
        """The models' means, plus this share of their weighted residuals. 1 gives `corrected`."""
        if share == 1:
            return self._with_influence(self._models.values(self._weights), self._implied)
        # The implied weights are linear in the share, so those at its two ends give them all.
        pairs = zip(
            self._implied_by_models.times(1 - share), self._implied.times(share), strict=True
        )
        implied = ResidualWeights(*(of_models + of_both for of_models, of_both in pairs))
        return self._with_influence(self._models.values(self._weights.times(share)), implied)

    @cached_property
    def _of_mediators(self) -> list[list[Overlap]]:
        return [self._overlaps.of_mediators(mean) for mean in self.means.values()]

    @cached_property
    def _implied_by_models(self) -> ResidualWeights:
        if not self._weights.outcome.any():
            return self._implied
        return self._models.implied_weights(self._weights.times(0))[0]

    def _with_influence(self, values: Array, weights: ResidualWeights) -> Means:
        unseen = self.is_risk * unseen_events(weights.outcome, self.sample.treated)
        return Means(tuple(self.means), values, unseen, self._models.influence(weights))


def unseen_events(weights: Array, treated: Array) -> Array:
    """The covariance that one more event in each arm would add, for means with these `weights`.

    Without it, an arm with no events would have no variance.
    """
    return (weights / np.where(treated, treated.sum(), (~treated).sum())) @ weights.T


def _distance(overlaps: list[Overlap]) -> float:
    """How far a mean reaches beyond the data, in residual SDs, over all of the columns."""
    return float(np.linalg.norm([o.extrapolation_share * o.distance for o in overlaps]))

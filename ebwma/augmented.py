"""Energy balancing that uses the outcome: to choose the metric, and to correct the weights."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ebwma.effects import Estimate
from ebwma.energy import EnergyBalancing
from ebwma.errors import DataError
from ebwma.intervals import influence_intervals
from ebwma.outcome.gaussian_process import TRAINING_ROWS, GaussianProcess
from ebwma.outcome.overlap import mediator_overlap
from ebwma.protocols import OPTIONS
from ebwma.sample import Array, Sample
from ebwma.scaling import standardise

_FEWEST_ROWS = 10
_LEAST_RELEVANCE = 1e-3  # of the largest, so that no column leaves the metric altogether


@dataclass(frozen=True)
class AugmentedEnergyBalancing:
    """Energy weights in a metric learned from the outcome, corrected by kernel regressions.

    The correction is shrunk by the share of controls for which it would have to extrapolate.
    There is nothing to tune, and it has intervals of its own.
    """

    supports: ClassVar[frozenset[str]] = OPTIONS

    def estimate(self, sample: Sample, outcome: Array) -> Estimate:
        """The three means, with influence-function intervals."""
        treated, controls, mass = sample.treated, ~sample.treated, sample.mass
        if min(treated.sum(), controls.sum()) < _FEWEST_ROWS:
            raise DataError(f"Outcome models need {_FEWEST_ROWS} rows in each arm. Use ebwma.")
        joint = standardise(sample.mediator_and_covariates, mass)
        x = joint[:, sample.mediator.shape[1] :]
        h1, h0 = (GaussianProcess(x[arm], outcome[arm]) for arm in (treated, controls))
        g = GaussianProcess(joint[treated], outcome[treated])
        eta = GaussianProcess(x[controls], g.predict(joint[controls]))

        on_x, on_mx = np.hypot(h1.relevance(), h0.relevance()), g.relevance()
        weights = EnergyBalancing().weights_in(sample, x * _stretch(on_x), joint * _stretch(on_mx))
        trust = min((found.trust for found in mediator_overlap(sample)), default=1.0)

        def shrunk(balancing: Array, corrected: Array) -> Array:
            return balancing + trust * (corrected - balancing)

        # Each corrected mean is linear in the outcome, so it is a set of (signed) weights.
        target = eta.corrected(_relaxed(weights.w00, mass[controls]), x, mass)
        a11 = shrunk(weights.w11, h1.corrected(_relaxed(weights.w11, mass[treated]), x, mass))
        a00 = shrunk(weights.w00, h0.corrected(_relaxed(weights.w00, mass[controls]), x, mass))
        a10 = shrunk(
            weights.w10, g.corrected(_relaxed(weights.w10, mass[treated]), joint[controls], target)
        )
        means = [
            float(a @ outcome[arm]) for a, arm in ((a11, treated), (a00, controls), (a10, treated))
        ]

        fitted = np.array([model.predict(x) for model in (h1, h0, eta)])
        influence = mass * (fitted - (fitted @ mass)[:, None])
        influence[0, treated] += a11 * h1.held_out_residuals()
        influence[1, controls] += a00 * h0.held_out_residuals()
        influence[2, treated] += a10 * g.held_out_residuals()
        influence[2, controls] += shrunk(weights.w00, target) * eta.held_out_residuals()
        intervals = influence_intervals(sample, means, influence)
        return Estimate(means[0], means[1], means[2], intervals, notes=weights.notes)


def _relaxed(balancing: Array, mass: Array) -> Array:
    """Halfway to even weights, which cost little bias when a model takes up the imbalance.

    In an arm so large that the model sees only part of it, the weights move that much less.
    """
    share = min(1, TRAINING_ROWS / len(mass)) / 2
    return balancing + share * (mass / mass.sum() - balancing)


def _stretch(relevance: Array) -> Array:
    """Each column's scale in the metric. The root hedges against a wrong outcome model."""
    if not relevance.any():
        return np.ones(len(relevance))
    return np.sqrt(np.maximum(relevance / relevance.max(), _LEAST_RELEVANCE))

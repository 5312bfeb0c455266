"""The two regressions behind the counterfactual means, and the means that they give.

The first is of the outcome on (A, M, X). Its prediction at a fixed arm splits in two: its value at
the typical mediator for X, which is known for every row, and the rest, the mediator's part. The
second regression is of that part on (A, X). With main effects alone, this is the usual mediation
formula.

Arrays with three rows are for mu11, mu00 and mu10, and have a column for each row of the sample.
"""

from typing import NamedTuple

import numpy as np

from ebwma.effects import Weights
from ebwma.outcome.regression import Regression
from ebwma.outcome.search import ARM, COVARIATE, MEDIATOR
from ebwma.sample import Array, Sample
from ebwma.scaling import standardise

_OUTCOME_ARM, _MEDIATOR_ARM = np.array([1, 0, 1]), np.array([1, 0, 0])


class Loads(NamedTuple):
    """The weight that each mean puts on each row's residual, in each of the two regressions."""

    outcome: Array
    part: Array

    @classmethod
    def of(cls, weights: Weights, treated: Array) -> "Loads":
        """Those of the weighted means. mu10 takes its mediators from the controls."""
        loads = np.zeros((3, len(treated)))
        loads[0, treated], loads[1, ~treated] = weights.w11, weights.w00
        loads[2, treated] = weights.w10
        return cls(loads, loads[[0, 1, 1]])


def with_arm(columns: Array, treated: bool) -> Array:
    """These rows with the first column, the standardised treatment, set to one arm."""
    changed = columns.copy()
    changed[:, 0] = columns[:, 0].max() if treated else columns[:, 0].min()
    return changed


class OutcomeModels:
    """Both regressions, fitted to both arms together."""

    def __init__(self, sample: Sample, outcome: Array) -> None:
        self._mass, design = sample.mass, (sample.mass, sample.clusters)
        x = standardise(sample.covariates, self._mass)
        # Bias comes only from how the outcome varies with the propensity, so that gets a column.
        propensity = Regression(x, sample.treated, *design).fitted.round(9)
        columns = np.column_stack([sample.treated, sample.mediator_and_covariates, propensity])
        columns = standardise(columns, self._mass)
        counts = [1, sample.mediator.shape[1], x.shape[1] + 1]
        roles = np.repeat([ARM, MEDIATOR, COVARIATE], counts)
        self.outcome = Regression(columns, outcome, *design, roles)

        is_mediator = roles == MEDIATOR
        given, self._typical = columns[:, ~is_mediator], columns.copy()
        slopes = _least_squares(given, columns[:, is_mediator], self._mass)
        self._typical[:, is_mediator] = given[:, 1:] @ slopes[1:]
        typical, observed = (
            np.array([self.outcome.predict(with_arm(rows, arm)) for arm in (False, True)])
            for rows in (self._typical, columns)
        )
        parts = observed - typical
        sizes = parts.std(axis=1)
        self._part = Regression(given, parts[sizes.argmax()], *design, roles[~is_mediator])
        self._part_sizes = (sizes / (sizes.max() or 1))[_OUTCOME_ARM, None]
        smooth = self._part.smoother(parts)
        by_arm = np.array([smooth(with_arm(given, arm)) for arm in (False, True)])
        self._fitted = typical[_OUTCOME_ARM] + by_arm[_MEDIATOR_ARM, _OUTCOME_ARM]
        residuals = parts - np.where(sample.treated, by_arm[1], by_arm[0])
        self._part_residuals = residuals[_OUTCOME_ARM]
        self._part_held_out = self._part.held_out(residuals)[_OUTCOME_ARM]
        self.held_out = self.outcome.held_out()

    def values(self, loads: Loads) -> Array:
        """The predicted means, plus the residuals under `loads`."""
        residuals = self.outcome.response - self.outcome.fitted
        of_parts = (loads.part * self._part_residuals).sum(axis=1)
        return self._fitted @ self._mass + loads.outcome @ residuals + of_parts

    def influence(self, loads: Loads) -> Array:
        """Each row's share of the error in means that put `loads` on the rows' noise."""
        spread = self._mass * (self._fitted - (self._fitted @ self._mass)[:, None])
        return spread + loads.outcome * self.held_out + loads.part * self._part_held_out

    def through_the_fits(self, loads: Loads) -> tuple[Loads, Array]:
        """The whole loads of `values(loads)`, and the posterior covariance of what it predicts.

        What it predicts is the imbalance that `loads` leave, and the fits depend on every row.
        """
        first, second, mass = self.outcome, self._part, self._mass
        in_part = _by_arm(second, second.columns, mass - loads.part, _MEDIATOR_ARM)
        on_part = loads.part + second.row_weights(in_part)
        in_outcome = _by_arm(first, first.columns, on_part - loads.outcome, _OUTCOME_ARM)
        in_outcome += _by_arm(first, self._typical, mass - on_part, _OUTCOME_ARM)
        covariance = first.posterior_covariance(in_outcome)
        covariance += second.posterior_covariance(in_part * self._part_sizes)
        return Loads(loads.outcome + first.row_weights(in_outcome), on_part), covariance

    def for_the_population(self, loads: Loads) -> Loads:
        """Loads under which residuals have mean zero even if sampling depended on the outcome.

        Balancing sees a row's own sampling weight only among tied rows. Any function of the
        columns, times that weight, will do; this one stays close to `loads`.
        """
        if not np.ptp(self._mass):
            return loads
        tilted = []
        for model, load in zip((self.outcome, self._part), loads, strict=True):
            columns, logs = model.columns, np.log(self._mass)
            centred = columns - columns.mean(axis=0)
            expected = centred @ _least_squares(centred, logs - logs.mean(), np.ones(len(logs)))
            key = columns @ np.random.default_rng(0).random(columns.shape[1])
            ties = np.unique(key.round(9), return_inverse=True)[1]
            shared = np.array([np.bincount(ties, row) for row in load]) / np.bincount(ties)
            load = shared[:, ties] * np.exp(logs - logs.mean() - expected)
            tilted.append(load / load.sum(axis=1, keepdims=True))
        return Loads(*tilted)


def _by_arm(model: Regression, rows: Array, weights: Array, arms: Array) -> Array:
    """The gradient of each mean's weighted predictions, with `rows` set to that mean's arm."""
    control, treated = (model.gradient(with_arm(rows, arm), weights) for arm in (False, True))
    return np.where(arms[:, None], treated, control)


def _least_squares(columns: Array, responses: Array, mass: Array) -> Array:
    """Slopes on centred columns. Directions in which they hardly vary are left out."""
    weighted = columns.T * mass
    return np.linalg.lstsq(weighted @ columns, weighted @ responses, rcond=1e-4)[0]

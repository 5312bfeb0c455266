"""Does the mediator overlap between the arms, given the covariates?

Weights on the treated can stand for Y(1, M(0)) only if treated rows with the same covariates have
the mediator values that controls have. No balance table shows this: it is a fact about the
conditional distribution.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ebwma.outcome.models import with_arm
from ebwma.outcome.regression import Regression, subsample
from ebwma.outcome.search import ARM, COVARIATE
from ebwma.sample import Array, Sample
from ebwma.scaling import standardise

_ROWS_AN_ARM = 1500
_FEWEST_TREATED = 20
_MOST_LEVELS = 5  # a mediator with more values is treated as continuous
CENTRAL = 0.8
_RARE = 0.05
_FURTHEST = 10.0
# A normal mediator that treatment shifts by 1.3 residual SDs puts half outside the central 80%.
_CONTINUOUS_LIMIT, _DISCRETE_LIMIT = 0.5, 0.1


@dataclass(frozen=True)
class Overlap:
    """The share of controls whose value of mediator `column` is unusual among like treated rows.

    `reach` is how far the controls lie from like treated rows, in residual SDs.
    """

    column: int
    share: float
    discrete: bool
    reach: float = 1.5

    @property
    def poor(self) -> bool:
        """Whether the share is large enough to warn about."""
        return self.share > (_DISCRETE_LIMIT if self.discrete else _CONTINUOUS_LIMIT)

    @property
    def doubt(self) -> float:
        """From 0 to 1, how much the mean of Y(1, M(0)) rests on extrapolation.

        While many controls have a match, those pin down the mediator's slope for the rest.
        """
        if self.discrete:
            return min(2 * self.share, 1.0)
        return float(np.clip((self.share - _CONTINUOUS_LIMIT) / 0.4, 0, 1) ** 2)

    def sentence(self, name: str, arm: str, other: str) -> str:
        """The warning, about rows of `arm` that have no match in the `other` one."""
        unusual = (
            f"have a value that is seen in under {_RARE:.0%} of {other} with the same covariates"
            if self.discrete
            else f"lie outside the central {CENTRAL:.0%} of what {other} with the same covariates "
            f"have, where {1 - CENTRAL:.0%} would with full overlap"
        )
        return (
            f"Poor overlap of the mediator {name!r} given the covariates: {self.share:.0%} of "
            f"{arm} {unusual}. The direct and indirect effects rest on extrapolation, and may be "
            "far off even if the balance looks perfect."
        )


def mediator_overlap(sample: Sample) -> Iterator[Overlap]:
    """Each mediator column's overlap. Nothing, if there are too few treated rows to tell."""
    if sample.treated.sum() < _FEWEST_TREATED:
        return
    joint = standardise(np.column_stack([sample.treated, sample.mediator_and_covariates]))
    arms = [joint[arm] for arm in (sample.treated, ~sample.treated)]
    joint = np.vstack([rows[subsample(rows, _ROWS_AN_ARM)] for rows in arms])
    count = sample.mediator.shape[1]
    for column in range(count):
        given, values = [0, *range(1 + count, joint.shape[1])], joint[:, 1 + column]
        if len(levels := np.unique(values)) <= _MOST_LEVELS:
            yield Overlap(column, _rare_share(joint[:, given], values, levels), discrete=True)
        else:
            # Mediators can overlap one by one and not jointly: take each given those before it.
            given += range(1, 1 + column)
            share, reach = _share_outside(joint[:, given], values, len(levels) < len(values) / 2)
            yield Overlap(column, share, discrete=False, reach=reach)


def _if_treated(columns: Array, values: Array) -> Array:
    """Each row's mean had it been treated, from a fit to the other rows. Column 0 is the arm."""
    roles = np.repeat([ARM, COVARIATE], [1, columns.shape[1] - 1])
    model = Regression(columns, values, roles=roles)
    return values - model.held_out() + model.predict(with_arm(columns, True)) - model.fitted


def _share_outside(columns: Array, values: Array, tied: bool) -> tuple[float, float]:
    """The share of controls whose residual is unusual for a treated row, and their reach."""
    treated, residuals = columns[:, 0] > 0, values - _if_treated(columns, values)
    own, others = residuals[treated], residuals[~treated]
    low, high = np.quantile(own, [0.5 - CENTRAL / 2, 0.5 + CENTRAL / 2])
    # Many rows may share one value, such as zero; a fit's small errors must not part them.
    margin = 0.02 * values[treated].std() * tied
    outside = (others < low - margin) | (others > high + margin)
    return float(outside.mean()), float(min(np.abs(others).mean() / (own.std() or 1e-9), _FURTHEST))


def _rare_share(columns: Array, values: Array, levels: Array) -> float:
    """The share of controls at a level that is rare for like treated rows, beyond their own."""
    chances = [_if_treated(columns, (values == level).astype(float)) for level in levels[1:]]
    own_level = np.choose(np.searchsorted(levels, values), [1 - sum(chances), *chances])
    treated, rare = columns[:, 0] > 0, own_level < _RARE
    return max(float(rare[~treated].mean() - rare[treated].mean()), 0.0)

"""Does the mediator overlap between the arms, given the covariates?

Weights on the treated can stand for Y(1, M(0)) only if treated rows with the same covariates have
the mediator values that controls have. No balance table shows this: it is a fact about the
conditional distribution.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ebwma.outcome.gaussian_process import GaussianProcess
from ebwma.sample import Array, Sample
from ebwma.scaling import standardise

_ROWS_AN_ARM = 1500
_FEWEST_TREATED = 20
_MOST_LEVELS = 5  # a mediator with more values is treated as continuous
CENTRAL = 0.8
_RARE = 0.05
# A normal mediator that treatment shifts by 1.3 residual SDs puts half outside the central 80%.
_CONTINUOUS_LIMIT, _DISCRETE_LIMIT = 0.5, 0.1


@dataclass(frozen=True)
class Overlap:
    """The share of controls whose value of mediator `column` is unusual among like treated rows."""

    column: int
    share: float
    discrete: bool

    @property
    def poor(self) -> bool:
        """Whether the share is large enough to warn about."""
        return self.share > (_DISCRETE_LIMIT if self.discrete else _CONTINUOUS_LIMIT)

    @property
    def trust(self) -> float:
        """The share of controls that have a match, over what full overlap would give."""
        return min(1.0, (1 - self.share) / (1 if self.discrete else CENTRAL))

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
    joint = standardise(sample.mediator_and_covariates)
    rng, order = np.random.default_rng(0), np.lexsort(joint.T)
    treated, controls = (
        joint[rng.permutation(order[arm[order]])[:_ROWS_AN_ARM]]
        for arm in (sample.treated, ~sample.treated)
    )
    count = sample.mediator.shape[1]
    for column in range(count):
        given = list(range(count, joint.shape[1]))
        levels = np.unique(joint[:, column])
        if len(levels) <= _MOST_LEVELS:
            shares = _rare_share(
                treated[:, given],
                treated[:, column],
                controls[:, given],
                controls[:, column],
                levels,
            )
            yield Overlap(column, shares, discrete=True)
            continue
        # Mediators can overlap one by one and not jointly, so each is taken given those before it.
        given += range(column)
        model = GaussianProcess(treated[:, given], treated[:, column])
        low, high = np.quantile(model.held_out_residuals(), [0.5 - CENTRAL / 2, 0.5 + CENTRAL / 2])
        residuals = controls[:, column] - model.predict(controls[:, given])
        # Many rows may share one value, such as zero; a fit's small errors must not part them.
        margin = 0.02 * (treated[:, column].std() if len(levels) < len(joint) / 2 else 0)
        outside = (residuals < low - margin) | (residuals > high + margin)
        yield Overlap(column, float(outside.mean()), discrete=False)


def _rare_share(x: Array, values: Array, new_x: Array, new_values: Array, levels: Array) -> float:
    """The share of new rows at a level that is rare given x, beyond the fitted rows' own share."""
    excess = 0.0
    for level in levels:
        at_level = values == level
        model = GaussianProcess(x, at_level.astype(float))
        excess += np.mean((new_values == level) & (model.predict(new_x) < _RARE))
        excess -= np.mean(at_level & (1 - model.held_out_residuals() < _RARE))
    return max(float(excess), 0.0)

"""The mediation formula on parametric models."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit

from ebwma.effects import Estimate
from ebwma.errors import DataError, require_flag
from ebwma.protocols import OPTIONS
from ebwma.sample import Array, Sample
from ebwma.scaling import two_valued
from estimators.parts.linear_models import fit_linear, fit_logistic, rank_of

_NODES, _NODE_WEIGHTS = hermegauss(24)


@dataclass(frozen=True)
class MediationFormula:
    """Main-effects models: logistic for a 0/1 outcome and discrete mediators, else linear-normal.

    interaction: add treatment x mediator terms to the outcome model.
    """

    interaction: bool = False

    supports: ClassVar[frozenset[str]] = OPTIONS

    def __post_init__(self) -> None:
        require_flag("interaction", self.interaction)

    def estimate(self, sample: Sample, outcome: Array) -> Estimate:
        def terms(a: Array | int, mediator: Array) -> Array:
            arm = np.broadcast_to(a, sample.n)[:, None]
            m = np.broadcast_to(mediator, sample.mediator.shape)
            return np.hstack([arm, m, sample.covariates, *[arm * m] * self.interaction])

        observed = terms(sample.treated, sample.mediator)
        _require_identified(sample, observed, self.interaction)
        is_binary = np.isin(outcome, (0, 1)).all()
        index = (fit_logistic if is_binary else fit_linear)(observed, outcome, sample.mass)
        link = expit if is_binary else np.asarray
        mediators = _MediatorModel(sample)

        def mean(a: int, a_mediator: int) -> float:
            if mediators.discrete:
                parts = [p * link(index(terms(a, m))) for m, p in mediators.chances(a_mediator)]
                return float(sample.mass @ sum(parts))
            centre = index(terms(a, mediators.mean(a_mediator)))
            shifts = index(terms(a, sample.mediator)) - index(
                terms(a, mediators.mean(sample.treated))
            )
            values = link(centre[:, None] + np.sqrt(sample.mass @ shifts**2) * _NODES)
            return float(sample.mass @ values @ _NODE_WEIGHTS / _NODE_WEIGHTS.sum())

        return Estimate(mu11=mean(1, 1), mu00=mean(0, 0), mu10=mean(1, 0))

    def linear_paths(self, sample: Sample, outcome: Array) -> tuple[float, Array, Array]:
        """For the sensitivity analysis: the treatment's effect on one mediator, the residuals of
        mediator and outcome on the linear scale, and the rows whose residuals count."""
        model, arm, m = _MediatorModel(sample), sample.treated, sample.mediator[:, 0]
        means = [
            sum(p * value[0] for value, p in model.chances(a))
            if model.discrete
            else model.mean(a)[:, 0]
            for a in (0, 1)
        ]
        given = np.column_stack([arm, sample.covariates])
        both = np.column_stack([given, m, *[arm * m] * self.interaction])
        residuals = [y - fit_linear(x, y, sample.mass)(x) for x, y in ((given, m), (both, outcome))]
        rows = arm if self.interaction else np.ones(sample.n, dtype=bool)
        return float(sample.mass @ (means[1] - means[0])), np.array(residuals), rows


class _MediatorModel:
    """The mediators given treatment and covariates."""

    def __init__(self, sample: Sample) -> None:
        self._covariates = sample.covariates
        self.discrete = bool(two_valued(sample.mediator).all())
        given = self._given(sample.treated)
        if self.discrete:
            self._patterns, codes = np.unique(sample.mediator, axis=0, return_inverse=True)
            responses = [codes == code for code in range(len(self._patterns))]
            self._fits = [fit_logistic(given, response, sample.mass) for response in responses]
        else:
            self._fits = [fit_linear(given, column, sample.mass) for column in sample.mediator.T]

    def _given(self, a: Array | int) -> Array:
        return np.column_stack([np.broadcast_to(a, len(self._covariates)), self._covariates])

    def mean(self, a: Array | int) -> Array:
        return np.column_stack([fit(self._given(a)) for fit in self._fits])

    def chances(self, a: int) -> list[tuple[Array, Array]]:
        """Each pattern of values and its chance: a logistic model each, scaled to sum to 1."""
        chances = expit(self.mean(a)).T
        return list(zip(self._patterns, chances / chances.sum(axis=0), strict=True))


def _require_identified(sample: Sample, terms: Array, interaction: bool) -> None:
    """Covariates may be collinear, but the treatment's and mediators' terms may not."""
    needed = 1 + rank_of(sample.mediator) * (1 + interaction)
    if rank_of(terms) < rank_of(sample.covariates) + needed:
        raise DataError(
            "The treatment or a mediator is a linear function of the other columns, so the "
            "regression cannot tell their effects apart. Remove the column that repeats it."
        )

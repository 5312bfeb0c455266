"""What an estimator is given, and what a design draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebwma.errors import DataError

Array = NDArray[Any]


def frozen(values: Any, dtype: type = float) -> Array:
    """A read-only copy, so that no estimator can change what another one sees."""
    copy: Array = np.array(values, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy


@dataclass(frozen=True, eq=False)
class Sample:
    """Treatment, mediators and covariates of n rows. It never holds the outcome.

    `mediator` and `covariates` are stored as matrices with a row per unit; a vector becomes one
    column. `sampling_weights` are positive, and `clusters` are integer codes.
    """

    treated: Array
    mediator: Array
    covariates: Array
    sampling_weights: Array | None = None
    clusters: Array | None = None

    def __post_init__(self) -> None:
        treated = np.asarray(self.treated)
        if treated.ndim != 1 or not ((treated == 0) | (treated == 1)).all():
            raise DataError("treated must be a vector of True/False or 1/0.")
        object.__setattr__(self, "treated", frozen(treated, bool))
        if self.treated.all() or not self.treated.any():
            raise DataError("Every row is in the same arm: both treated and controls are needed.")
        for name in ("mediator", "covariates", "sampling_weights", "clusters"):
            if getattr(self, name) is None:
                continue
            values = frozen(getattr(self, name), int if name == "clusters" else float)
            if values.shape[:1] != (self.n,) or values.ndim > 2 or not np.isfinite(values).all():
                raise DataError(f"{name} must hold finite numbers for each of the {self.n} rows.")
            if name in ("mediator", "covariates") and values.ndim == 1:
                values = values[:, None]
            object.__setattr__(self, name, values)
        if self.sampling_weights is not None and (self.sampling_weights <= 0).any():
            raise DataError("A Sample's sampling weights must be positive: drop the other rows.")

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.treated)

    @property
    def mediator_and_covariates(self) -> Array:
        """The columns of (M, X)."""
        return np.hstack([self.mediator, self.covariates])

    @property
    def mass(self) -> Array:
        """Each row's share of the target population. The shares sum to one."""
        if self.sampling_weights is None:
            return np.full(self.n, 1 / self.n)
        return self.sampling_weights / self.sampling_weights.sum()

    def take(self, rows: Array) -> "Sample":
        """The sample made of `rows`."""
        return Sample(
            self.treated[rows],
            self.mediator[rows],
            self.covariates[rows],
            None if self.sampling_weights is None else self.sampling_weights[rows],
            None if self.clusters is None else self.clusters[rows],
        )

    def swapped(self) -> "Sample":
        """The sample with its arms exchanged: its mu10 is this sample's mu01."""
        return replace(self, treated=~self.treated)


@dataclass(frozen=True, eq=False)
class Draw:
    """One simulated data set: a sample, and its outcome under each numbered outcome model.

    `potential` holds each model's Y(1, M(1)), Y(0, M(0)) and Y(1, M(0)), against which a design's
    stated truths are checked. Estimators never see it.
    """

    sample: Sample
    outcomes: Mapping[int, Array]
    potential: Mapping[int, tuple[Array, Array, Array]] | None = None

    @classmethod
    def from_potential(
        cls,
        treated: Array,
        covariates: Array,
        mediator: Callable[[int], Array],
        outcomes: Callable[[int, Array], Mapping[int, Array]],
    ) -> "Draw":
        """What is observed, given M(a) as `mediator(a)` and each Y(a, m) as `outcomes(a, m)`."""
        m0, m1 = mediator(0), mediator(1)
        y11, y00, y10 = outcomes(1, m1), outcomes(0, m0), outcomes(1, m0)
        return cls(
            Sample(treated, np.where(treated, m1.T, m0.T).T, covariates),
            {model: np.where(treated, y11[model], y00[model]) for model in y11},
            {model: (y11[model], y00[model], y10[model]) for model in y11},
        )

    def __post_init__(self) -> None:
        outcomes = {model: frozen(values) for model, values in self.outcomes.items()}
        for model, values in outcomes.items():
            if values.shape != (self.sample.n,) or not np.isfinite(values).all():
                raise DataError(f"Outcome model {model} must give one finite number per row.")
        object.__setattr__(self, "outcomes", outcomes)

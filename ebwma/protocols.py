"""The small interfaces that estimators and designs implement."""

from collections.abc import Mapping, Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from ebwma.effects import Effects, Estimate, Weights
from ebwma.errors import ConfigError, EbwmaError
from ebwma.sample import Array, Draw, Sample

#: What an estimator may list in its `supports` attribute. Without one, it supports none of them.
OPTIONS = frozenset({"sampling_weights", "clusters", "several_mediators", "both_decompositions"})


@runtime_checkable
class WeightingEstimator(Protocol):
    """An estimator that never sees the outcome."""

    def weights(self, sample: Sample) -> Weights: ...


@runtime_checkable
class OutcomeEstimator(Protocol):
    """An estimator that needs the outcome."""

    def estimate(self, sample: Sample, outcome: Array) -> Estimate: ...


Estimator = WeightingEstimator | OutcomeEstimator


@runtime_checkable
class Design(Protocol):
    """A data-generating process. Its outcome models are the keys of `truths()`."""

    def draw(self, rng: np.random.Generator, n: int, prevalence: float) -> Draw: ...

    def truths(self) -> Mapping[int, Effects]: ...


def estimate_all(estimator: Estimator, sample: Sample, outcomes: Sequence[Array]) -> list[Estimate]:
    """An estimate for each outcome. Weights are solved for once and serve them all."""
    if hasattr(estimator, "weights"):
        weights = estimator.weights(sample)
        if not isinstance(weights, Weights):
            raise EbwmaError(f"weights() must return ebwma.Weights, not {type(weights).__name__}.")
        return [weights.estimate(sample, outcome) for outcome in outcomes]
    estimates = [estimator.estimate(sample, outcome) for outcome in outcomes]
    if not all(isinstance(estimate, Estimate) for estimate in estimates):
        raise EbwmaError("estimate() must return an ebwma.Estimate.")
    return estimates


def require_support(estimator: Estimator, sample: Sample, *also: str) -> None:
    """Refuse an option that `sample` uses, or that `also` names, unless it is declared."""
    used = {
        "sampling_weights": sample.sampling_weights is not None,
        "clusters": sample.clusters is not None,
        "several_mediators": sample.mediator.shape[1] > 1,
    }
    for option in [*(name for name, is_used in used.items() if is_used), *also]:
        if option not in getattr(estimator, "supports", ()):
            raise ConfigError(
                f"{type(estimator).__name__} does not support {option.replace('_', ' ')}: "
                f"{option!r} is not in its `supports`. Drop the option, or use ebwma or glm."
            )

"""Where a fit's intervals come from. Nothing is computed until it is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebwma.analysis.preparing.prepare import Prepared
from ebwma.effects import EFFECTS, Estimate, Interval
from ebwma.errors import EbwmaError, require_integer
from ebwma.inference.allowance import FEWEST_ROWS, Correction, can_model, has_allowance
from ebwma.inference.half_samples import HalfSamples, half_samples, require_resamples
from ebwma.inference.influence import Linearised, stacked, within_bounds
from ebwma.inference.means import Means
from ebwma.intervals import CONTRASTS, normal_interval
from ebwma.protocols import Estimator
from ebwma.sample import Array

_USUAL_RESAMPLES = 200
#: With the arms exchanged, the NDE is -TNDE and the NIE is -PNIE.
_SWAPPED = {"TNDE": "NDE", "PNIE": "NIE"}


def require_drawing(resamples: int | None, seed: int, n_jobs: int | None) -> None:
    """Refuse settings with which no half-samples could be drawn."""
    require_resamples(0 if resamples is None else resamples)
    require_integer("seed", seed, 0)
    if n_jobs not in (None, -1):
        require_integer("n_jobs (or -1, for every core)", n_jobs, 1)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`estimates` holds the estimate and, with both decompositions, that with the arms exchanged.

    resamples: a count of half-samples, 0 for none, or None for the best intervals to be had.
    """

    data: Prepared
    estimator: Estimator
    estimates: Sequence[Estimate]
    resamples: int | None = None
    seed: int = 1
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        require_drawing(self.resamples, self.seed, self.n_jobs)

    @cached_property
    def corrections(self) -> list[Correction]:
        """The outcome models beside each estimate's weights. Empty if there can be none."""
        sample, outcome = self.data.sample, self.data.outcome
        if not has_allowance(self.estimator) or not can_model(sample):
            return []
        try:
            return [
                Correction(sample.swapped() if is_swapped else sample, outcome, estimate.weights)
                for is_swapped, estimate in enumerate(self.estimates)
                if estimate.weights
            ]
        except EbwmaError:  # that must not cost the analysis, and `notes` says so
            return []

    @cached_property
    def draws(self) -> HalfSamples | None:
        """The half-samples, if they were asked for or there is nothing better."""
        count = self.resamples
        if count is None:
            count = 0 if self._own[0].intervals else _USUAL_RESAMPLES
        if not count:
            return None
        return half_samples(
            self.estimator,
            self.data.sample,
            [self.data.outcome],
            np.random.SeedSequence(self.seed).spawn(count),
            both_decompositions=len(self.estimates) > 1,
            n_jobs=self.n_jobs,
        )

    @property
    def usable_draws(self) -> Array | None:
        """Each successful half-sample's `means.values`, if enough succeeded."""
        if not self.draws or not self.draws.usable:
            return None
        return self._each_estimates(self.draws.means[:, 0])

    @cached_property
    def means(self) -> Means:
        """mu11, mu00 and mu10 of each estimate in turn."""
        values = np.ravel([(e.mu11, e.mu00, e.mu10) for e in self.estimates])
        if self.draws and (draws := self.usable_draws) is not None:
            values = self._each_estimates(values[[0, 1, 2, -1]])
            return Means(values, self.draws.covariance(draws.T), self.draws.freedom)
        influences = [e.influence for e in self._own if isinstance(e, Linearised)]
        return stacked(influences).means(self.data.sample) if influences else Means.unknown(values)

    def contrast(self, effect: str) -> Array:
        """The effect as a linear function of `means`."""
        contrast = np.zeros((len(self.estimates), 3))
        if effect in EFFECTS:
            contrast[0] = CONTRASTS[effect][:3]
        else:
            contrast[1] -= CONTRASTS[_SWAPPED[effect]][:3]
        return contrast.ravel()

    def interval(self, effect: str) -> Interval:
        """The effect's SE and 95% interval, or NaN."""
        found = self.means.interval(self.contrast(effect))
        if np.isnan(found.se) and (own := self.estimates[effect in _SWAPPED].intervals):
            se, lower, upper = found = own[_SWAPPED.get(effect, effect)]
            found = Interval(se, -upper, -lower) if effect in _SWAPPED else found
        if self.data.event_level is None:
            return found
        if found.se < 1e-9:  # no events at all: by the rule of three, a risk may be 3 in n
            rows = np.bincount(self.data.sample.treated).min()
            found = normal_interval(found.lower, 1.5 / rows)
        return within_bounds(found)

    def notes(self) -> Iterator[str]:
        """Why the allowance for bias is missing, where it is due."""
        if not has_allowance(self.estimator) or self.corrections:
            return
        instead = ", and the intervals come from half-samples and do not allow for it"
        if can_model(self.data.sample):
            why = "the outcome models failed on these data"
        else:
            why = f"the outcome models need {FEWEST_ROWS} rows in each arm"
        yield f"Since {why}, bias was not checked{instead if self.resamples is None else ''}."

    @cached_property
    def _own(self) -> Sequence[Estimate]:
        if self.resamples is None and self.corrections:
            return [c.around(e) for c, e in zip(self.corrections, self.estimates, strict=True)]
        return self.estimates

    def _each_estimates(self, means: Array) -> Array:
        """From mu11, mu00, mu10 and mu01."""
        return means[..., [0, 1, 2, 1, 0, 3][: 3 * len(self.estimates)]]

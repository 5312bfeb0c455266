"""Where a fit's intervals come from. Nothing is computed until it is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ebwma.analysis.runs import Run, Runs, means_on
from ebwma.effects import EFFECTS, Estimate, Interval
from ebwma.errors import require_integer
from ebwma.inference.allowance import FEWEST_ROWS, can_model, has_allowance
from ebwma.inference.half_samples import HalfSamples, over_halves, require_resamples
from ebwma.inference.influence import Influence, Linearised, stacked, within_bounds
from ebwma.inference.means import Means
from ebwma.inference.pooling import pooled
from ebwma.intervals import CONTRASTS, normal_interval
from ebwma.sample import Array

COLUMNS = ["estimate", *Interval._fields]
_USUAL_RESAMPLES = 200
#: With the arms exchanged, the NDE is -TNDE and the NIE is -PNIE.
_SWAPPED = {"TNDE": "NDE", "PNIE": "NIE"}


@dataclass(frozen=True)
class Drawing:
    """resamples: a count of half-samples, 0 for none, or None for the best intervals to be had."""

    resamples: int | None = None
    seed: int = 1
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        require_resamples(0 if self.resamples is None else self.resamples)
        require_integer("seed", self.seed, 0)
        if self.n_jobs not in (None, -1):
            require_integer("n_jobs (or -1, for every core)", self.n_jobs, 1)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The means of some runs. `copies` holds the same runs on each imputation, or on the data.

    is_plain: whether intervals that an estimator states without influence values will do.
    """

    copies: Sequence[Runs]
    drawing: Drawing
    is_risk: bool
    is_plain: bool = False

    @property
    def runs(self) -> list[Run]:
        """Every run of every copy."""
        return [run for copy in self.copies for run in copy.each]

    @property
    def mains(self) -> list[Run]:
        """Each copy's first run."""
        return [copy.each[0] for copy in self.copies]

    @property
    def is_corrected(self) -> bool:
        """Whether outcome models stand beside every run's weights."""
        return all(run.correction for run in self.runs)

    @cached_property
    def values(self) -> Array:
        """mu11, mu00 and mu10 of each run in turn, averaged over the copies."""
        return np.reshape([run.values for run in self.runs], (len(self.copies), -1)).mean(axis=0)

    @cached_property
    def halves(self) -> list[HalfSamples]:
        """Each copy's half-samples, if they were asked for or there is nothing better."""
        count = self.drawing.resamples
        if count is None:
            has_own = self.is_plain and self.mains[0].estimate.intervals
            count = 0 if has_own or self._influences else _USUAL_RESAMPLES
        seeds = np.random.SeedSequence(self.drawing.seed).spawn(count)
        return [
            over_halves(
                partial(means_on, [run.task.for_halves() for run in each]),
                sample,
                seeds,
                self.drawing.n_jobs,
            )
            for sample, each in self.copies
            if count
        ]

    @property
    def draws(self) -> HalfSamples | None:
        """The half-samples of the copy in which the most failed."""
        return max(self.halves, key=lambda halves: halves.failures.total(), default=None)

    @property
    def is_resampled(self) -> bool:
        """Whether enough half-samples succeeded to give the intervals."""
        return bool(self.draws and self.draws.usable)

    @cached_property
    def parts(self) -> list[Means]:
        """Each copy's means."""
        values = [np.ravel([run.values for run in copy.each]) for copy in self.copies]
        if self.is_resampled:
            pairs = zip(values, self.halves, strict=True)
            return [Means(v, h.covariance(h.means.T), h.freedom) for v, h in pairs]
        if self._influences:
            return [i.means(c.sample) for i, c in zip(self._influences, self.copies, strict=True)]
        return list(map(Means.unknown, values))

    @cached_property
    def means(self) -> Means:
        """The means with their covariance, pooled over any imputations."""
        return pooled(self.parts)

    def definition(self, effect: str, run: int = 0) -> Array:
        """A run's effect as a linear function of `values`. The next run has its arms exchanged."""
        contrast, (*own, mu01) = np.zeros((len(self.values) // 3, 3)), CONTRASTS[effect]
        contrast[run] = own
        if mu01:
            contrast[run + 1, 2] = mu01
        return contrast.ravel()

    def contrast(self, effect: str, run: int = 0) -> Array:
        """The same for an interval. An allowance is for the means of one run together."""
        if effect in EFFECTS or self.is_resampled:
            return self.definition(effect, run)
        return -self.definition(_SWAPPED[effect], run + 1)

    def interval(self, effect: str) -> Interval:
        """The effect's SE and 95% interval, or NaN."""
        found = self.means.interval(self.contrast(effect))
        own = self.copies[0].each[effect in _SWAPPED].estimate.intervals
        if np.isnan(found.se) and own and self.is_plain:
            se, lower, upper = found = own[_SWAPPED.get(effect, effect)]
            found = Interval(se, -upper, -lower) if effect in _SWAPPED else found
        return self.bounded(found)

    def bounded(self, found: Interval) -> Interval:
        """The interval, as one of a difference of risks can be."""
        if not self.is_risk:
            return found
        if found.se < 1e-9:  # no events at all: by the rule of three, a risk may be 3 in n
            rows = min(np.bincount(run.task.sample.treated).min() for run in self.runs)
            found = normal_interval(found.lower, 1.5 / rows)
        return within_bounds(found)

    def notes(self) -> Iterator[str]:
        """Why the allowance for bias is missing, where it is due."""
        if not has_allowance(self.mains[0].task.estimator) or self.is_corrected:
            return
        why = f"the outcome models need {FEWEST_ROWS} rows in each arm"
        if all(can_model(run.task.sample) for run in self.runs):
            why = "the outcome models failed on these data"
        instead = ", and the intervals come from half-samples and do not allow for it"
        yield f"Since {why}, bias was not checked{instead * (self.drawing.resamples is None)}."

    @cached_property
    def _influences(self) -> list[Influence]:
        """Those of each copy's runs together. Empty unless every run has them."""
        allows, found = self.drawing.resamples is None and self.is_corrected, []
        for copy in self.copies:
            parts = []
            for run in copy.each:
                own: Estimate = run.estimate
                if allows and run.correction:
                    own = run.correction.around(own)
                if not isinstance(own, Linearised):
                    return []
                rows = run.task.rows
                parts.append(own.influence if rows is None else own.influence.among(rows))
            found.append(stacked(parts))
        return found

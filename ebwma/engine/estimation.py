"""Effects of solved problems, and where their intervals come from. Analyses and studies share it.

Unless half-samples are asked for, intervals come from the first of these that there is:
1. the allowance for bias, round energy weights;
2. the estimator's own influence values;
3. intervals that the estimator states, for a plain sample;
4. half-samples.
Nothing is computed until it is needed.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ebwma import constants
from ebwma.counterfactuals import Contrast
from ebwma.effects import NATURAL_EFFECTS, Interval
from ebwma.engine.problems import EXCHANGED, Problem, Solution
from ebwma.inference.allowance import can_model
from ebwma.inference.design import SamplingDesign
from ebwma.inference.error import Error
from ebwma.inference.half_samples import HalfSamples, ResamplingOptions, over_halves
from ebwma.inference.linearised import within_bounds
from ebwma.inference.means import Means, concatenated, pooled
from ebwma.protocols import has_allowance, takes_level
from ebwma.sample import Array

_NO_INTERVAL = Interval(np.nan, np.nan, np.nan)


class Copy(NamedTuple):
    """The solutions for one complete data set, or for parts of it, and how it was sampled."""

    design: SamplingDesign
    solutions: list[Solution]


def labelled(contrast: Contrast, label: Hashable = "") -> dict[Hashable, float]:
    """A question's contrast, for the means of one outcome or subgroup."""
    return {(label, name): coefficient for name, coefficient in contrast.items()}


@dataclass(frozen=True, eq=False)
class Estimation:
    """`effects` are contrasts of means that are named (label, mean). `copies` are imputations.

    is_plain: whether intervals that an estimator states without influence values will do.
    """

    copies: Sequence[Copy]
    effects: Mapping[Any, Contrast]
    resampling: ResamplingOptions
    is_risk: bool = False
    is_plain: bool = False
    _at_level: dict[float, list[Solution]] = field(default_factory=dict, init=False)

    @property
    def solutions(self) -> list[Solution]:
        """Those of every copy."""
        return [solution for copy in self.copies for solution in copy.solutions]

    @property
    def is_corrected(self) -> bool:
        """Whether outcome models stand beside every solution's weights."""
        return all(solution.correction for solution in self.solutions)

    @cached_property
    def estimates(self) -> Means:
        """The means alone, averaged over the copies. They cost no work on intervals."""
        return pooled([self._bare(copy) for copy in self.copies])

    def estimate(self, effect: Hashable) -> float:
        """One effect, alone."""
        return self.estimates.value(self.effects[effect])

    @cached_property
    def halves(self) -> list[HalfSamples]:
        """Each copy's half-samples, if they were asked for or there is nothing better."""
        if self.resampling.resamples is None:
            first = self.solutions[0].estimate
            if (self.is_plain and first and first.intervals) or self._with_influence:
                return []
        if not (seeds := self.resampling.seeds()):
            return []
        halves = []
        for design, solutions in self.copies:
            problems = [p.for_halves() for p in dict.fromkeys(s.problem for s in solutions)]
            statistic = partial(_values_on, problems)
            halves.append(over_halves(statistic, design, seeds, self.resampling.n_jobs))
        return halves

    @property
    def worst_halves(self) -> HalfSamples | None:
        """The half-samples of the copy in which the most failed."""
        return max(self.halves, key=lambda halves: halves.failures.total(), default=None)

    @property
    def failed_resamples(self) -> int:
        """The half-samples that gave no estimate."""
        return self.worst_halves.failures.total() if self.worst_halves else 0

    @property
    def resamples(self) -> int:
        """The half-samples that were drawn."""
        return len(self.worst_halves.draws) + self.failed_resamples if self.worst_halves else 0

    @property
    def is_resampled(self) -> bool:
        """Whether enough half-samples succeeded to give the intervals."""
        return bool(self.worst_halves and self.worst_halves.usable)

    @cached_property
    def means(self) -> Means:
        """The means with their covariance, pooled over any imputations."""
        parts = []
        for number, copy in enumerate(self.copies):
            means = self._bare(copy)
            if self.is_resampled:
                halves = self.halves[number]
                means = replace(means, covariance=halves.covariance(halves.draws.T), df=halves.df)
            elif self._with_influence:
                means = self._with_influence[number].renamed(means.names).summed(copy.design)
            # A small subgroup's variance is known only as well as its own units tell it.
            rows = [s.problem.rows for s in copy.solutions for _ in s.means.names]
            own = [np.inf if marked is None else copy.design.df(marked) for marked in rows]
            parts.append(replace(means, df=np.minimum(means.df, own)))
        return pooled(parts)

    def contrast(self, effect: Hashable) -> Contrast:
        """The contrast behind an effect's interval.

        Influence values and allowances are for the means of one call together. So where mu01 comes
        from a call with the arms exchanged, it is compared with that call's other means.
        """
        contrast: Mapping = self.effects[effect]
        labels = [label for label, name in contrast if name == "mu01"]
        is_exchanged = any((label, EXCHANGED["mu00"]) in self.estimates.names for label in labels)
        if self.is_resampled or not is_exchanged:
            return contrast
        return {(label, EXCHANGED.get(name, name)): c for (label, name), c in contrast.items()}

    def error(self, effect: Hashable) -> Error:
        """An effect's error. Its variance is NaN if the estimator only states an interval."""
        error = self.means.error(self.contrast(effect))
        if self._is_bounded(effect) and error.se < 1e-9:
            # There are no events at all. By the rule of three, a risk may still be 3 in n.
            rows = min(np.bincount(s.problem.sample.treated).min() for s in self.solutions)
            return Error(error.value, (1.5 / rows) ** 2)
        return error

    def interval(self, effect: Hashable, level: float = 0.95) -> Interval:
        """An effect's SE and interval, or NaN."""
        interval = self.error(effect).interval(level)
        if np.isnan(interval.se) and self.is_plain:
            interval = self._stated(self.contrast(effect), level)
        return within_bounds(interval) if self._is_bounded(effect) else interval

    def notes(self) -> Iterator[str]:
        """The estimator's own notes, failed resamples, and why an allowance is missing."""
        yield from (note for solution in self.solutions for note in solution.notes)
        if (halves := self.worst_halves) and halves.failures:
            message, _ = halves.failures.most_common(1)[0]
            harm = "the intervals may be too narrow" if halves.usable else "there are no intervals"
            yield (
                f"{self.failed_resamples} of {self.resamples} resamples failed, so {harm}. "
                f"The commonest cause: {message}"
            )
        if has_allowance(self.solutions[0].problem.estimator) and not self.is_corrected:
            why = f"the outcome models need {constants.FEW_IN_ARM} rows in each arm"
            if all(can_model(solution.problem.sample) for solution in self.solutions):
                why = "the outcome models failed on these data"
            instead = ", and the intervals come from half-samples and do not allow for it"
            yield (
                f"Since {why}, bias was not checked{instead * (self.resampling.resamples is None)}."
            )

    def _is_bounded(self, effect: Hashable) -> bool:
        """One risk less another lies between -1 and 1. A difference of such effects need not."""
        return self.is_risk and len(self.effects[effect]) == 2

    def _bare(self, copy: Copy) -> Means:
        return Means.of(
            {
                (solution.label, name): value
                for solution in copy.solutions
                for name, value in zip(solution.means.names, solution.means.values, strict=True)
            }
        )

    @cached_property
    def _with_influence(self) -> list[Means]:
        """Each copy's means with their influence values. Empty unless every solution has them."""
        allows, copies = self.resampling.resamples is None and self.is_corrected, []
        for copy in self.copies:
            parts = []
            for solution in copy.solutions:
                means, rows = solution.means, solution.problem.rows
                if allows:
                    means = solution.with_allowance()
                if means.influence is None:
                    return []
                parts.append(means if rows is None else means.among(rows))
            copies.append(concatenated(parts))
        return copies

    def _stated(self, contrast: Contrast, level: float) -> Interval:
        """The estimator's own interval for this contrast, or for minus it, if it states one."""
        for solution in self._solutions_at(level):
            stated = (solution.estimate and solution.estimate.intervals) or {}
            names = dict(zip(("mu11", "mu00", "mu10"), solution.means.names, strict=False))
            for effect, (se, lower, upper) in stated.items():
                natural: Mapping = NATURAL_EFFECTS[effect]
                own = {(solution.label, names[name]): c for name, c in natural.items()}
                if own == contrast:
                    return Interval(se, lower, upper)
                if own == {name: -c for name, c in contrast.items()}:
                    return Interval(se, -upper, -lower)
        return _NO_INTERVAL

    def _solutions_at(self, level: float) -> list[Solution]:
        if level == 0.95:
            return self.solutions
        if level not in self._at_level:
            problems = dict.fromkeys(s.problem for s in self.solutions if s.estimate)
            again = [problem for problem in problems if takes_level(problem.estimator)]
            seed = self.resampling.seed
            self._at_level[level] = [s for problem in again for s in problem.solve(seed, level)]
        return self._at_level[level]


def _values_on(problems: list[Problem], half: Array, seed: int) -> Array:
    return np.concatenate([problem.values_on(half, seed) for problem in problems])

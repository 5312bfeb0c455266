"""The estimator's runs on one complete data set. Every effect is a function of their means."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebwma.effects import Estimate
from ebwma.errors import EbwmaError
from ebwma.inference.allowance import Correction, can_model, has_allowance
from ebwma.inference.half_samples import settled
from ebwma.protocols import Estimator, estimate_all
from ebwma.sample import Array, Sample


class Task(NamedTuple):
    """An estimator and its data. `rows` marks them in a larger sample, if they are part of one."""

    estimator: Estimator
    sample: Sample
    outcome: Array
    rows: Array | None = None

    def run(self, seed: int) -> "Run":
        """Estimate the means."""
        return Run(self, estimate_all(self.estimator, self.sample, [self.outcome], seed)[0])

    def both_ways(self, both: bool) -> list["Task"]:
        """This task and, for both decompositions, the one with its arms exchanged."""
        return [self, self._replace(sample=self.sample.swapped())] if both else [self]

    def for_halves(self) -> "Task":
        """With the estimator settled as it is for all of the rows."""
        return self._replace(estimator=settled(self.estimator, self.sample))


@dataclass(frozen=True, eq=False)
class Run:
    """A task, and its estimate."""

    task: Task
    estimate: Estimate

    @property
    def values(self) -> list[float]:
        """mu11, mu00 and mu10."""
        return [self.estimate.mu11, self.estimate.mu00, self.estimate.mu10]

    @cached_property
    def correction(self) -> Correction | None:
        """The outcome models beside the weights, for an estimator that gets the allowance."""
        estimator, sample, outcome, _ = self.task
        if not (has_allowance(estimator) and can_model(sample) and self.estimate.weights):
            return None
        try:
            return Correction(sample, outcome, self.estimate.weights)
        except EbwmaError:  # that must not cost the analysis, whose warnings say so
            return None


class Runs(NamedTuple):
    """Runs on one sample, or on parts of it."""

    sample: Sample
    each: list[Run]


def means_on(tasks: list[Task], rows: Array, seed: int) -> Array:
    """Each task's means in turn, from some rows of the whole sample."""
    means = []
    for estimator, sample, outcome, marked in tasks:
        own = rows if marked is None else (marked.cumsum() - 1)[rows[marked[rows]]]
        means += Task(estimator, sample.take(own), outcome[own]).run(seed).values
    return np.array(means)

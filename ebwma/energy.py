"""Energy balancing weights for mediation analysis (Odaka and Sakamaki)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ebwma.effects import Weights
from ebwma.errors import require_choice, require_number
from ebwma.protocols import OPTIONS
from ebwma.qp.distances import cross_product, symmetric_product
from ebwma.qp.problem import Problem
from ebwma.qp.solvers import SOLVERS, require_size, solve
from ebwma.qp.ties import Merged
from ebwma.sample import Array, Sample
from ebwma.scaling import SCALINGS


def energy_distance(x: Array, x_weights: Array, y: Array, y_weights: Array) -> float:
    """The energy distance between two weighted sets of rows, on the columns as they are given."""
    signed = np.concatenate([x_weights / x_weights.sum(), -y_weights / y_weights.sum()])
    merged = Merged.of(np.vstack([x, y]), np.ones(len(signed)))
    signed = np.bincount(merged.codes, signed)
    return max(0.0, float(-signed @ symmetric_product(merged.points, signed)))


@dataclass(frozen=True)
class EnergyBalancing:
    """Two stages of energy balancing: both arms on X, then the treated on (M, X).

    solver: "active_set" (exact; matrix-free by itself when there are many rows), "matrix_free"
        or "osqp".
    first_stage: "iebw" also balances the arms against each other; "ebw" does not.
    ridge: the paper's lambda, on second-stage weights that sum to the number treated.
    scaling: "standardise", "keep_binary" (two-valued columns stay 0/1) or "rank".
    """

    solver: str = "active_set"
    first_stage: str = "iebw"
    ridge: float = 0.0
    scaling: str = "standardise"

    supports: ClassVar[frozenset[str]] = OPTIONS

    def __post_init__(self) -> None:
        require_choice("solver", self.solver, SOLVERS)
        require_choice("first_stage", self.first_stage, ("iebw", "ebw"))
        require_number("ridge", self.ridge, minimum=0)
        require_choice("scaling", self.scaling, SCALINGS)

    def weights(self, sample: Sample) -> Weights:
        """The weights of both stages, each checked for optimality."""
        joint = SCALINGS[self.scaling](sample.mediator_and_covariates, sample.mass)
        return self.weights_in(sample, joint[:, sample.mediator.shape[1] :], joint)

    def weights_in(self, sample: Sample, covariates: Array, joint: Array) -> Weights:
        """The same, with distances measured on these coordinates for X and for (M, X)."""
        treated, mass = sample.treated, sample.mass
        on_x = [Merged.of(covariates[arm], mass[arm]) for arm in (treated, ~treated)]
        on_mx = [Merged.of(joint[arm], mass[arm]) for arm in (treated, ~treated)]
        require_size(sum(len(arm.mass) for arm in on_mx), self.solver)
        w11, w00, first_notes = self._first_stage(*on_x)
        w10, second_notes = self._second_stage(on_mx[0], on_mx[1], w00)
        return Weights(w11, w00, w10, notes=first_notes + second_notes)

    def _first_stage(
        self, treated: Merged, controls: Merged
    ) -> tuple[Array, Array, tuple[str, ...]]:
        points, split = np.hstack([treated.points, controls.points]), len(treated.mass)
        to_everyone = symmetric_product(points, np.concatenate([treated.mass, controls.mass]))
        # iEBW's third term doubles each arm's own block and couples the two: scaled by a half,
        # that is EBW's problem with half the linear term and -1/2 across the arms.
        scale, across = (0.5, -0.5) if self.first_stage == "iebw" else (1.0, 0.0)
        problem = Problem(points, scale * to_everyone, np.zeros(len(to_everyone)), split, across)
        weights, notes = solve(problem, self.solver)
        return treated.spread(weights[:split]), controls.spread(weights[split:]), notes

    def _second_stage(
        self, treated: Merged, controls: Merged, w00: Array
    ) -> tuple[Array, tuple[str, ...]]:
        to_target = cross_product(treated.points, controls.points, np.bincount(controls.codes, w00))
        ridge = self.ridge / 2 * len(treated.codes) * treated.mass.sum() / treated.mass
        weights, notes = solve(Problem(treated.points, to_target, ridge), self.solver)
        return treated.spread(weights), notes

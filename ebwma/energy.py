"""Energy balancing weights for mediation analysis (Odaka and Sakamaki)."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ebwma.effects import Weights
from ebwma.errors import require_choice, require_number
from ebwma.protocols import OPTIONS
from ebwma.qp.distances import cross_product, symmetric_product
from ebwma.qp.problem import Problem
from ebwma.qp.solvers import ROW_LIMITS, SOLVERS, announce_if_slow, require_size, solve
from ebwma.qp.ties import Merged
from ebwma.sample import Array, Sample
from ebwma.scaling import SCALINGS

_ONE_CELL = 2000  # distinct rows; the cells solver solves so small a stage exactly


def energy_distance(x: Array, x_weights: Array, y: Array, y_weights: Array) -> float:
    """The energy distance between two weighted sets of rows, on the columns as they are given."""
    signed = _signed(x_weights, y_weights)
    merged = Merged.of(np.vstack([x, y]), np.ones(len(signed)))
    signed = np.bincount(merged.codes, signed)
    return max(0.0, float(-signed @ symmetric_product(merged.points, signed)))


def estimated_energy_distance(x: Array, x_weights: Array, y: Array, y_weights: Array) -> float:
    """The same in linear time, from all of the rows along a seeded subsample of directions."""
    from ebwma.qp.slices import sliced_energy

    return sliced_energy(np.vstack([x, y], dtype=float), _signed(x_weights, y_weights))


def _signed(x_weights: Array, y_weights: Array) -> Array:
    return np.concatenate([x_weights / x_weights.sum(), -y_weights / y_weights.sum()], dtype=float)


@dataclass(frozen=True)
class EnergyBalancing:
    """Two stages of energy balancing: both arms on X, then the treated on (M, X).

    solver: "active_set" (exact up to 200,000 distinct rows, and "cells" above), "matrix_free" or
        "osqp" (both exact), or "cells" (approximate, in near-linear time).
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
        require_choice("solver", self.solver, (*SOLVERS, "cells"))
        require_choice("first_stage", self.first_stage, ("iebw", "ebw"))
        require_number("ridge", self.ridge, minimum=0)
        require_choice("scaling", self.scaling, SCALINGS)

    def weights(self, sample: Sample) -> Weights:
        """The weights of both stages. An exact solver's are checked for optimality."""
        joint = SCALINGS[self.scaling](sample.mediator_and_covariates, sample.mass)
        return self.weights_in(sample, joint[:, sample.mediator.shape[1] :], joint)

    def weights_in(self, sample: Sample, covariates: Array, joint: Array) -> Weights:
        """The same, with distances measured on these coordinates for X and for (M, X)."""
        on_mx = _arms(sample, joint)
        solver = self._solver_for(on_mx)
        on_x = _arms(sample, covariates)
        if solver != "cells":
            announce_if_slow(sum(map(len, on_x)), len(on_mx[0]), joint.shape[1], solver)
        w11, w00, first_notes = self._first_stage(on_x[0], on_x[1], solver)
        w10, second_notes = self._second_stage(on_mx[0], on_mx[1], w00, solver)
        weights = Weights(w11, w00, w10, notes=first_notes + second_notes)
        if solver != "cells":
            return weights
        note = self._about_cells(weights, sample.treated, covariates, joint)
        return replace(weights, notes=(note, *weights.notes))

    def settled_for(self, sample: Sample) -> "EnergyBalancing":
        """This estimator with the solver that it uses on `sample`, for refitting parts of it."""
        if sample.n <= ROW_LIMITS[self.solver]:
            return self
        joint = SCALINGS[self.scaling](sample.mediator_and_covariates, sample.mass)
        return replace(self, solver=self._solver_for(_arms(sample, joint)))

    def _solver_for(self, arms: list[Merged]) -> str:
        rows, solver = sum(map(len, arms)), self.solver
        if solver == "active_set" and rows > ROW_LIMITS[solver]:
            solver = "cells"
        require_size(rows, solver)
        return solver

    def _first_stage(
        self, treated: Merged, controls: Merged, solver: str
    ) -> tuple[Array, Array, tuple[str, ...]]:
        points, split = np.hstack([treated.points, controls.points]), len(treated)
        mass = np.concatenate([treated.mass, controls.mass])
        if solver == "cells" and len(mass) > _ONE_CELL:
            from ebwma.qp.cells.solver import balance_arms

            w11, w00 = balance_arms([treated, controls], points, mass, self.first_stage == "iebw")
            return treated.spread(w11), controls.spread(w00), ()
        # iEBW's third term doubles each arm's own block and couples the two: scaled by a half,
        # that is EBW's problem with half the linear term and -1/2 across the arms.
        scale, across = (0.5, -0.5) if self.first_stage == "iebw" else (1.0, 0.0)
        linear = scale * symmetric_product(points, mass)
        weights, notes = solve(Problem(points, linear, np.zeros(len(mass)), split, across), solver)
        return treated.spread(weights[:split]), controls.spread(weights[split:]), notes

    def _second_stage(
        self, treated: Merged, controls: Merged, w00: Array, solver: str
    ) -> tuple[Array, tuple[str, ...]]:
        target = np.bincount(controls.codes, w00)
        ridge = self.ridge / 2 * len(treated.codes) * treated.mass.sum() / treated.mass
        if solver == "cells" and len(treated) > _ONE_CELL:
            from ebwma.qp.cells.solver import balance

            return treated.spread(balance(treated, ridge, controls.points, target)), ()
        to_target = cross_product(treated.points, controls.points, target)
        weights, notes = solve(Problem(treated.points, to_target, ridge), solver)
        return treated.spread(weights), notes

    def _about_cells(
        self, weights: Weights, treated: Array, covariates: Array, joint: Array
    ) -> str:
        first, second = (
            estimated_energy_distance(columns[treated], own, columns[~treated], weights.w00)
            for columns, own in ((covariates, weights.w11), (joint, weights.w10))
        )
        why = ""
        if self.solver != "cells":
            why = f"The exact solver takes at most {ROW_LIMITS[self.solver]:,} distinct rows. "
        return (
            f"{why}The weights come from the cells solver, which is approximate. The energy "
            f"distance that it leaves between the arms is {first:.2g} on the covariates, and "
            f"{second:.2g} with the mediators (estimated on a seeded subsample of directions)."
        )


def _arms(sample: Sample, columns: Array) -> list[Merged]:
    treated, mass = sample.treated, sample.mass
    return [Merged.of(columns[arm], mass[arm]) for arm in (treated, ~treated)]

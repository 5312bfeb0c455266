"""Block principal pivoting: guess the positive weights, solve on them, exchange the wrong ones."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ebwma.errors import SolverError
from ebwma.qp.problem import Problem
from ebwma.sample import Array

_STATIONARY = 1e-10  # the KKT residual aimed for
_NEGATIVE = -1e-13  # a weight below this is negative beyond rounding
_PATIENCE = 5  # block exchanges without progress before single ones take over
_MAX_STEPS = 400


class FaceSolver(Protocol):
    """Approximate Newton steps on a face of the feasible set."""

    def step(self, free: Array, residual: Array, settled: bool) -> Array:
        """A step on `free` that keeps each group's sum and about cancels `residual`.

        `settled` says that the face is likely the last, so that accuracy is worth paying for.
        """


def solve(problem: Problem, face_solver: Callable[[Problem, type], FaceSolver]) -> Array:
    """The certified minimiser. Residuals are in double precision, and steps if need be."""
    try:
        return problem.certified(_pivot(problem, face_solver(problem, np.float32)))
    except SolverError:
        return problem.certified(_pivot(problem, face_solver(problem, np.float64)))


def _pivot(problem: Problem, faces: FaceSolver) -> Array:
    free = np.ones(problem.size, dtype=bool)
    weights = problem.normalised(np.ones(problem.size))
    reduced = _reduced_gradient(problem, weights, free)
    fewest, patience, settled = problem.size + 1, _PATIENCE, False
    for _ in range(_MAX_STEPS):
        before = np.abs(reduced[free]).max()
        if before > _STATIONARY:
            step = faces.step(free, reduced * free, settled)
            weights = weights + _centred(problem, step, free) * free
            reduced = _reduced_gradient(problem, weights, free)
        residual = np.abs(reduced[free]).max()
        exact = residual <= _STATIONARY
        if not exact and not residual < (0.7 * before if settled else np.inf):
            raise SolverError("its linear solves stopped improving")
        wrong = np.flatnonzero(np.where(free, weights < _NEGATIVE, reduced < -10 * _STATIONARY))
        if exact and not len(wrong):
            return weights
        # An inexact solve may only make an exchange that is progress; anything else could cycle.
        settled = not len(wrong) or (len(wrong) >= fewest and not exact)
        if settled:
            continue
        if len(wrong) < fewest:
            fewest, patience = len(wrong), _PATIENCE
        elif patience:
            patience -= 1
        else:
            wrong = wrong[-1:]  # Murty's rule, which cannot cycle
        free[wrong] = ~free[wrong]
        weights = problem.normalised(weights * free)
        reduced = _reduced_gradient(problem, weights, free)
    raise SolverError(f"pivoting did not finish in {_MAX_STEPS} steps")


def _centred(problem: Problem, values: Array, free: Array) -> Array:
    members = problem.membership
    return values - (members @ (values * free) / (members @ free)) @ members


def _reduced_gradient(problem: Problem, weights: Array, free: Array) -> Array:
    return _centred(problem, problem.gradient(weights), free)

"""Minimal weights by Newton's method on their dual, which has one variable per basis column.

The problem: minimise sum(w^2 / mass) / 2 over w >= 0 with sum(w) = 1 and |basis'w| <= tolerance,
where the basis is centred on its target. The solution is w = mass * max(0, [1, basis] @ dual).
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import lsq_linear

from ebwma.errors import InfeasibleError, SolverError
from ebwma.sample import Array

_KKT_LIMIT = 1e-10
_GUESSES = 12
_DAMPING = 1e-9  # collinear columns and small supports make the Hessian singular


def infeasible(tolerance: float) -> InfeasibleError:
    """The error for constraints that no weights can meet."""
    return InfeasibleError(
        f"No weights balance every basis column to within {tolerance:g} SDs. "
        "Raise the tolerance, or leave out the squares."
    )


def solve(basis: Array, mass: Array, tolerance: float) -> Array:
    """The weights, once they meet the KKT conditions."""
    design = np.column_stack([np.ones(len(basis)), basis])
    target = np.eye(design.shape[1])[0]
    slack = np.maximum(tolerance * (1 - target), 1e-14)

    def loss(dual: Array) -> float:
        return mass @ np.maximum(design @ dual, 0) ** 2 / 2 - dual[0] + slack @ np.abs(dual)

    dual = target
    for _ in range(100):
        index = design @ dual
        # Any feasible w has 1 = sum(w) and w'index >= dual[0] - slack'|dual|. If no row's index
        # reaches that, there is none.
        if index.max() < dual[0] - slack @ np.abs(dual) - 1e-9 * np.abs(dual).max():
            raise infeasible(tolerance)
        weights = mass * np.maximum(index, 0)
        gradient = weights @ design - target
        gap = abs(dual @ gradient + slack @ np.abs(dual)) / np.abs(dual).sum()
        if max((np.abs(gradient) - slack).max(), gap) < _KKT_LIMIT:
            return weights
        hessian = (design.T * (mass * (index > 0))) @ design + _DAMPING * np.eye(len(dual))
        step = _proximal_step(hessian, gradient, dual, slack)
        ceiling = loss(dual) + 1e-13 * np.abs(dual).sum()
        dual = next(
            (dual + step / 2**k for k in range(60) if loss(dual + step / 2**k) <= ceiling), dual
        )
    raise SolverError("Newton's method on the dual did not converge")


def _proximal_step(hessian: Array, gradient: Array, dual: Array, slack: Array) -> Array:
    """Minimise the quadratic model plus slack'|dual|.

    Correcting a guess at the new signs is quick, but can cycle. The sure way is through this
    problem's own dual, which is least squares in a box.
    """
    signs = np.sign(dual)
    for _ in range(_GUESSES):
        step, on = -dual * (signs == 0), signs != 0
        wanted = -gradient - slack * signs - hessian @ step
        step[on] = np.linalg.solve(hessian[on][:, on], wanted[on])
        pull = -gradient - hessian @ step
        guess = signs
        signs = np.where(
            on, signs * (signs * (dual + step) > 0), np.sign(pull) * (abs(pull) > slack)
        )
        if (signs == guess).all():
            return step
    whiten = solve_triangular(np.linalg.cholesky(hessian), np.eye(len(dual)), lower=True)
    wanted = whiten @ (hessian @ dual - gradient)
    pull = lsq_linear(whiten, wanted, (-slack, slack), method="bvls", tol=1e-14).x
    return -whiten.T @ (whiten @ (gradient + pull))

"""Minimal weights through cvxpy: the reference for the dual solver, and its fallback."""

import cvxpy
import numpy as np

from ebwma.errors import SolverError
from ebwma.sample import Array
from estimators.parts.minimal_dual import infeasible


def solve(basis: Array, mass: Array, tolerance: float) -> Array:
    """The same problem as `minimal_dual.solve`."""
    relative = cvxpy.Variable(len(mass), nonneg=True)
    imbalance = (basis.T * mass) @ relative
    constraints = [mass @ relative == 1, imbalance <= tolerance, imbalance >= -tolerance]
    spread = cvxpy.sum_squares(cvxpy.multiply(np.sqrt(mass), relative))
    problem = cvxpy.Problem(cvxpy.Minimize(spread), constraints)
    try:
        problem.solve(solver=cvxpy.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    except cvxpy.SolverError as error:
        raise SolverError(f"cvxpy failed on the minimal weights: {error}") from error
    if problem.status == cvxpy.INFEASIBLE:
        raise infeasible(tolerance)
    if problem.status != cvxpy.OPTIMAL:
        raise SolverError(f"cvxpy ended as {problem.status!r}. Try a larger tolerance.")
    return mass * np.maximum(np.asarray(relative.value), 0)

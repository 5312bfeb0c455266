"""The paper's solver, OSQP, tightened until its answer passes the optimality check."""

import numpy as np
import osqp
from scipy import sparse

from ebwma.errors import SolverError
from ebwma.qp.problem import Problem
from ebwma.sample import Array

_TOLERANCES = (1e-8, 1e-10, 1e-12)
_GAP_AIMED_FOR = 1e-10  # where rows lie close together, the accepted gap leaves the weights loose


def solve(problem: Problem) -> Array:
    """The certified minimiser."""
    n, members = problem.size, problem.membership
    upper = np.triu(problem.definite_triangle())
    # On feasible points the anchor adds a fixed vector to the gradient. Take that out again.
    start = problem.normalised(np.ones(n))
    linear = problem.gradient(start) - (upper @ start + start @ upper - upper.diagonal() * start)
    sums = np.ones(len(members))
    solver = osqp.OSQP()
    solver.setup(
        P=sparse.csc_matrix(upper),
        q=linear,
        A=sparse.vstack([sparse.csc_matrix(members), sparse.identity(n)], format="csc"),
        l=np.concatenate([sums, np.zeros(n)]),
        u=np.concatenate([sums, np.full(n, np.inf)]),
        polishing=True,
        max_iter=20_000,
        verbose=False,
    )
    for tolerance in _TOLERANCES:
        solver.update_settings(eps_abs=tolerance, eps_rel=tolerance)
        result = solver.solve(raise_error=False)
        if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
            raise KeyboardInterrupt
        if problem.gap(problem.normalised(result.x)) <= _GAP_AIMED_FOR:
            break
    try:
        return problem.certified(result.x)
    except SolverError as error:
        raise SolverError(
            f"OSQP ended as {result.info.status!r}, and {error}. Round nearly tied values, or "
            "rank skewed columns."
        ) from None

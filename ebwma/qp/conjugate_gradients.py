"""Newton steps in linear memory: projected conjugate gradients on products computed on the fly."""

import numpy as np

from ebwma.errors import SolverError
from ebwma.progress import advance
from ebwma.qp.preconditioner import InverseFactor
from ebwma.qp.problem import Problem
from ebwma.sample import Array

_MAX_ITERATIONS = 500


class ConjugateGradientFaces:
    """Solves roughly while the face is changing, and tightly once it has settled."""

    def __init__(self, problem: Problem, dtype: type) -> None:
        self._problem, self._dtype = problem, dtype
        self._rows = np.empty(0, dtype=int)
        self._products = 0

    def step(self, free: Array, residual: Array, settled: bool) -> Array:
        """See `FaceSolver`."""
        rows = np.flatnonzero(free)
        if not np.array_equal(rows, self._rows):
            self._move_to(rows)
        # The first residual is mostly smooth, so a rough solve would get the signs wrong.
        tight = settled or not self._products
        step = np.zeros(len(free))
        step[rows] = self._solve(-residual[rows], reduction=1e-3 if tight else 1e-2)
        return step

    def _move_to(self, rows: Array) -> None:
        self._rows, self._face = rows, self._problem.restricted(rows, self._dtype)
        self._factor = InverseFactor(self._problem.restricted(rows, float))
        sums = [self._factor.times(group) for group in self._face.membership]
        self._normals = np.linalg.qr(np.transpose(sums))[0]

    def _precondition(self, residual: Array) -> tuple[Array, float]:
        whitened = self._factor.times(residual)
        whitened -= self._normals @ (self._normals.T @ whitened)
        return self._factor.transpose_times(whitened), float(whitened @ whitened)

    def _solve(self, residual: Array, reduction: float) -> Array:
        solution = np.zeros(len(residual))
        direction, size = self._precondition(residual)
        goal = size * reduction**2
        for _ in range(_MAX_ITERATIONS):
            if size <= goal:
                break
            image = self._face.product(direction)
            curvature = direction @ image
            if not curvature > 0:
                raise SolverError("some rows are too nearly tied for conjugate gradients")
            solution += size / curvature * direction
            residual = residual - size / curvature * image
            preconditioned, new_size = self._precondition(residual)
            direction, size = preconditioned + new_size / size * direction, new_size
            self._products += 1
            advance(f"Balancing {self._problem.size:,} rows", self._products)
        return solution

"""Dense Newton steps: one Cholesky factor serves every face that lacks only a few of its rows."""

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from ebwma.errors import SolverError
from ebwma.qp.problem import Problem
from ebwma.sample import Array

# Pinning z of n weights to zero costs z n^2 flops, and a new factor (n - z)^3 / 3.
_MOST_PINNED = 0.12


class CholeskyFaces:
    """With Q = LL', a step is a projection in the coordinates L'w, away from the constraints."""

    def __init__(self, problem: Problem, dtype: type) -> None:
        self._problem, self._dtype = problem, dtype
        (self._potrf,) = get_lapack_funcs(("potrf",), dtype=dtype)
        self._trsm, self._trsv = get_blas_funcs(("trsm", "trsv"), dtype=dtype)
        self._rows = np.empty(0, dtype=int)
        self._free = np.zeros(problem.size, dtype=bool)

    def step(self, free: Array, residual: Array, settled: bool) -> Array:
        """See `FaceSolver`."""
        if not np.array_equal(free, self._free):
            self._move_to(free)
        right: Array = residual[self._rows].astype(self._dtype)
        whitened = self._trsv(self._factor, right, lower=1).astype(float)
        whitened -= np.linalg.solve(self._gram, self._normals @ whitened) @ self._normals
        step = np.zeros(len(free))
        step[self._rows] = -self._trsv(self._factor, whitened.astype(self._dtype), lower=1, trans=1)
        return step

    def _move_to(self, free: Array) -> None:
        pinned: list[int] = np.flatnonzero(~free[self._rows]).tolist()
        covered = len(self._rows) - len(pinned) == free.sum()
        if not covered or len(pinned) > _MOST_PINNED * len(self._rows):
            self._factorise(np.flatnonzero(free))
            pinned = []
        if new := [row for row in pinned if row not in self._pins]:
            units: Array = np.zeros((len(new), len(self._rows)), self._dtype)
            units[np.arange(len(new)), new] = 1
            self._pins.update(zip(new, self._whiten(units), strict=True))
        normals = [*self._sums, *(self._pins[row] for row in pinned)]
        self._normals: Array = np.array(normals, dtype=np.float64)
        self._gram = self._normals @ self._normals.T
        self._free = free.copy()

    def _factorise(self, rows: Array) -> None:
        face = self._problem.restricted(rows, self._dtype)
        self._factor = np.empty(0)  # free the old factor before the new one is allocated
        self._factor, failed = self._potrf(
            face.definite_triangle().T, lower=1, clean=0, overwrite_a=1
        )
        if failed:
            raise SolverError("some rows are too nearly tied for a Cholesky factor")
        self._rows = rows
        self._sums = [self._trsv(self._factor, group, lower=1) for group in face.membership]
        self._pins: dict[int, Array] = {}

    def _whiten(self, rows: Array) -> Array:
        return self._trsm(1.0, self._factor, rows.T, lower=1, overwrite_b=1).T

"""A preconditioner for Q: a low-rank part, and a sparse inverse Cholesky factor of the rest.

Q is the covariance of a Brownian field. A few hundred landmark points carry its smooth part
(Nystrom's approximation). In what is left, a point's nearest neighbours screen off all the others,
so each point is regressed on its nearest predecessors in a shuffled order (Vecchia's).
"""

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from ebwma.qp.compiling import compiled
from ebwma.qp.distances import TILE, squared_distances
from ebwma.qp.problem import Problem
from ebwma.qp.threads import over_lanes
from ebwma.sample import Array

_NEIGHBOURS = 24
_MOST_LANDMARKS = 400
_JITTER = 1e-9  # keeps the regressions solvable where rows are almost tied


class InverseFactor:
    """A matrix F, held in linear memory, for which F'F is close to the inverse of definite Q."""

    def __init__(self, problem: Problem) -> None:
        order = np.random.default_rng(0).permutation(problem.size)
        count = min(int(2.5 * np.sqrt(problem.size)), _MOST_LANDMARKS, problem.size)
        self._marks, rest = np.sort(order[:count]), order[count:]
        groups = [rest[rest < problem.split], rest[rest >= problem.split]]
        self._rest = np.concatenate(groups)
        among = np.triu(problem.restricted(self._marks, float).definite_triangle())
        lower = np.linalg.cholesky(among + np.triu(among, 1).T + _JITTER * np.eye(count))
        self._inverse = solve_triangular(lower, np.eye(count), lower=True)
        self._smooth = np.empty((len(rest), count))
        anchor, points = problem.anchor, problem.points.T
        for start in range(0, len(rest), TILE):
            rows = self._rest[start : start + TILE]
            block = (
                anchor[rows, None] + anchor[self._marks] - cdist(points[rows], points[self._marks])
            )
            block[(rows[:, None] < problem.split) != (self._marks < problem.split)] *= (
                problem.across
            )
            self._smooth[start : start + TILE] = block @ self._inverse.T
        # Neighbours come from a point's own group: sharing them costs more than the coupling gains.
        parts = zip(groups, np.split(self._smooth, [len(groups[0])]), strict=True)
        self._sparse = sparse.block_diag([_regress(problem, *part) for part in parts], format="csr")

    def times(self, vector: Array) -> Array:
        """F @ vector."""
        smooth = self._inverse @ vector[self._marks]
        return np.append(smooth, self._sparse @ (vector[self._rest] - self._smooth @ smooth))

    def transpose_times(self, vector: Array) -> Array:
        """F' @ vector."""
        count, out = len(self._marks), np.empty(len(vector))
        out[self._rest] = rough = vector[count:] @ self._sparse
        out[self._marks] = (vector[:count] - rough @ self._smooth) @ self._inverse
        return out


def _regress(problem: Problem, rows: Array, smooth: Array) -> sparse.csr_array:
    n, width = len(rows), _NEIGHBOURS + 1
    points = np.ascontiguousarray(problem.points[:, rows])
    inputs = (points, problem.anchor[rows], problem.ridge[rows], smooth)
    columns, values = np.zeros((n, width), dtype=np.int64), np.zeros((n, width))
    over_lanes(lambda *lane: _fill(*inputs, columns, values, *lane), n)
    starts = np.arange(0, n * width + 1, width)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(n, n))


@compiled(fastmath=True)
def _nearest_before(points: Array, row: int, squares: Array, nearest: Array) -> None:
    count = len(nearest)
    kept = np.full(count, 1e300)
    for start in range(0, row if count else 0, TILE):
        stop = min(start + TILE, row)
        squared_distances(points, row, points, start, stop, squares)
        worst = kept[-1]
        for j in range(stop - start):
            if squares[j] < worst:
                place = count - 1
                while place and kept[place - 1] > squares[j]:
                    kept[place], nearest[place] = kept[place - 1], nearest[place - 1]
                    place -= 1
                kept[place], nearest[place] = squares[j], start + j
                worst = kept[-1]


@compiled(fastmath=True)
def _last_row_of_inverse_factor(matrix: Array, out: Array) -> None:
    size = len(out)
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = np.sqrt(max(total, _JITTER)) if i == j else total / matrix[j, j]
    for i in range(size - 1, -1, -1):
        total = 1.0 if i == size - 1 else 0.0
        for k in range(i + 1, size):
            total -= matrix[k, i] * out[k]
        out[i] = total / matrix[i, i]


@compiled(
    "void(f8[:, ::1], f8[::1], f8[::1], f8[:, ::1], i8[:, ::1], f8[:, ::1], i8, i8)", fastmath=True
)
def _fill(
    points: Array,
    anchor: Array,
    ridge: Array,
    smooth: Array,
    columns: Array,
    values: Array,
    lane: int,
    lanes: int,
) -> None:
    width = columns.shape[1]
    squares, matrix = np.empty(TILE), np.empty((width, width))
    local = np.empty((len(points), width))
    for row in range(lane, len(anchor), lanes):
        size = min(row + 1, width)
        chosen = columns[row, :size]
        _nearest_before(points, row, squares, chosen[:-1])
        chosen[-1] = row
        for i in range(size):
            own = chosen[i]
            for k in range(len(points)):
                local[k, i] = points[k, own]
            squared_distances(local, i, local, 0, i + 1, squares)
            for j in range(i + 1):
                other, explained = chosen[j], 0.0
                for k in range(smooth.shape[1]):
                    explained += smooth[own, k] * smooth[other, k]
                matrix[i, j] = anchor[own] + anchor[other] - np.sqrt(squares[j]) - explained
            matrix[i, i] += ridge[own] + _JITTER
        _last_row_of_inverse_factor(matrix, values[row, :size])

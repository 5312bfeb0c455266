"""One cell's share of the work, compiled so that threads can run side by side.

A cell has packed `points`, their shared features G, and the kernel R that the landmarks leave
unexplained. At `prices` for the features, its free weights solve R w = pull - G prices.
"""

import numpy as np

from ebwma.qp.cells.features import BASIS, Basis, features_of, kernel
from ebwma.qp.compiling import compiled
from ebwma.qp.distances import TILE
from ebwma.sample import Array

_CELL = f"{BASIS}, f8[:, ::1], f8[::1], f8[::1], b1[::1]"
_LEAST_PIVOT = 1e-10


@compiled(fastmath=True)
def _columns(points: Array, chosen: Array) -> Array:
    out = np.empty((len(points), len(chosen)))
    for k in range(len(points)):
        for j in range(len(chosen)):
            out[k, j] = points[k, chosen[j]]
    return out


@compiled(fastmath=True)
def _system(basis: Basis, points: Array, ridge: Array) -> tuple[Array, Array]:
    """R, with the ridge, and G."""
    features, smooth = features_of(basis, points)
    rough, explained = kernel(points, points), smooth @ smooth.T
    for i in range(len(rough)):
        for j in range(len(rough)):
            rough[i, j] -= explained[i, j]
        rough[i, i] += ridge[i]
    return rough, features


@compiled(inline="always", fastmath=True)
def _eliminate(factor: Array, i: int, matrix: Array, start: int) -> None:
    """Take from matrix[i, start:] the rows above it, times the entries above factor[i, i]."""
    row = matrix[i, start:]
    for k in range(0, i - 3, 4):
        a, b = matrix[k, start:], matrix[k + 1, start:]
        c, d = matrix[k + 2, start:], matrix[k + 3, start:]
        p, q, r, s = factor[k, i], factor[k + 1, i], factor[k + 2, i], factor[k + 3, i]
        for j in range(len(row)):
            row[j] -= p * a[j] + q * b[j] + r * c[j] + s * d[j]
    for k in range(i - i % 4, i):
        a, p = matrix[k, start:], factor[k, i]
        for j in range(len(row)):
            row[j] -= p * a[j]


@compiled(fastmath=True)
def _whiten(rough: Array, vector: Array, matrix: Array) -> None:
    """With R = U'U, overwrite R's upper triangle with U, and divide the other two by U'."""
    for i in range(len(rough)):
        _eliminate(rough, i, rough, i)
        _eliminate(rough, i, matrix, 0)
        scale = 1 / np.sqrt(max(rough[i, i], _LEAST_PIVOT))
        for row in (rough[i, i:], matrix[i]):
            for j in range(len(row)):
                row[j] *= scale
        rough[i, i] = 1 / scale
        for k in range(i):
            vector[i] -= rough[k, i] * vector[k]
        vector[i] *= scale


@compiled(f"UniTuple(f8[::1], 2)({BASIS}, f8[:, ::1], f8[:, ::1], f8[::1], i8[::1])")
def attraction(
    basis: Basis, points: Array, target: Array, mass: Array, rows: Array
) -> tuple[Array, Array]:
    """The pull of the target's `rows` on a cell's points, and their sums of the features."""
    features, smooth = features_of(basis, points)
    pull, sums = np.zeros(len(features)), np.zeros(features.shape[1])
    for start in range(0, len(rows), TILE):
        chosen = rows[start : start + TILE]
        tile, weights = _columns(target, chosen), mass[chosen]
        pull += kernel(points, tile) @ weights
        sums += weights @ features_of(basis, tile)[0]
    return pull - smooth @ sums[-smooth.shape[1] :], sums


@compiled(f"void({_CELL}, f8[:, ::1], f8[::1])", fastmath=True)
def add_response(
    basis: Basis, points: Array, ridge: Array, pull: Array, free: Array, slopes: Array, sums: Array
) -> None:
    """The cell's sums of the features are `sums - slopes @ prices`. Add its part to each."""
    rows = np.flatnonzero(free)
    if len(rows):
        rough, features = _system(basis, _columns(points, rows), ridge[rows])
        whitened = pull[rows]
        _whiten(rough, whitened, features)
        sums += whitened @ features
        added = features.T @ features
        for i in range(len(added)):
            for j in range(len(added)):
                slopes[i, j] += added[i, j]


@compiled(f"UniTuple(f8[::1], 2)({_CELL}, f8[::1])", fastmath=True)
def weights_at(
    basis: Basis, points: Array, ridge: Array, pull: Array, free: Array, prices: Array
) -> tuple[Array, Array]:
    """The cell's weights, which may be negative, and the objective's gradient at them."""
    rough, features = _system(basis, points, ridge)
    wanted, rows = pull - features @ prices, np.flatnonzero(free)
    factor, found = np.empty((len(rows), len(rows))), wanted[rows]
    for i in range(len(rows)):
        for j in range(i, len(rows)):
            factor[i, j] = rough[rows[i], rows[j]]
    _whiten(factor, found, np.empty((len(rows), 0)))
    weights = np.zeros(len(free))
    for i in range(len(rows) - 1, -1, -1):
        for j in range(i + 1, len(rows)):
            found[i] -= factor[i, j] * found[j]
        weights[rows[i]] = found[i] = found[i] / factor[i, i]
    return weights, rough @ weights - wanted

"""Compiled Euclidean distances: products and triangles that never form a matrix they don't need.

Points are passed packed: one row per coordinate, padded with zero rows to a multiple of four, so
that the inner loops run over contiguous memory and vectorise.
"""

import numpy as np

from ebwma.qp.compiling import compiled
from ebwma.qp.threads import over_lanes
from ebwma.sample import Array

TILE = 512  # points whose coordinates stay in the first-level cache


def pack(points: Array) -> Array:
    """The packed form of a matrix with a row per point."""
    n, dimension = points.shape
    packed = np.zeros((max(4, -(-dimension // 4) * 4), n))
    packed[:dimension] = points.T
    return packed


@compiled(inline="always", fastmath=True)
def squared_distances(
    source: Array, row: int, points: Array, start: int, stop: int, out: Array
) -> None:
    """Write the squared distances from `source`'s point `row` to points start:stop into `out`."""
    for k in range(0, len(points), 4):
        a, b = points[k, start:stop], points[k + 1, start:stop]
        c, d = points[k + 2, start:stop], points[k + 3, start:stop]
        p, q, r, s = source[k, row], source[k + 1, row], source[k + 2, row], source[k + 3, row]
        if k == 0:
            for j in range(stop - start):
                out[j] = (a[j] - p) ** 2 + (b[j] - q) ** 2 + (c[j] - r) ** 2 + (d[j] - s) ** 2
        else:
            for j in range(stop - start):
                out[j] += (a[j] - p) ** 2 + (b[j] - q) ** 2 + (c[j] - r) ** 2 + (d[j] - s) ** 2


@compiled(*[f"f8[::1]({t}[:, ::1], {t}[::1], i8, f8, i8, i8)" for t in ("f4", "f8")], fastmath=True)
def _symmetric_lane(
    points: Array, vector: Array, split: int, across: float, lane: int, lanes: int
) -> Array:
    n = len(vector)
    out = np.zeros(n)
    squares, mirrored = np.empty(TILE, vector.dtype), np.empty(TILE, vector.dtype)
    for first, last in ((0, split), (split, n)):
        for start in range(first + lane * TILE, last, lanes * TILE):
            stop = min(start + TILE, last)
            tile = vector[start:stop]
            mirrored[:] = 0
            for row in range(start + 1, n):
                end = min(stop, row)
                squared_distances(points, row, points, start, end, squares)
                factor = 1.0 if row < last else across
                own, total = vector.dtype.type(factor * vector[row]), vector.dtype.type(0)
                for j in range(end - start):
                    distance = np.sqrt(squares[j])
                    total += distance * tile[j]
                    mirrored[j] += distance * own
                out[row] += factor * total
            for j in range(stop - start):
                out[start + j] += mirrored[j]
    return out


def symmetric_product(points: Array, vector: Array, split: int = 0, across: float = 1) -> Array:
    """D @ vector, with the distances between points[:split] and the rest multiplied by `across`.

    It works in the precision of `points`, and computes each distance once.
    """
    vector = np.array(vector, dtype=points.dtype)
    return np.add.reduce(
        over_lanes(lambda *lane: _symmetric_lane(points, vector, split, across, *lane), len(vector))
    )


@compiled("f8[::1](f8[:, ::1], f8[:, ::1], f8[::1], i8, i8)", fastmath=True)
def _cross_lane(rows: Array, points: Array, vector: Array, lane: int, lanes: int) -> Array:
    out, squares = np.zeros(rows.shape[1]), np.empty(TILE)
    for start in range(lane * TILE, len(vector), lanes * TILE):
        stop = min(start + TILE, len(vector))
        tile = vector[start:stop]
        for row in range(len(out)):
            squared_distances(rows, row, points, start, stop, squares)
            total = 0.0
            for j in range(stop - start):
                total += np.sqrt(squares[j]) * tile[j]
            out[row] += total
    return out


def cross_product(rows: Array, points: Array, vector: Array) -> Array:
    """The distances from each of `rows` to `points`, times `vector`."""
    vector = np.array(vector, dtype=float)
    return np.add.reduce(
        over_lanes(lambda *lane: _cross_lane(rows, points, vector, *lane), len(vector))
    )


@compiled(
    *[f"void({t}[:, ::1], {t}[::1], i8, f8, {t}[:, ::1])" for t in ("f4", "f8")], fastmath=True
)
def fill_kernel(points: Array, anchor: Array, split: int, across: float, out: Array) -> None:
    """Fill `out`'s upper triangle with anchor_i + anchor_j - D_ij, times `across` over `split`."""
    n = len(anchor)
    for row in range(n):
        entries, others, own = out[row, row:], anchor[row:], anchor[row]
        squared_distances(points, row, points, row, n, entries)
        for j in range(n - row):
            entries[j] = own + others[j] - np.sqrt(entries[j])
        if row < split:
            beyond, factor = out[row, split:], out.dtype.type(across)
            for j in range(n - split):
                beyond[j] *= factor

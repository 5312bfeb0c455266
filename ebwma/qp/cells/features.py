"""The features that all cells share: the kernel's smooth part, and some plain functions.

Each cell leaves a small imbalance, and from cell to cell those have the same sign. Balancing
moments and splines over the whole sample stops them from adding up to a bias.
"""

from itertools import combinations

import numpy as np

from ebwma.qp.compiling import compiled
from ebwma.qp.distances import squared_distances
from ebwma.sample import Array

_DRAWN = 2000  # rows from each side, which place the landmarks and the knots
_LANDMARKS = 64
_LANDMARK_NOISE = 1e-3  # keeps the whitening stable where landmarks lie close together
_KNOTS = (0.02, 0.15, 0.5, 0.85, 0.98)
_MOST_COORDINATES = 16  # that get products and splines; the rest get a mean and a square
_CLIP = 4.0  # in SDs: past it the plain functions are flat, so that no outlier steers the weights
# The plain functions count for little beside the kernel. That is enough to balance them where it
# can be done, and leaves the compromise to the kernel where the arms do not overlap.
# A small arm pays more for them in variance, so they count for less there.
_ROWS, _SCALES, _SPLINE_SCALE = (1000, 5000), (0.2, 0.3), 0.4

#: The packed landmarks, and the matrix that whitens their kernel. Then, for v = (1, coordinates):
#: the pairs (i, j) for features v[i] v[j], with (0, 0) first, the columns h for features |v h|,
#: and the scale of those coordinates.
Basis = tuple[Array, Array, Array, Array, float]
BASIS = "Tuple((f8[:, ::1], f8[:, ::1], i8[:, ::1], f8[:, ::1], f8))"


def choose_basis(source: Array, target: Array, mass: Array) -> Basis:
    """Features for packed points that are centred, and whose widest coordinate has SD 1."""
    rng = np.random.default_rng(0)
    own = source[:, rng.choice(source.shape[1], _DRAWN)]
    others = target[:, rng.choice(target.shape[1], _DRAWN, p=mass)]
    marks = _landmarks(np.hstack([own, others]), rng)
    among = kernel(marks, marks) + _LANDMARK_NOISE * np.eye(marks.shape[1])
    whiten = np.linalg.inv(np.linalg.cholesky(among)).T.copy()

    scale = float(np.interp(source.shape[1], _ROWS, _SCALES))
    own, others = (scale * np.clip(side, -_CLIP, _CLIP) for side in (own, others))
    varying = [k for k in np.argsort(-own.var(axis=1), kind="stable") if np.ptp(source[k])]
    chief = varying[:_MOST_COORDINATES]
    pairs = [(0, 0), *((i, k + 1) for k in varying for i in (0, k + 1))]
    pairs += [(i + 1, k + 1) for i, k in combinations(chief, 2)]
    # Most of the imbalance lies along the direction that best tells the two sides apart.
    covariance = np.cov(own) + 1e-3 * np.eye(len(own))
    apart = np.linalg.solve(covariance, others.mean(axis=1) - own.mean(axis=1))
    lines = [*np.eye(len(own))[chief], apart / (np.linalg.norm(apart) or 1)]
    hinges = [[-knot, *line] for line in lines for knot in _knots(line @ own, line @ others)]
    bends = _SPLINE_SCALE * np.reshape(hinges, (-1, len(own) + 1)).T.copy()
    return marks, whiten, np.array(pairs, np.int64), bends, scale


def _landmarks(points: Array, rng: np.random.Generator) -> Array:
    """Points spread out as the seeds of k-means++ are, so that the tails have some."""
    chosen, squares = [0], np.full(points.shape[1], np.inf)
    while len(chosen) < _LANDMARKS:
        squares = np.minimum(squares, ((points - points[:, chosen[-1:]]) ** 2).sum(axis=0))
        if not squares.any():
            break
        chosen.append(int(rng.choice(len(squares), p=squares / squares.sum())))
    return points.take(chosen, axis=1)


def _knots(own: Array, others: Array) -> Array:
    """Those with weighted rows on both sides. Beyond them a spline only repeats a line."""
    knots = np.unique(np.quantile(np.append(own, others), _KNOTS, method="nearest"))
    return knots[(own.min() < knots) & (knots < own.max())]


@compiled("f8[:, ::1](f8[:, ::1], f8[:, ::1])", fastmath=True)
def kernel(rows: Array, points: Array) -> Array:
    """|x| + |y| - |x - y| + 1, as in `Problem.anchor`, between two sets of packed points."""
    out, norms = np.empty((rows.shape[1], points.shape[1])), np.empty(points.shape[1])
    squared_distances(np.zeros((len(points), 1)), 0, points, 0, len(norms), norms)
    for j in range(len(norms)):
        norms[j] = np.sqrt(norms[j]) + 1
    for i in range(len(out)):
        entries, own = out[i], 0.0
        for k in range(len(rows)):
            own += rows[k, i] ** 2
        own = np.sqrt(own)
        squared_distances(rows, i, points, 0, len(norms), entries)
        for j in range(len(norms)):
            entries[j] = own + norms[j] - np.sqrt(entries[j])
    return out


@compiled(fastmath=True)
def features_of(basis: Basis, points: Array) -> tuple[Array, Array]:
    """A row of features for each point, and its last columns alone: those of the landmarks."""
    marks, whiten, pairs, hinges, scale = basis
    values = np.ones((points.shape[1], len(points) + 1))
    for i in range(len(values)):
        for k in range(len(points)):
            values[i, k + 1] = scale * min(max(points[k, i], -_CLIP), _CLIP)
    smooth, bent = kernel(points, marks) @ whiten, values @ hinges
    out = np.empty((len(values), len(pairs) + bent.shape[1] + len(whiten)))
    for i in range(len(out)):
        for j in range(len(pairs)):
            out[i, j] = values[i, pairs[j, 0]] * values[i, pairs[j, 1]]
        middle, tail = out[i, len(pairs) :], out[i, -len(whiten) :]
        for j in range(bent.shape[1]):
            middle[j] = abs(bent[i, j])
        for j in range(len(tail)):
            tail[j] = smooth[i, j]
    return out, smooth

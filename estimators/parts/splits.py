"""A node's best split on one column, from its rows in that column's order.

Rounding decides between splits that tie, so the order of the arithmetic here shows in results.
"""

import numpy as np

from ebwma.qp.compiling import compiled
from ebwma.sample import Array


class SortedColumns:
    """The columns that vary, with each one's row order, and row weights that average one."""

    def __init__(self, columns: Array, weights: Array | None = None) -> None:
        self.values = np.array(columns[:, np.ptp(columns, axis=0) > 0].T, dtype=float, order="C")
        self.order = np.argsort(self.values, axis=1, kind="stable").astype(np.uint32)
        #: Whether the next row in sorted order has a larger value.
        self.steps = np.diff(np.sort(self.values, axis=1), axis=1, append=np.inf) > 0
        self.tied: Array = np.count_nonzero(~self.steps, axis=1) > 0
        self.weights = np.ones(len(columns))
        if weights is not None and np.ptp(weights):
            self.weights = weights / weights.mean()


@compiled(inline="always")
def running_sums(rows: Array, values: Array, out: Array) -> None:
    """Cumulative sums of values[rows], four at a time so that the additions overlap."""
    total, whole = 0.0, len(rows) // 4
    for block in range(whole):
        k = np.uint64(4 * block)
        k1, k2, k3 = k + np.uint64(1), k + np.uint64(2), k + np.uint64(3)
        a, c = values[rows[k]], values[rows[k2]]
        pair = a + values[rows[k1]]
        out[k], out[k1], out[k2] = total + a, total + pair, total + (pair + c)
        total += pair + (c + values[rows[k3]])
        out[k3] = total
    for rest in range(4 * whole, len(rows)):
        total += values[rows[rest]]
        out[rest] = total


@compiled(inline="always")
def bits(value: float) -> int:
    """Non-negative numbers order as their bits do, and a maximum of integers vectorises."""
    return int(np.float64(value).view(np.int64))


@compiled(_nrt=False)
def _gains(sums: Array, lefts: Array, scale: Array, mean: float) -> float:
    """Overwrite `sums` with each place's fall in squared error, and return the largest."""
    top = 0
    for k in range(len(sums)):
        sums[k] = gain = (sums[k] - lefts[k] * mean) ** 2 * scale[k]
        top = max(top, bits(gain))
    return np.int64(top).view(np.float64)


@compiled(_nrt=False)
def best_split(
    rows: Array,
    ties: Array,
    residual: Array,
    weights: Array,
    scale: Array,
    mean: float,
    to_beat: float,
    min_leaf: int,
    work: Array,
) -> tuple[float, int, float]:
    """The largest fall in squared error, the rows on its left, and the node's mean residual.

    ties: the column's values, or nothing if no two are equal.
    weights: nothing if they are all one. `residual` is already multiplied by them.
    scale: 1 / left + 1 / right for each number of rows on the left, from one.
    mean: NaN if it is not known yet.
    to_beat: a smaller gain is returned without its place.
    work: three rows, each of which starts as 1, 2, 3, ...
    """
    size, sums, lefts, own = len(rows), work[0], work[1], work[2]
    if size < 2 * min_leaf:
        return 0.0, 0, 0.0
    running_sums(rows, residual, sums)
    if len(weights):
        running_sums(rows, weights, lefts)
        scale, whole = own, lefts[size - 1]
        for k in range(size):
            spread = lefts[k] * (whole - lefts[k])
            scale[k] = whole / spread if spread > 0 else 0.0
    if len(ties):
        after = rows[1:]
        for k in range(size - 1):
            own[k] = scale[k] * (ties[rows[k]] < ties[after[k]])
        scale = own
    if np.isnan(mean):
        mean = sums[size - 1] / lefts[size - 1]
    first = min_leaf - 1
    gains = sums[first : size - min_leaf]
    top, place = _gains(gains, lefts[first:], scale[first:], mean), len(gains)
    for k in range(len(gains) if top >= to_beat else 0):
        place = min(place, k if gains[k] == top else len(gains))
    return top, place + min_leaf, mean

"""Compiled Bernoulli boosting with least-squares trees, grown best split first.

Each column is sorted once. A node is a slice of those sorted row lists, and a split partitions the
slice in place, so only the leaf that was split is scanned again.
"""

import numpy as np

from ebwma.qp.compiling import compiled
from ebwma.sample import Array


class SortedColumns:
    """The columns that vary, with each one's row order and whether it has ties."""

    def __init__(self, columns: Array) -> None:
        self.values = np.array(columns[:, np.ptp(columns, axis=0) > 0].T, dtype=float, order="C")
        self.order = np.argsort(self.values, axis=1, kind="stable").astype(np.uint32)
        #: Whether the next row in sorted order has a larger value.
        self.steps = np.diff(np.sort(self.values, axis=1), axis=1, append=np.inf) > 0
        self.tied: Array = np.count_nonzero(~self.steps, axis=1) > 0


class Booster:
    """One model's state. Each call of `grow` adds trees to it."""

    def __init__(
        self, columns: SortedColumns, treated: Array, splits: int, min_leaf: int, shrinkage: float
    ) -> None:
        self._data = (columns.values, columns.order, columns.tied, treated.astype(float))
        self._settings = (splits, min_leaf, shrinkage)
        self._odds = np.full(len(treated), treated.sum() / (~treated).sum())

    def grow(self, trees: int) -> Array:
        """The fitted odds after each of the next `trees` trees, one row a tree."""
        staged = np.empty((trees, len(self._odds)))
        _boost(*self._data, *self._settings, self._odds, staged)
        return staged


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
def largest(values: Array, size: int) -> float:
    """The maximum of non-negative values[:size]. Their bits order as integers, which vectorise."""
    bits, best = values.view(np.int64), 0
    for k in range(size):
        best = max(best, bits[k])
    return np.int64(best).view(np.float64)


@compiled()
def _best_split(
    values: Array,
    order: Array,
    tied: Array,
    residual: Array,
    start: int,
    stop: int,
    min_leaf: int,
    work: Array,
) -> tuple[float, int, int]:
    """The node's largest fall in squared error, the column that gives it, and the rows left."""
    size = stop - start
    places = size - 2 * min_leaf + 1
    best, best_column, best_left = 0.0, -1, 0
    if places < 1:
        return best, best_column, best_left
    sums, gains, expected, scale = work[0], work[1], work[2], work[3]
    left_sums = sums[min_leaf - 1 :]
    for column in range(len(order)):
        rows = order[column, start:stop]
        running_sums(rows, residual, sums)
        if column == 0:
            mean = sums[size - 1] / size
            for k in range(places):
                left = float(np.int32(k + min_leaf))
                expected[k], scale[k] = left * mean, size / (left * (size - left))
        for k in range(places):
            gains[k] = (left_sums[k] - expected[k]) ** 2 * scale[k]
        top = largest(gains, places)
        if top <= best:
            continue
        if tied[column]:
            own, edge = values[column], rows[min_leaf - 1 :]
            for k in range(places):
                if gains[k] > best and own[edge[k]] < own[edge[k + 1]]:
                    best, best_column, best_left = gains[k], column, k + min_leaf
        else:
            for k in range(places):
                if gains[k] == top:
                    best, best_column, best_left = top, column, k + min_leaf
                    break
    return best, best_column, best_left


@compiled()
def _partition(source: Array, goes_left: Array, target: Array, spare: Array) -> None:
    """Move the rows that go left to the front, keeping their order. `target` may be `source`."""
    left = right = np.uint64(0)
    for row in source:
        side = np.uint64(goes_left[row])
        target[left] = spare[right] = row
        left += side
        right += np.uint64(1) - side
    tail = target[left:]
    for k in range(len(tail)):
        tail[k] = spare[k]


@compiled("void(f8[:, ::1], u4[:, ::1], b1[::1], f8[::1], i8, i8, f8, f8[::1], f8[:, ::1])")
def _boost(
    values: Array,
    root_order: Array,
    tied: Array,
    treated: Array,
    splits: int,
    min_leaf: int,
    shrinkage: float,
    odds: Array,
    staged: Array,
) -> None:
    n = len(odds)
    residual, variance, work = np.empty(n), np.empty(n), np.empty((4, n))
    order, spare, goes_left = root_order.copy(), np.empty(n, np.uint32), np.empty(n, np.uint8)
    gain = np.zeros(splits + 1)
    start, stop, column, left, listed_in = np.zeros((5, splits + 1), np.int64)
    for tree in range(len(staged)):
        for i in range(n):
            not_p = 1 / (1 + odds[i])
            residual[i], variance[i] = treated[i] - odds[i] * not_p, odds[i] * not_p * not_p
        start[0], stop[0], leaves, source = 0, n, 1, root_order
        gain[0], column[0], left[0] = _best_split(
            values, source, tied, residual, 0, n, min_leaf, work
        )
        while leaves <= splits and gain[:leaves].max() > 0:
            leaf = int(gain[:leaves].argmax())
            low, middle, high = start[leaf], start[leaf] + left[leaf], stop[leaf]
            stop[leaf], start[leaves], stop[leaves] = middle, middle, high
            by = listed_in[leaf] = listed_in[leaves] = column[leaf]
            if leaves < splits or leaves == 1:
                for row in source[by, low:middle]:
                    goes_left[row] = 1
                for row in source[by, middle:high]:
                    goes_left[row] = 0
                for other in range(len(order)):
                    if other != by or leaves == 1:
                        _partition(
                            source[other, low:high], goes_left, order[other, low:high], spare
                        )
                source = order
            for child in (leaf, leaves):
                if leaves < splits:
                    gain[child], column[child], left[child] = _best_split(
                        values, order, tied, residual, start[child], stop[child], min_leaf, work
                    )
            leaves += 1
        # A tree with no split leaves the fit as it is.
        for leaf in range(leaves if leaves > 1 else 0):
            rows = order[listed_in[leaf], start[leaf] : stop[leaf]]
            numerator = denominator = 0.0
            for row in rows:
                numerator += residual[row]
                denominator += variance[row]
            factor = np.exp(shrinkage * numerator / denominator) if denominator > 0 else 1.0
            for row in rows:
                odds[row] *= factor
        stage = staged[tree]
        for i in range(n):
            stage[i] = odds[i]

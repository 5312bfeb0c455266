"""Compiled Bernoulli boosting with least-squares trees, grown best split first.

The root of a split's gain is the length of the residuals' projection on a line. So it cannot have
risen by more than the residuals have moved since it was last seen, and many columns can be passed
over. The trees are those that a search of every column would grow.
"""

from typing import Any, NamedTuple

import numpy as np

from ebwma.qp.compiling import compiled
from ebwma.sample import Array
from estimators.parts.nodes import NODES, Nodes, empty_nodes, left_child, make_room, rows_of
from estimators.parts.splits import SortedColumns, best_split

_REMEMBERED = 64  # trees whose residuals are kept


class _Model(NamedTuple):
    values: Array
    tied: Array
    treated: Array
    weights: Array
    odds: Array
    past: Array  # recent residuals, times the roots of the weights
    splits: int
    min_leaf: int
    shrinkage: float


_MODEL = "Tuple((f8[:, ::1], b1[::1], f8[::1], f8[::1], f8[::1], f4[:, ::1], i8, i8, f8))"


class _Tree(NamedTuple):
    """The tree being grown. Arrays that have a row for each leaf come last."""

    residual: Array
    uneven: Array  # the weights, or nothing if they are all one
    moved: Array  # how far the residuals are from those of each age, where that is known
    work: Array
    goes_left: Array
    node: Array
    parts: Array  # where the leaf's rows start and stop among its parent's, in `Nodes.lists`
    mean: Array
    best: Array
    gain: Array  # by column: the gain if it has been looked for, and otherwise a bound on it
    left: Array


class Booster:
    """One model's state. Each call of `grow` adds trees to it."""

    def __init__(
        self, columns: SortedColumns, treated: Array, splits: int, min_leaf: int, shrinkage: float
    ) -> None:
        n, weights = len(treated), columns.weights
        splits = min(splits, n // min_leaf)
        odds = np.full(n, weights[treated].sum() / weights[~treated].sum())
        past = np.empty((_REMEMBERED, n), np.float32)
        data = (columns.values, columns.tied, treated * 1.0, weights)
        self._model = _Model(*data, odds, past, splits, min_leaf, shrinkage)
        self._nodes, self._grown = empty_nodes(columns.order, splits), 0

    def grow(self, trees: int) -> Array:
        """The fitted odds after each of the next `trees` trees, one row a tree."""
        staged = np.empty((trees, len(self._model.odds)))
        _boost(tuple(self._model), tuple(self._nodes), self._grown, staged)
        self._grown += trees
        return staged


@compiled(fastmath=True, _nrt=False)
def _distance(now: Array, then: Array) -> float:
    """How far the residuals have moved, rounded well up since they are in single precision."""
    total = np.float32(0)
    for i in range(len(now)):
        total += (now[i] - then[i]) * (now[i] - then[i])
    return 1.01 * np.sqrt(total) + 1e-6 * np.sqrt(len(now))


@compiled(inline="always")
def _open(model: _Model, nodes: Nodes, tree: _Tree, number: int, leaf: int, node: int) -> None:
    """Make `node` a leaf of tree `number`, with the most that each of its gains can now be."""
    tree.node[leaf], tree.mean[leaf], tree.best[leaf] = node, np.nan, 0
    for column, seen in enumerate(nodes.seen[node]):
        age, tree.gain[leaf, column] = number - seen, np.inf
        if seen >= 0 and age < _REMEMBERED:
            if not tree.moved[age]:
                now, then = model.past[number % _REMEMBERED], model.past[seen % _REMEMBERED]
                tree.moved[age] = _distance(now, then)
            tree.gain[leaf, column] = (np.sqrt(nodes.gains[node, column]) + tree.moved[age]) ** 2


@compiled(inline="always")
def _search(model: _Model, nodes: Nodes, tree: _Tree, number: int, leaf: int, column: int) -> None:
    """Replace a bound with the gain."""
    node = tree.node[leaf]
    gain, tree.left[leaf, column], tree.mean[leaf] = best_split(
        rows_of(nodes, node, column),
        model.values[column, : len(model.odds) * model.tied[column]],
        tree.residual,
        tree.uneven,
        nodes.scales[nodes.starts[node] // len(model.tied) :],
        tree.mean[leaf],
        tree.best[leaf],
        model.min_leaf,
        tree.work,
    )
    tree.gain[leaf, column] = nodes.gains[node, column] = gain
    tree.best[leaf], nodes.seen[node, column] = max(tree.best[leaf], gain), number


@compiled(_nrt=False)
def _grow(model: _Model, nodes: Nodes, tree: _Tree, number: int) -> int:
    """Choose the splits, and return the number of leaves."""
    leaves, tree.moved[:] = 1, 0
    _open(model, nodes, tree, number, 0, 0)
    while leaves <= model.splits:
        leaf, column = divmod(tree.gain[:leaves].argmax(), len(model.tied))
        node = tree.node[leaf]
        if nodes.seen[node, column] != number:
            # The first column goes first, since its order sets the rounding of the mean.
            _search(model, nodes, tree, number, leaf, column * (nodes.seen[node, 0] == number))
            continue
        if not tree.gain[leaf, column] > 0:
            break
        size, left = len(rows_of(nodes, node, column)), tree.left[leaf, column]
        start = nodes.starts[node] + column * size
        tree.parts[leaf, 0], tree.parts[leaf, 1] = start, start + left
        tree.parts[leaves, 0], tree.parts[leaves, 1] = start + left, start + size
        if leaves < model.splits:
            child = left_child(nodes, node, column, left, tree.goes_left)
            _open(model, nodes, tree, number, leaf, child)
            _open(model, nodes, tree, number, leaves, child + 1)
        leaves += 1
    return leaves


@compiled(_nrt=False)
def _newton_step(
    rows: Array, residual: Array, variance: Array, shrinkage: float, odds: Array
) -> None:
    numerator = denominator = 0.0
    for k in range(len(rows)):
        numerator += residual[rows[k]]
        denominator += variance[rows[k]]
    factor = np.exp(shrinkage * numerator / denominator) if denominator > 0 else 1.0
    for k in range(len(rows)):
        odds[rows[k]] *= factor


@compiled(f"void({_MODEL}, {NODES}, i8, f8[:, ::1])")
def _boost(fields: tuple[Any, ...], kept: tuple[Array, ...], grown: int, staged: Array) -> None:
    model, nodes = _Model(*fields), Nodes(*kept)
    (width, n), most, odds, weights = (
        model.values.shape,
        model.splits + 1,
        model.odds,
        model.weights,
    )
    residual, variance, over_roots = np.empty(n), np.empty(n), weights**-0.5
    tree = _Tree(
        residual=residual,
        uneven=weights[: n * (weights != 1).any()],
        moved=np.empty(_REMEMBERED),
        work=np.arange(3 * n).reshape(3, n) % n + 1.0,
        goes_left=np.empty(n, np.uint8),
        node=np.empty(most, np.int64),
        parts=np.empty((most, 2), np.int64),
        mean=np.empty(most),
        best=np.empty(most),
        gain=np.empty((most, width)),
        left=np.empty((most, width), np.int64),
    )
    for number in range(grown, grown + len(staged)):
        now, stage = model.past[number % _REMEMBERED], staged[number - grown]
        for i in range(n):
            not_p = 1 / (1 + odds[i])
            error = model.treated[i] - odds[i] * not_p
            residual[i], variance[i] = error * weights[i], odds[i] * not_p * not_p * weights[i]
        for i in range(n):
            now[i] = residual[i] * over_roots[i]
        make_room(nodes)
        leaves = _grow(model, nodes, tree, number)
        # A tree with no split leaves the fit as it is.
        for leaf in range(leaves if leaves > 1 else 0):
            rows = nodes.lists[tree.parts[leaf, 0] : tree.parts[leaf, 1]]
            _newton_step(rows, residual, variance, model.shrinkage, odds)
        for i in range(n):
            stage[i] = odds[i]

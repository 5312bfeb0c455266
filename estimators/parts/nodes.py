"""The nodes that a boosted model has met, kept from tree to tree.

With a small shrinkage, most splits repeat an earlier one, and a node's gains change slowly.
"""

from typing import NamedTuple

import numpy as np

from ebwma.qp.compiling import compiled
from ebwma.sample import Array

_NODES_KEPT, _ENTRIES_KEPT = 2000, 2**22


class Nodes(NamedTuple):
    """Node 0 is the root, and a split's two children are numbered one after the other."""

    made: Array  # one entry: the number of nodes
    starts: Array  # where each node's rows start in `lists`, and then where the last one's end
    cuts: Array  # for a left child: the entry of `lists` before which its parent was cut
    lists: Array  # each node's rows in the order of each column, one column after another
    scales: Array  # each node's `scale` for `best_split`, from its start over the columns
    gains: Array  # by node and column: the best gain, when it was last looked for
    seen: Array  # the same: the tree in which that was, or -1


NODES = "Tuple((i8[::1], i8[::1], i8[::1], u4[::1], f8[::1], f8[:, ::1], i8[:, ::1]))"


def empty_nodes(order: Array, splits: int) -> Nodes:
    """The root alone, with room for a tree of `splits` splits and for many older nodes."""
    width, most = len(order), 2 * splits + _NODES_KEPT
    room = max(splits, 1) * order.size + _ENTRIES_KEPT
    nodes = Nodes(
        np.ones(1, np.int64),
        np.zeros(most + 1, np.int64),
        np.zeros(most, np.int64),
        np.empty(room, np.uint32),
        np.empty(room // width),
        np.zeros((most, width)),
        np.full((most, width), -1, np.int64),
    )
    n, lefts = order.shape[1], np.arange(1.0, order.shape[1])
    nodes.starts[1], nodes.lists[: order.size] = order.size, order.ravel()
    nodes.scales[: n - 1] = n / (lefts * (n - lefts))
    return nodes


@compiled(inline="always")
def make_room(nodes: Nodes) -> None:
    """Forget all but the root, unless there is room for another tree."""
    count = nodes.made[0]
    if count > _NODES_KEPT or nodes.starts[count] > nodes.starts[1] + _ENTRIES_KEPT:
        nodes.made[0] = 1


@compiled(inline="always")
def rows_of(nodes: Nodes, node: int, column: int) -> Array:
    """A node's rows in a column's order."""
    start = nodes.starts[node]
    size = (nodes.starts[node + 1] - start) // nodes.gains.shape[1]
    return nodes.lists[start + column * size : start + (column + 1) * size]


@compiled(_nrt=False)
def left_child(nodes: Nodes, node: int, column: int, left: int, goes_left: Array) -> int:
    """The first child of the split after `left` rows. The two are made if they are new."""
    rows, width, child = rows_of(nodes, node, column), nodes.gains.shape[1], nodes.made[0]
    cut = nodes.starts[node] + column * len(rows) + left
    for known in range(child - 2, 0, -2):
        if nodes.cuts[known] == cut:
            return known
    nodes.made[0], nodes.cuts[child] = child + 2, cut
    for new, size in ((child, left), (child + 1, len(rows) - left)):
        nodes.starts[new + 1], nodes.seen[new] = nodes.starts[new] + width * size, -1
        scale = nodes.scales[nodes.starts[new] // width :]
        for k in range(size - 1):
            lefts = float(np.int32(k + 1))
            scale[k] = size / (lefts * (size - lefts))
    for k in range(len(rows)):
        goes_left[rows[k]] = k < left
    for other in range(width):
        below = np.uint64(nodes.starts[child] + other * left)
        above = np.uint64(nodes.starts[child + 1] + other * (len(rows) - left))
        source = rows_of(nodes, node, other)
        for k in range(len(source)):
            side = np.uint64(goes_left[source[k]])
            nodes.lists[above + side * (below - above)] = source[k]
            below, above = below + side, above + np.uint64(1) - side
    return child

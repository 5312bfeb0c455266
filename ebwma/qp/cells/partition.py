"""Cuts space into cells."""

from collections.abc import Iterator

import numpy as np

from ebwma.sample import Array

_LOOKED_AT = 256  # rows that decide where a cut goes


def partition(source: Array, target: Array, most: int) -> Iterator[tuple[Array, Array]]:
    """The source's and the target's rows in each cell, with at most `most` of the source's.

    Each cut is at the source's mean in its widest coordinate. Unlike a median, that leaves tied
    values together and some of the source on both sides.
    """
    waiting = [(np.arange(source.shape[1]), np.arange(target.shape[1]))]
    while waiting:
        own, others = waiting.pop()
        if len(own) <= most:
            yield own, others
            continue
        seen = source[:, own[:: 1 + len(own) // _LOOKED_AT]]
        axis = seen.var(axis=1).argmax()
        cut = np.clip(seen[axis].mean(), np.nextafter(seen[axis].min(), np.inf), seen[axis].max())
        below, others_below = source[axis][own] < cut, target[axis][others] < cut
        waiting += [(own[~below], others[~others_below]), (own[below], others[others_below])]

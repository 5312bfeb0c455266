"""Where the cells and the landmarks lie."""

from collections.abc import Iterator

import numpy as np

from ebwma.sample import Array

_LOOKED_AT = 256  # rows that decide where a cut goes
_CANDIDATES = 2000  # rows from each side, among which the landmarks are chosen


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


def landmarks(source: Array, target: Array, target_mass: Array, count: int) -> Array:
    """Rows of both sides, spread out as the seeds of k-means++ are, so that the tails have some."""
    rng = np.random.default_rng(0)
    own = rng.choice(source.shape[1], _CANDIDATES)
    others = rng.choice(target.shape[1], _CANDIDATES, p=target_mass)
    candidates = np.hstack([source[:, own], target[:, others]])
    chosen, squares = [0], np.full(2 * _CANDIDATES, np.inf)
    while len(chosen) < count:
        squares = np.minimum(squares, ((candidates - candidates[:, chosen[-1:]]) ** 2).sum(axis=0))
        if not squares.any():
            break
        chosen.append(int(rng.choice(len(squares), p=squares / squares.sum())))
    return candidates.take(chosen, axis=1)

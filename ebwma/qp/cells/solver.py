"""Energy balancing with a kernel that is exact within cells, and of low rank between them.

Landmarks carry the kernel's smooth part, which ties all of the cells together. What they leave
unexplained has a short range, so it is kept within cells and dropped between them.

Given a price for each feature, the cells are separate problems. So a Newton step on a face takes
one pass over them to find the prices, and another to find the weights.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ebwma.errors import SolverError
from ebwma.progress import advance
from ebwma.qp.cells import algebra
from ebwma.qp.cells.features import Basis, choose_basis
from ebwma.qp.cells.partition import partition
from ebwma.qp.threads import in_threads, one_blas_thread
from ebwma.qp.ties import Merged
from ebwma.sample import Array

_CELL_ROWS = 128
_RIDGE = 1e-2  # in SDs: rows much closer than this share their weight
_BATCH = 64  # cells to a task; fixed, so that sums do not depend on the number of threads
_NEGATIVE_MASS, _MISSED_SHARE = 1e-4, 0.02  # what may be left when the exchanges stop
_STEPS_THAT_ADD, _MAX_STEPS = 40, 100


@dataclass(frozen=True, eq=False)
class _Cell:
    rows: Array
    points: Array
    ridge: Array
    pull: Array


def balance_arms(arms: list[Merged], everyone: Array, mass: Array, coupled: bool) -> list[Array]:
    """The first stage, one arm at a time. `everyone` holds the two arms' points, side by side.

    If the arms are `coupled`, as in iEBW, each one's best target is halfway between everyone and
    the other arm. They take three turns, and the smaller, which is harder to balance, takes two.
    """
    small, large = sorted((0, 1), key=lambda arm: len(arms[arm]))
    found = [np.zeros(len(arm)) for arm in arms]
    for arm in (small, large, small) if coupled else (small, large):
        found[arm][:] = 0
        target = mass + coupled * np.concatenate(found)
        found[arm] = balance(arms[arm], np.zeros(len(arms[arm])), everyone, target)
    return found


def balance(arm: Merged, ridge: Array, target: Array, mass: Array) -> Array:
    """Weights on an arm's distinct rows that bring it close to the packed `target` under `mass`."""
    source, counts = arm.points, np.bincount(arm.codes)
    centre, scale = source.mean(axis=1, keepdims=True), source.std(axis=1).max() or 1.0
    source, target = (source - centre) / scale, (target.compress(mass > 0, axis=1) - centre) / scale
    mass, ridge = mass[mass > 0] / mass.sum(), ridge / scale + _RIDGE / counts

    def prepare(batch: list[tuple[Array, Array]]) -> tuple[list[_Cell], Array]:
        cells, goal = [], []
        for rows, others in batch:
            points = source.take(rows, axis=1)
            pull, sums = algebra.attraction(basis, points, target, mass, others)
            cells.append(_Cell(rows, points, ridge[rows], pull))
            goal.append(sums)
        return cells, np.sum(goal, axis=0)

    with one_blas_thread():
        basis = choose_basis(source, target, mass)
        parts = list(partition(source, target, _CELL_ROWS))
        tasks = [parts[start : start + _BATCH] for start in range(0, len(parts), _BATCH)]
        batches, goals = zip(*in_threads(prepare, tasks), strict=True)
        return _pivot(basis, list(batches), np.sum(goals, axis=0), len(counts))


def _pivot(basis: Basis, batches: list[list[_Cell]], goal: Array, size: int) -> Array:
    """Block pivoting. After some steps it only drops rows, and so it must end."""
    free, weights, gradient = np.ones(size, dtype=bool), np.empty(size), np.empty(size)

    def respond(batch: list[_Cell]) -> tuple[Array, Array]:
        slopes, sums = np.zeros((len(goal), len(goal))), np.zeros(len(goal))
        for cell in batch:
            own = (cell.points, cell.ridge, cell.pull, free[cell.rows])
            algebra.add_response(basis, *own, slopes, sums)
        return slopes, sums

    def weigh(prices: Array, batch: list[_Cell]) -> None:
        for cell in batch:
            own = (cell.points, cell.ridge, cell.pull, free[cell.rows])
            weights[cell.rows], gradient[cell.rows] = algebra.weights_at(basis, *own, prices)

    for step in range(_MAX_STEPS):
        # A feature's price is its imbalance. The constant, which comes first, must have none.
        slopes, excess = np.diag(np.sign(np.arange(len(goal), dtype=float))), -goal
        for more_slopes, sums in in_threads(respond, batches):
            slopes, excess = slopes + more_slopes, excess + sums
        list(in_threads(partial(weigh, np.linalg.solve(slopes, excess)), batches))
        advance(f"Balancing {size:,} rows in cells", step + 1)
        if not abs(weights.sum() - 1) < _NEGATIVE_MASS:
            raise SolverError("The cells solver lost its precision. Rank any skewed columns.")
        missed = ~free & (gradient < 0) & (step < _STEPS_THAT_ADD)
        settled = missed.sum() <= _MISSED_SHARE * free.sum()
        if settled and -weights[weights < 0].sum() < _NEGATIVE_MASS:
            return np.maximum(weights, 0) / np.maximum(weights, 0).sum()
        free = (weights > 0) | missed
    raise SolverError(f"The cells solver did not end in {_MAX_STEPS} steps. Rank skewed columns.")

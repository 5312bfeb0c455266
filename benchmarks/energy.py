"""EBWMA against OSQP called directly, and against the floor of any dense method."""

import numpy as np
import osqp
from scipy import sparse
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import ebwma
from benchmarks.timing import DESIGNS, Rows, as_frame, draw, mediate, require, timed


def _osqp(quadratic: np.ndarray, linear: np.ndarray, groups: np.ndarray) -> np.ndarray:
    n = len(linear)
    sums = np.full(len(groups), float(n))
    solver = osqp.OSQP()
    solver.setup(
        sparse.csc_matrix(np.triu(quadratic)),
        n * linear,
        sparse.vstack([sparse.csc_matrix(groups * 1.0), sparse.identity(n)], format="csc"),
        np.append(sums, np.zeros(n)),
        np.append(sums, np.full(n, np.inf)),
        eps_abs=1e-6,
        eps_rel=1e-6,
        max_iter=200_000,
        verbose=False,
    )
    return np.maximum(solver.solve(raise_error=True).x, 0) / n


def _kernel(columns: np.ndarray) -> np.ndarray:
    scaled = columns / columns.std(axis=0, ddof=1)
    distances = cdist(scaled, scaled)
    return distances.max() - distances


def _baseline(data: ebwma.Draw) -> np.ndarray:
    sample, a = data.sample, data.sample.treated
    kernel = _kernel(sample.covariates)
    first = _osqp(
        np.where(a[:, None] == a, 2, -1) * kernel, -kernel.mean(axis=1), np.array([a, ~a])
    )
    kernel = _kernel(sample.mediator_and_covariates)[a]
    second = _osqp(kernel[:, a], -kernel[:, ~a] @ first[~a], np.ones((1, a.sum())))
    weights = ebwma.Weights(first[a], first[~a], second)
    return weights.estimate(sample, data.outcomes[1]).effects.as_array()


def _floor(columns: np.ndarray) -> None:
    cholesky(_kernel(columns).T, lower=True, overwrite_a=True, check_finite=False)


def against_osqp() -> Rows:
    """Both stages of EBWMA on one thread: mean ms over three data sets."""
    mediate(as_frame(draw("kang", 100)))
    with threadpool_limits(1):
        for n in (1000, 2000):
            for design in DESIGNS:
                times = []
                for number in range(3):
                    data = draw(design, n, number)
                    theirs, effects = timed(_baseline, data)
                    ours, fit = timed(mediate, as_frame(data), repeats=7)
                    gap = np.abs(effects - [fit.te, fit.nde, fit.nie]).max()
                    require(gap < 1e-3 * data.outcomes[1].std(), f"effects differ by {gap}")
                    times.append(
                        [ours, theirs, timed(_floor, data.sample.covariates, repeats=3)[0]]
                    )
                ours, theirs, floor = 1e3 * np.mean(times, axis=0)
                yield {
                    "design": design,
                    "n": n,
                    "ours": ours,
                    "OSQP": theirs,
                    "floor": floor,
                    "OSQP / ours": theirs / ours,
                }

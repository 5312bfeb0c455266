"""EBWMA against OSQP called directly, and the cost of its intervals."""

from functools import partial
from typing import Any

import numpy as np
import osqp
from scipy import sparse
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import ebwma
from benchmarks.timing import DESIGNS, Rows, as_frame, draw, mediate, require, timed

#: The baseline is the quickest of these that gives the answer. Weights that sum to n, no scaling
#: and other values of rho were all slower.
_SETTINGS: list[dict[str, Any]] = [{}, {"adaptive_rho": False, "check_termination": 10}]


def _osqp(settings: Any, quadratic: np.ndarray, linear: np.ndarray, groups: np.ndarray) -> Any:
    n, sums, solver = len(linear), np.ones(len(groups)), osqp.OSQP()
    solver.setup(
        sparse.csc_matrix(np.triu(quadratic)),
        linear,
        sparse.vstack([sparse.csc_matrix(groups * 1.0), sparse.identity(n)], format="csc"),
        np.append(sums, np.zeros(n)),
        np.append(sums, np.full(n, np.inf)),
        eps_abs=1e-6,
        eps_rel=1e-6,
        verbose=False,
        **settings,
    )
    return np.maximum(solver.solve(raise_error=True).x, 0)


def _kernel(columns: np.ndarray) -> np.ndarray:
    scaled = columns / columns.std(axis=0, ddof=1)
    distances = cdist(scaled, scaled)
    return distances.max() - distances


def _baseline(settings: dict[str, Any], sample: ebwma.Sample) -> ebwma.Weights:
    solve, a, kernel = partial(_osqp, settings), sample.treated, _kernel(sample.covariates)
    first = solve(
        np.where(a[:, None] == a, 2, -1) * kernel, -kernel.mean(axis=1), np.array([a, ~a])
    )
    kernel = _kernel(sample.mediator_and_covariates)[a]
    second = solve(kernel[:, a], -kernel[:, ~a] @ first[~a], np.ones((1, a.sum())))
    return ebwma.Weights(first[a], first[~a], second)


def _seconds(data: ebwma.Draw, repeats: int) -> list[float]:
    """Ours, the baseline's with each setting, and then those of solver=osqp."""
    sides: list[Any] = [partial(_baseline, settings) for settings in _SETTINGS]
    exact, own = (ebwma.EnergyBalancing(solver).weights for solver in ("active_set", "osqp"))
    seconds, weights = zip(
        *(timed(side, data.sample, repeats=repeats) for side in [exact, *sides, own]), strict=True
    )
    effects = [w.estimate(data.sample, data.outcomes[1]).effects.as_array() for w in weights]
    gap = np.ptp(effects, axis=0).max()
    require(gap < 1e-3 * data.outcomes[1].std(), f"effects differ by {gap}")
    return list(seconds)


def against_osqp() -> Rows:
    """Both stages of EBWMA on one thread: mean ms over the data sets."""
    with threadpool_limits(1):
        _seconds(draw("kang", 100), 1)
        for n, count in ((1000, 3), (2000, 2)):
            for design in DESIGNS:
                times = [_seconds(draw(design, n, number), 3) for number in range(count)]
                ours, *theirs, own = 1e3 * np.mean(times, axis=0)
                yield {
                    "design": design,
                    "n": n,
                    "ours": ours,
                    "OSQP": min(theirs),
                    "OSQP / ours": min(theirs) / ours,
                    "solver=osqp": own,
                }


def with_intervals() -> Rows:
    """ebwma.mediate at n = 500 on one thread: mean ms over five data sets."""
    sides = (mediate, lambda frame: mediate(frame).summary())
    with threadpool_limits(1):
        for design in DESIGNS:
            frames = [as_frame(draw(design, 500, number)) for number in range(5)]
            times = [[timed(side, frame, repeats=5)[0] for side in sides] for frame in frames]
            plain, whole = 1e3 * np.mean(times, axis=0)
            yield {"design": design, "fit": plain, "with intervals": whole, "ratio": whole / plain}

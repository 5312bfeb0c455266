"""Kernel ridge regression with nothing to tune: a Gaussian process with a length scale per column.

The kernel is a Gaussian plus a linear one. Its settings maximise the marginal likelihood.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from threadpoolctl import ThreadpoolController

from ebwma.errors import SolverError
from ebwma.sample import Array

_TUNING_ROWS = 300  # the likelihood is maximised on this many rows
TRAINING_ROWS = 2000  # and the fit uses this many, so time and memory are bounded
_BLOCK = 500
_BLAS = ThreadpoolController()


class GaussianProcess:
    """A regression of `response` on standardised `columns`."""

    def __init__(self, columns: Array, response: Array) -> None:
        self._columns, self._response = columns, response
        # Shuffling the sorted rows makes the subsamples independent of the rows' order.
        shuffled = np.random.default_rng(0).permutation(np.lexsort([response, *columns.T]))
        self._rows, tuning = shuffled[:TRAINING_ROWS], shuffled[:_TUNING_ROWS]
        self._centre, spread = response.mean(), response.std() or 1.0
        scaled = (response - self._centre) / spread
        with _BLAS.limit(limits=1):  # on matrices this small, threads only get in each other's way
            self._settings = _tune(columns[tuning], scaled[tuning])
        training = self._kernel(columns[self._rows])
        self._inverse, _ = _invert(training, self._settings[-1])
        self._dual = self._inverse @ (response[self._rows] - self._centre)

    def _kernel(self, new: Array) -> Array:
        gaussian, linear = _kernels(new, self._columns[self._rows], self._settings)
        return gaussian + linear

    def predict(self, new: Array) -> Array:
        """The fitted mean at each row of `new`."""
        points, codes = _distinct(new)
        blocks = [self._kernel(points[block]) @ self._dual for block in _blocks(len(points))]
        return self._centre + np.concatenate(blocks)[codes]

    def held_out_residuals(self) -> Array:
        """Each row's residual from a fit that leaves the row out."""
        residuals = self._response.astype(float)
        if len(residuals) > len(self._rows):
            residuals -= self.predict(self._columns)
        residuals[self._rows] = self._dual / self._inverse.diagonal()
        return residuals

    def relevance(self) -> Array:
        """For each column, the root mean square change in the fit over one SD of that column."""
        rows = self._columns[self._rows[:_TUNING_ROWS]]
        steps = 0.5 * np.eye(rows.shape[1])
        changes = [self.predict(rows + step) - self.predict(rows - step) for step in steps]
        return np.array([np.sqrt(np.mean(change**2)) for change in changes])

    def corrected(self, weights: Array, target: Array, target_weights: Array) -> Array:
        """Weights for this model's rows whose mean of the response is the augmented estimate.

        That is the `weights`-mean of the residuals plus the mean prediction over the target.
        """
        points, codes = _distinct(np.vstack([target, self._columns]))
        signed = np.bincount(codes, np.append(target_weights, -weights))
        imbalance = sum(signed[b] @ self._kernel(points[b]) for b in _blocks(len(points)))
        change = np.zeros(len(weights))
        change[self._rows] = self._inverse @ imbalance
        return weights + change - change.mean()


def _blocks(rows: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, rows, _BLOCK)]


def _distinct(rows: Array) -> tuple[Array, Array]:
    """The distinct rows and each row's place among them, if there are enough rows to gain by it."""
    if not rows.size:
        return rows[:1], np.zeros(len(rows), dtype=int)
    if len(rows) <= TRAINING_ROWS:
        return rows, np.arange(len(rows))
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel()
    _, first, codes = np.unique(as_bytes, return_index=True, return_inverse=True)
    return rows[first], codes


def _kernels(left: Array, right: Array, settings: Array) -> tuple[Array, Array]:
    rates, (signal, slope, _) = settings[:-3], settings[-3:]
    gaussian = cdist(left * rates, right * rates, "sqeuclidean")
    gaussian *= -0.5
    np.exp(gaussian, out=gaussian)
    gaussian *= signal
    return gaussian, slope * (1 + left @ right.T)


def _invert(kernel: Array, noise: float) -> tuple[Array, float]:
    """The inverse of kernel + noise I, and its log-determinant. `kernel` is overwritten."""
    kernel.reshape(-1)[:: len(kernel) + 1] += noise
    lower, failed = dpotrf(kernel.T, lower=1, overwrite_a=1)
    if failed:
        raise SolverError("The kernel regression is singular. Remove extreme outliers.")
    log_determinant = 2 * np.log(lower.diagonal()).sum()
    half = dpotri(lower, lower=1, overwrite_c=1)[0]
    inverse = np.add(half, half.T, order="C")
    inverse.reshape(-1)[:: len(kernel) + 1] /= 2
    return inverse, log_determinant


def _tune(columns: Array, response: Array) -> Array:
    """An inverse length scale per column, then the signal's, slopes' and noise's variances."""
    width = columns.shape[1]
    start = np.log([*[0.5 / np.sqrt(max(width, 1))] * width, 1.0, 0.1, 0.1])
    bounds = np.log([*[(1e-3, 5.0)] * width, (1e-4, 1e4), (1e-4, 1e2), (1e-5, 2.0)])

    def loss(logs: Array) -> tuple[float, Array]:
        settings = np.exp(logs)
        gaussian, linear = _kernels(columns, columns, settings)
        inverse, log_determinant = _invert(gaussian + linear, settings[-1])
        dual = inverse @ response
        inverse -= np.outer(dual, dual)  # twice the loss's derivative by the kernel
        gaussian *= inverse
        totals = gaussian.sum(axis=1)
        by_rate = (columns * (gaussian @ columns)).sum(axis=0) - totals @ columns**2
        others = [totals.sum(), np.vdot(inverse, linear), settings[-1] * inverse.trace()]
        gradient = np.append(2 * by_rate * settings[:-3] ** 2, others)
        return (response @ dual + log_determinant) / len(response), gradient / len(response)

    # Any settings give a valid smoother, so the search need not reach the exact maximum.
    options = {"maxfun": 40, "ftol": 1e-3}
    return np.exp(minimize(loss, start, jac=True, bounds=bounds, options=options).x)

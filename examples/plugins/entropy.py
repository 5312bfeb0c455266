"""Entropy balancing in two steps: the evenest weights that match means exactly."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

import ebwma


def tilt(columns: np.ndarray, target: np.ndarray) -> np.ndarray:
    gaps = (columns - target) / columns.std(axis=0)
    start = np.zeros(gaps.shape[1])
    found = minimize(lambda b: logsumexp(gaps @ b), start, jac=lambda b: softmax(gaps @ b) @ gaps)
    if found.fun < 0:  # the minimum is the weights' entropy, which cannot be negative
        raise ebwma.InfeasibleError("The target means lie outside this arm's rows.")
    if not found.success:
        raise ebwma.SolverError(found.message)
    return softmax(gaps @ found.x)


@dataclass(frozen=True)
class EntropyBalancing:
    def weights(self, sample: ebwma.Sample) -> ebwma.Weights:
        a, x, mx = sample.treated, sample.covariates, sample.mediator_and_covariates
        w11, w00 = tilt(x[a], x.mean(axis=0)), tilt(x[~a], x.mean(axis=0))
        return ebwma.Weights(w11=w11, w00=w00, w10=tilt(mx[a], w00 @ mx[~a]))

"""One step of a Bayesian linear or logistic regression with independent normal priors."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.special import expit

from ebwma.errors import SolverError
from ebwma.sample import Array


def mean_and_slope(index: Array, binary: bool) -> tuple[Array, Array]:
    """The mean response at a linear index, and its derivative."""
    if not binary:
        return index, np.ones(len(index))
    chance = expit(np.clip(index, -15, 15))
    return chance, chance * (1 - chance)


def newton_step(
    coefficients: Array, score: Array, information: Array, variances: Array, binary: bool
) -> tuple[Array, Array]:
    """The next coefficients, and a matrix R for which R'R is their posterior covariance.

    Term 0 is the intercept. A linear model arrives in one step.
    """
    precision = information + np.diag(1 / variances + 1e-12 * information.diagonal())
    lower, failed = dpotrf(precision, lower=1)
    if failed:
        raise SolverError("The outcome regression is singular. Remove extreme outliers.")
    root = dtrtri(lower, lower=1)[0]
    step = root.T @ (root @ (score - coefficients / variances))
    if binary:  # a step that moves the typical logit by more than 1 can overshoot
        step /= max(1, np.sqrt(step @ information @ step / information[0, 0]))
    return coefficients + step, root

"""A logistic treatment model whose index is too awkward for quadrature."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import expit

from dgps.prevalence import solve_intercept
from ebwma.sample import Array

#: Draws n rows: their covariates, and the treatment model's index for each.
Population = Callable[[np.random.Generator, int], tuple[Array, Array]]


def draw_assigned(
    population: Population, rng: np.random.Generator, n: int, strength: float, prevalence: float
) -> tuple[Array, Array]:
    """Covariates and treatment, whose log odds are an intercept plus `strength` times the index."""
    covariates, index = population(rng, n)
    logit = _intercept(population, strength, prevalence) + strength * index
    return covariates, rng.random(n) < expit(logit)


@cache
def _intercept(population: Population, strength: float, prevalence: float) -> float:
    """Solved on one fixed draw, so the share is right to about 0.001. No truth depends on it."""
    index = strength * population(np.random.default_rng(0), 100_000)[1]
    return solve_intercept(lambda b: expit(b + index).mean(), prevalence)

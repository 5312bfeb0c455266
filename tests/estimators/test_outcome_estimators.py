import numpy as np
import pytest
from scipy.special import expit
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression

import ebwma
import estimators


@pytest.mark.parametrize("case", ["regression", "interaction"])
def test_regression_matches_rs_lm(r, frame, fit, case):
    result = fit(frame, estimator=estimators.MediationFormula(case == "interaction"))
    assert [result.nde, result.nie] == pytest.approx(r[case], abs=1e-10)


@pytest.mark.parametrize("binary_mediator", [False, True])
def test_regression_with_a_binary_outcome(binary_mediator):
    rng = np.random.default_rng(0)
    x, u = rng.normal(size=(2, 100_000))
    v, w, z = rng.random((3, 100_000))
    draw = ebwma.Draw.from_potential(
        z < expit(x),
        x,
        lambda a: v < expit(2 * a + x - 1) if binary_mediator else a + x + 2 * u,
        lambda a, m: {1: w < expit(a + 1.5 * m - x - 2)},
    )
    found = estimators.MediationFormula().estimate(draw.sample, draw.outcomes[1])
    assert [found.mu11, found.mu00, found.mu10] == pytest.approx(
        np.mean(draw.potential[1], axis=1), abs=0.008
    )


def test_regression_refuses_a_mediator_that_repeats_a_covariate(frame, fit):
    with pytest.raises(ebwma.DataError, match="linear function"):
        fit(frame.assign(m=2 * frame["x1"]), estimator=estimators.MediationFormula())


RIGHT = {
    "propensity": LogisticRegression(C=1e6),
    "mediator_propensity": LogisticRegression(C=1e6),
    "outcome_model": LinearRegression(),
    "mean_model": LinearRegression(),
}


def errors_in_ses(*wrong):
    """On a design where all four of the models in RIGHT are correct."""
    rng = np.random.default_rng(0)
    x, u, e = rng.normal(size=(3, 40_000))
    a = rng.random(40_000) < expit(0.6 * x)
    m = 0.6 * a + 0.5 * x + u
    blind = {
        name: DummyClassifier() if "propensity" in name else DummyRegressor() for name in wrong
    }
    found = estimators.MultiplyRobust(**RIGHT | blind, clip=1e-4).estimate(
        ebwma.Sample(a, m, x), a + m + x + e
    )
    return np.abs(found.effects.as_array() - [1.6, 1, 0.6]) / [
        i.se for i in found.intervals.values()
    ]


@pytest.mark.parametrize("wrong", [(), *((name,) for name in RIGHT)], ids=str)
def test_multiply_robust_with_one_model_wrong(wrong):
    assert errors_in_ses(*wrong).max() < 3.5


@pytest.mark.parametrize(
    "wrong", [("propensity", "mean_model"), ("mediator_propensity", "outcome_model")]
)
def test_multiply_robust_fails_when_a_pair_is_wrong(wrong):
    assert errors_in_ses(*wrong).max() > 10


def test_random_learners_are_seeded(frame, effects):
    forest = estimators.MultiplyRobust(outcome_model=RandomForestRegressor(5))
    assert np.array_equal(effects(frame, estimator=forest), effects(frame, estimator=forest))

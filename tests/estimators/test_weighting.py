import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import dgps
import ebwma
import estimators
from estimators.parts import minimal_cvxpy, minimal_dual
from estimators.parts.splits import SortedColumns


def test_logits_match_r(r, frame, sample):
    columns, treated = sample.mediator_and_covariates, sample.treated
    assert_allclose(estimators.logistic_logit(columns, treated), r["logit"], atol=1e-9)
    redundant = np.column_stack([1e8 * columns, columns.sum(axis=1), np.full(160, 0.1)])
    weighted = estimators.logistic_logit(redundant, treated, frame["s"].to_numpy())
    assert_allclose(weighted, r["weighted_logit"], atol=1e-9)


def test_separation_is_no_answer(sample):
    with pytest.raises(ebwma.SolverError, match="separates"):
        estimators.logistic_logit(sample.mediator + 50 * sample.treated[:, None], sample.treated)


def test_ratio_weights_survive_extreme_logits():
    treated, logits = np.array([1, 1, 0, 0], bool), np.array([-800.0, -801, 900, 900])
    weights = estimators.ratio_weights(treated, logits, logits)
    assert_allclose(
        [weights.w11, weights.w00, weights.w10], [expit([-1, 1]), [0.5, 0.5], expit([-1, 1])]
    )


def test_the_published_glm_differs_only_in_its_controls(sample):
    right, wrong = (
        e().weights(sample) for e in (estimators.LogisticIPW, estimators.PublishedLogisticIPW)
    )
    over_p = 1 / expit(
        estimators.logistic_logit(sample.covariates, sample.treated)[~sample.treated]
    )
    assert_allclose(wrong.w00, over_p / over_p.sum())
    assert_allclose([wrong.w11, wrong.w10], [right.w11, right.w10])


def test_trees_match_rs_gbm(r, sample):
    grow = estimators.BoostedIPW().grower(
        SortedColumns(sample.mediator_and_covariates), sample.treated
    )
    staged = np.log(np.vstack([grow(40), grow(2960)]))
    for count in (1, 100, 3000):
        assert_allclose(staged[count - 1], r["gbm"][str(count)], atol=1e-8, rtol=0)


@pytest.mark.parametrize("search", ["early", "full"])
def test_stopping_rule_matches_r(r, sample, search):
    logits, count = estimators.BoostedIPW(search=search).fit(
        sample.mediator_and_covariates, sample.treated
    )
    assert count == r["gbm"]["count"]
    assert_allclose(logits, r["gbm"]["stopped"], atol=1e-8, rtol=0)


def test_xgboost_is_a_near_relative(sample):
    ours, theirs = (
        e(max_trees=400).weights(sample) for e in (estimators.BoostedIPW, estimators.XGBoostIPW)
    )
    assert np.corrcoef(ours.w10, theirs.w10)[0, 1] > 0.9


@pytest.mark.parametrize("solver", ["dual", "cvxpy"])
def test_minimal_weights_match_quadprog(r, sample, solver):
    weights = estimators.MinimalWeights(0.2, solver=solver).weights(sample)
    assert not weights.notes
    for name, expected in r["mw"].items():
        assert_allclose(getattr(weights, name), expected, atol=1e-6)


def test_the_dual_agrees_with_cvxpy_on_what_is_feasible():
    def solved(sample, solver):
        try:
            return estimators.MinimalWeights(0.1, False, solver).weights(sample).w10
        except ebwma.InfeasibleError:
            return None

    infeasible = 0
    for seed in range(25):
        sample = dgps.Hainmueller().draw(np.random.default_rng(seed), 500, 0.3).sample
        dual, reference = solved(sample, "dual"), solved(sample, "cvxpy")
        assert (dual is None) == (reference is None)
        infeasible += dual is None
        if dual is not None:
            assert_allclose(dual, reference, atol=1e-5)
    assert 5 < infeasible < 20


def test_a_solvers_failure_is_not_infeasibility(sample, monkeypatch):
    monkeypatch.setattr(minimal_dual, "_KKT_LIMIT", -1)
    assert "cvxpy" in estimators.MinimalWeights(0.2).weights(sample).notes[0]
    monkeypatch.setattr(minimal_cvxpy.cvxpy.Problem, "solve", lambda *_, **__: None)
    with pytest.raises(ebwma.SolverError):
        estimators.MinimalWeights(0.2).weights(sample)

"""The search for boxes, and the statistics by which it and the selection judge them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from ebwma import constants
from ebwma.outcome.boxes import Boxes, _best_in_groups
from ebwma.outcome.regression import Regression
from ebwma.outcome.search import ARM, COVARIATE
from ebwma.outcome.selection import LeastSquares
from ebwma.outcome.terms import Basis
from ebwma.scaling import standardise


def ordinary(x, y, weights, rule_share=0.0):
    """Weighted least squares on all of the columns, of which the first is the treatment."""
    design = np.column_stack([np.ones(len(y)), x]) * np.sqrt(weights)[:, None]
    solver = np.linalg.pinv(design)
    residuals = y - design @ solver @ (y * np.sqrt(weights)) / np.sqrt(weights)
    span, ones = np.linalg.qr(design)[0].T, np.ones(len(y))
    exposures = {0: solver[1]}
    return LeastSquares(Basis(x), [], residuals, weights, ones, None, span, exposures, rule_share)


def squares_left(columns, y, weights):
    design = np.column_stack([np.ones(len(y)), columns]) * np.sqrt(weights)[:, None]
    return np.linalg.lstsq(design, y * np.sqrt(weights))[1][0]


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(120, 4))
    box = (x[:, 1] > 0) & (x[:, 2] < 0.3)
    x[:, 0] += 1.2 * box
    return x, 2 * box + rng.normal(size=120), rng.uniform(0.5, 2, 120), box[None] * 1.0


def test_a_score_is_the_fall_in_the_sum_of_squares(data):
    x, y, weights, box = data
    fit = ordinary(x, y, weights)
    fall = squares_left(x, y, weights) - squares_left(np.c_[x, box.T], y, weights)
    assert_allclose((box @ fit.scores[0]) ** 2 / fit.sizes_left(box), fall, rtol=0.01)


def test_the_statistic_is_the_likelihood_ratio(data):
    x, y, weights, box = data
    before, after = squares_left(x, y, weights), squares_left(np.c_[x, box.T], y, weights)
    found = ordinary(x, y, weights)._likelihood_ratio(np.array((before - after) / (before / 115)))
    assert found == pytest.approx(115 * np.log(before / after))


def test_the_evidence_is_what_the_box_explains_of_the_treatment(data, monkeypatch):
    x, y, weights, box = data
    fit, others = ordinary(x, y, weights, rule_share=0.5), x[:, 1:]
    # n times the squared partial correlation, scaled by what the treatment leaves of the box.
    before = squares_left(others, x[:, 0], weights)
    z_squared = 120 * (before / squares_left(np.c_[others, box.T], x[:, 0], weights) - 1)
    most = constants.CONFOUNDER_EVIDENCE + 0.5 * constants.RULE_EVIDENCE
    assert_allclose(fit.evidence(box, fit.sizes_left(box)), most)
    monkeypatch.setattr(constants, "CONFOUNDER_EVIDENCE", np.inf)
    expected = z_squared - 2 + 0.5 * constants.RULE_EVIDENCE
    assert_allclose(fit.evidence(box, fit.sizes_left(box)), expected, rtol=0.01)


def test_a_gain_is_that_of_a_regression_on_the_node_alone(data):
    x, y, weights, _ = data
    fit = ordinary(x, y, weights)
    roots, conditions = fit.basis.conditions([0], 3), fit.basis.conditions([1, 2], 4)
    boxes = Boxes(fit.basis, roots, conditions, exposures=[0])
    gains, whole = boxes._gains(boxes._roots, fit), weights @ fit.residuals**2
    assert (gains > 0).sum() > 20
    for (i, j), gain in np.ndenumerate(gains):
        node = fit.basis([roots[i] + conditions[j]])[0]
        if node.sum() < constants.FEWEST_IN_BOX / 4:
            assert gain == 0
        elif gain:
            assert gain == pytest.approx(whole - squares_left(node, fit.residuals, weights), 0.01)


def test_the_beam_keeps_the_best_of_each_group():
    gains = np.array([[1.0, 5, 4, 0], [7, 6, 0, 2]])
    assert _best_in_groups(gains, np.array([3, 3, 8, 8]), 3) == [[0, 1], [0, 2], [1, 0]]
    assert _best_in_groups(gains, np.zeros(4), 3) == [[0, 1], [1, 0]]
    assert _best_in_groups(0 * gains, np.zeros(4), 3) == []


def test_a_rule_that_confounds_is_found_in_few_rows():
    found = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=(120, 6))
        rule = (x[:, 0] > -0.3) & (x[:, 1] < 0.4) & (x[:, 2] > -0.2)
        treated = rng.random(120) < expit(2.5 * rule - 0.6)
        columns, roles = standardise(np.c_[treated, x]), np.repeat([ARM, COVARIATE], [1, 6])
        boxes = Regression(columns, 2.5 * rule + rng.normal(size=120), roles=roles).boxes()
        found.append(any(np.mean(box == rule) > 0.9 for box in boxes.T))
    assert sum(found) >= 15

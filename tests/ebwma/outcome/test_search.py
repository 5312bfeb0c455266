"""The choice of terms, on responses whose form is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import dgps
from ebwma import constants
from ebwma.outcome.regression import Regression
from ebwma.outcome.search import ARM, COVARIATE, MEDIATOR
from ebwma.outcome.selection import move_cuts
from ebwma.outcome.terms import ABOVE, BELOW, Basis, Factor
from ebwma.scaling import standardise


def rule(x):
    return (x[:, 2] > -0.4) & (x[:, 3] < 0.5) & (x[:, 4] > -0.2)


def roles(count):
    return np.repeat([ARM, MEDIATOR, COVARIATE], [1, 1, count - 2])


def ruled(seed, n=500):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 8))
    x[:, [0, 7]] = x[:, [0, 7]] > 0
    return rng, standardise(x)


def slope(model, column):
    moved = model.columns.copy()
    moved[:, column] += 1
    return (model.predict(moved) - model.fitted).mean()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("times", [None, 0, 1], ids=["alone", "treatment", "mediator"])
def test_a_rule_three_deep_is_found_with_its_products(seed, times):
    rng, x = ruled(seed, 800)
    mean = x[:, 5] + rule(x) * (3 if times is None else 3 + x[:, times])
    model = Regression(x, mean + 0.7 * rng.normal(size=800), roles=roles(8))
    assert np.std(model.fitted - mean) < 0.25  # a linear fit is off by more than 1


def test_a_rule_is_found_in_a_binary_response():
    rng, x = ruled(0, 1500)
    chance = expit(3 * rule(x) - 1.5)
    assert np.abs(Regression(x, rng.random(1500) < chance).fitted - chance).mean() < 0.04


def test_a_rule_is_found_in_the_least_important_of_many_columns():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2500, 50))
    mean = 2 * rule(x[:, 45:]) + 0.6 * x[:, :40].sum(axis=1)
    assert np.std(Regression(x, mean + rng.normal(size=2500)).fitted - mean) < 0.25


def test_the_rule_is_handed_on_as_a_column():
    rng, x = ruled(0)
    boxes = Regression(x, 4 * rule(x) + rng.normal(size=500), roles=roles(8)).boxes()
    assert boxes.shape == (500, 1) and np.mean(boxes[:, 0] == rule(x)) > 0.99


def test_noise_seldom_buys_a_box():
    """At most one data set in ten. The rate is near 7%, so it takes many to tell."""
    counts = []
    for seed in range(200):
        rng, x = ruled(seed, 300)
        counts.append(Regression(x, x[:, 2] + rng.normal(size=300), roles=roles(8)).boxes().size)
    assert np.count_nonzero(counts) <= 20


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_is_free_of_the_rows_order_and_the_columns_signs(seed):
    rng, x = ruled(seed, 300)
    y = 3 * rule(x) - 2 * (x[:, 7] > 0) * (x[:, 5] < 0) + x[:, 6] ** 2 + rng.normal(size=300)
    order, signs = rng.permutation(300), rng.choice([-1, 1], 8)
    other = Regression(x[order] * signs, y[order], roles=roles(8))
    assert_allclose(other.fitted, Regression(x, y, roles=roles(8)).fitted[order], atol=1e-6)


def test_the_order_does_not_matter_where_rows_differ_only_in_sign():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.permutation(np.resize([-1.0, 1.0], 6000)) for _ in range(4)])
    y, order = rng.random(6000) < expit(x[:, 0] * x[:, 1] + x[:, 2]), rng.permutation(6000)
    assert_allclose(Regression(x[order], y[order]).fitted, Regression(x, y).fitted[order], 1e-7)


@pytest.mark.parametrize("side", [ABOVE, BELOW])
def test_a_cut_moves_to_the_least_sum_of_squares_and_an_idle_one_is_dropped(side):
    rng = np.random.default_rng(side)
    x, ones = rng.normal(size=(200, 2)), np.ones(200)
    basis, weights = Basis(x), rng.uniform(0.5, 2, 200)
    y = 3 * ((x[:, 0] > 0.3) == (side == ABOVE)) + rng.normal(size=200)
    every = [(Factor(0, side, number),) for number in range(199)]
    best = every[np.argmin((y - 3 * basis(every)) ** 2 @ weights)]
    start = (Factor(0, side, 60), Factor(1, ABOVE, 5))
    term, residuals = move_cuts(basis, start, 3, y - 3 * basis([start])[0], weights, ones)
    assert term == best
    assert_allclose(residuals, y - 3 * basis([best])[0], atol=1e-12)


def test_held_out_residuals_allow_for_the_choice_of_cuts(monkeypatch):
    rng, x = ruled(0, 300)
    y = 4 * rule(x) + rng.normal(size=300)
    allowed = Regression(x, y).held_out()
    monkeypatch.setattr(constants, "DF_A_CUT", 0)
    assert_allclose(allowed / Regression(x, y).held_out(), 1 + 3 * 3 / 300)


def test_shrinking_weak_confounders_does_not_leak_into_the_mediators_slope():
    errors = []
    for seed in range(8):
        draw = dgps.WeakConfounders().draw(np.random.default_rng(seed), 300, 0.5)
        raw = np.column_stack([draw.sample.treated, draw.sample.mediator_and_covariates])
        model = Regression(standardise(raw), draw.outcomes[1], roles=roles(102))
        errors.append(slope(model, 1) / raw[:, 1].std() - 0.5)
    assert abs(np.mean(errors)) < 0.05


def test_repeating_each_row_in_a_cluster_buys_no_terms():
    """Six copies of a row are one row: taken as six, they would support dozens of terms."""
    for seed in range(4):
        rng, x = ruled(seed, 100)
        y, copies = x[:, 2] + rng.normal(size=100), np.arange(600) // 6
        once, repeated = Regression(x, y), Regression(x[copies], y[copies], clusters=copies)
        assert repeated.nonlinear_df < once.nonlinear_df + 4
        assert repeated.held_out().std() == pytest.approx(once.held_out().std(), rel=0.05)


def test_what_a_few_large_clusters_share_is_no_rule():
    """Half of the rows are alone, so the mean design effect is far below the large clusters'."""
    counts = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        labels = np.r_[np.arange(400) // 40, np.arange(10, 410)]
        x = np.column_stack([rng.normal(size=(410, 3))[labels], rng.normal(size=800)])
        y = x[:, 3] + rng.normal(size=410)[labels] + 0.5 * rng.normal(size=800)
        counts.append(Regression(x, y, clusters=labels).boxes().shape[1])
    assert sum(counts) <= 1

"""The designs that stand for common kinds of observational study."""

import numpy as np
import pytest
from scipy.stats import skew

import dgps
from experiments import check

DESIGNS = [dgps.ManyCovariates, dgps.Skewed, dgps.RareEvents]


def draw(design, n=20_000, prevalence=0.5, seed=0):
    return design.draw(np.random.default_rng(seed), n, prevalence)


@pytest.mark.parametrize("design", DESIGNS)
def test_truths_follow_the_parameters(design):
    changed = design(
        confounding=0.3,
        treatment_on_mediator=-0.7,
        treatment_on_outcome=0.9,
        mediator_on_outcome=1.2,
    )
    assert [result.problem for result in check(changed) if not result.passed] == []


@pytest.mark.parametrize("design", [*DESIGNS, dgps.Clustered])
def test_the_share_is_as_asked_and_the_crude_difference_is_confounded(design):
    data = draw(design(), 40_000, prevalence=0.3)
    treated, outcome = data.sample.treated, data.outcomes[1]
    assert treated.mean() == pytest.approx(0.3, abs=0.02)
    assert outcome[treated].mean() - outcome[~treated].mean() > 1.5 * design().truths()[1].te


def test_each_is_what_its_name_says():
    covariates = draw(dgps.ManyCovariates()).sample.covariates
    assert np.isin(covariates, [0, 1]).all(axis=0).sum() == 10 and covariates.shape[1] == 25
    assert np.corrcoef(covariates.T).diagonal(1).min() > 0.25
    costs = draw(dgps.Skewed()).outcomes[1]
    assert costs.min() > 0 and skew(costs) > 2.5
    rare = draw(dgps.RareEvents())
    assert set(rare.sample.mediator.ravel()) == set(rare.outcomes[1]) == {0, 1}
    assert 0.05 < rare.outcomes[1].mean() < 0.08


@pytest.mark.parametrize(("n", "count"), [(100, 16), (500, 36), (3000, 88)])
def test_clusters_are_unequal(n, count):
    sizes = np.bincount(draw(dgps.Clustered(), n).sample.clusters)
    assert len(sizes) == count and sizes.max() > 3 * sizes.min() > 0


def test_clustered_effects_vary_between_samples_about_the_truth():
    design = dgps.Clustered(treatment_on_mediator=-0.7, mediator_on_outcome=1.2)
    potential = np.array([draw(design, 100, seed=seed).potential[1] for seed in range(300)])
    y11, y00, y10 = potential.mean(axis=2).T
    truth = design.truths()[1]
    for effects, stated in [(y10 - y00, truth.nde), (y11 - y10, truth.nie)]:
        assert effects.mean() == pytest.approx(stated, abs=4 * effects.std() / np.sqrt(300))
        assert effects.std() > 2 * design.slope_sd / np.sqrt(100)  # twice that of independent rows

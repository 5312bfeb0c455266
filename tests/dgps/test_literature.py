"""The designs from other mediation papers."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import dgps


def test_tchetgen_shpitser_has_the_indirect_effect_that_others_computed():
    # From the catalogue that docs/designs.md cites.
    assert dgps.TchetgenShpitser().truths()[1].nie == pytest.approx(0.2366199012683949, abs=1e-9)


def test_tchetgen_shpitser_assigns_treatment_as_described():
    sample = dgps.TchetgenShpitser().draw(np.random.default_rng(0), 50_000).sample
    x = sample.covariates
    fit = LogisticRegression(C=1e6).fit(np.column_stack([x, x[:, 0] * x[:, 2]]), sample.treated)
    assert [*fit.intercept_, *fit.coef_[0]] == pytest.approx([0.4, 1, -1, 0.1, -1.5], abs=0.08)


def test_farbmacher_draws_as_described():
    data = dgps.Farbmacher(covariates=3, confounding=1.2).draw(np.random.default_rng(0), 100_000)
    a, m, x = data.sample.treated, data.sample.mediator[:, 0], data.sample.covariates
    assert np.cov(x.T)[0] == pytest.approx([1, 0.5, 0.25], abs=0.02)
    slopes = np.linalg.lstsq(np.column_stack([a, m, a * m, x]), data.outcomes[1])[0]
    assert slopes == pytest.approx([0.5, 0.5, 0.5, 1.2, 1.2 / 4, 1.2 / 9], abs=0.03)
    y11, y00, y10 = np.mean(data.potential[1], axis=1)
    truth = dgps.Farbmacher(covariates=3, confounding=1.2).truths()[1]
    assert [y10 - y00, y11 - y10] == pytest.approx([truth.nde, truth.nie], abs=0.004)


def test_diaz_hejazi_draws_its_mediators_as_described():
    sample = dgps.DiazHejazi().draw(np.random.default_rng(0), 100_000).sample
    cell = sample.treated & (sample.covariates == [0, 1, 0]).all(axis=1)
    assert sample.mediator[cell].mean(axis=0) == pytest.approx(expit([-2 / 3, 1 / 3, -2]), abs=0.02)
    assert sample.treated.mean() == pytest.approx(0.475, abs=0.01)

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dgps
import ebwma
from ebwma.effects import weight_diagnostics


def fitted(design, n, seed=0):
    draw = design.draw(np.random.default_rng(seed), n, 0.5)
    data = pd.DataFrame(draw.sample.covariates)
    data = data.assign(a=draw.sample.treated, m=draw.sample.mediator[:, 0], y=draw.outcomes[1])
    return ebwma.mediate(data, "a", "m", "y", data.columns[:-3])


def warns(result, about):
    return any(about in text for text in result.warnings)


def test_weight_diagnostics_by_hand():
    found = weight_diagnostics(np.array([1.0, 2, 3]))
    assert found == pytest.approx({"ess": 36 / 14, "max_share": 0.5, "cv": 0.5})


def test_balance(r, frame, fit):
    result = fit(frame)
    row = result.balance().set_index(["comparison", "variable"]).loc["w10_vs_w00", "m"]
    m1, m0 = (frame["m"][frame["a"] == arm] for arm in (1, 0))
    t = stats.ttest_ind(m1, m0).statistic
    assert row["smd_before"] == pytest.approx(abs(t) * np.sqrt(1 / len(m1) + 1 / len(m0)))
    assert row["ks_before"] == pytest.approx(r["ks_m"])
    scipys = stats.energy_distance(m1, m0, result.weights.w10, result.weights.w00)
    assert row["energy_after"] == pytest.approx(scipys**2 / frame["m"].std())
    joint = result.energy_distances()
    assert (joint["after"] < joint["before"] / 2).all()


@pytest.mark.parametrize(
    ("design", "poor"), [(dgps.Kang(), True), (dgps.Hainmueller(), True), (dgps.Nonlinear(), False)]
)
def test_overlap_warning(design, poor):
    assert [warns(fitted(design, 1000, seed), "overlap") for seed in range(2)] == [poor] * 2


@pytest.mark.parametrize("kind", ["binary", "categorical", "count", "several"])
@pytest.mark.parametrize("poor", [True, False])
def test_overlap_warning_for_each_kind_of_mediator(fit, kind, poor):
    rng = np.random.default_rng(5)
    x, noise, other = rng.normal(size=(3, 600))
    a = rng.random(600) < 0.5
    latent = noise + (6 * (x > 0) if poor else 0.3) * a
    if poor and kind == "count":  # with half of the rows moved, its share would be at the limit
        latent = noise + 6 * (x > -0.7) * a
    columns = {
        "binary": {"m": latent > 0.3},
        "categorical": {"m": np.array(["u", "v", "w"])[np.digitize(latent, [-0.5, 0.5])]},
        "count": {"m": np.maximum(np.round(2 * latent), 0)},
        "several": {"m": 9 * other, "m2": 9 * other + latent},
    }[kind]
    data = pd.DataFrame({"a": a, "x": x, "y": rng.normal(size=600), **columns})
    assert warns(fit(data, list(columns), "x"), "overlap") == poor


def test_leftover_bias_is_found_where_there_is_some():
    biased = fitted(dgps.Nonlinear(confounding=2.5), 1000)
    table = biased.leftover_bias()
    assert warns(biased, "leave bias")
    assert abs(table.loc["NDE", "augmented"] - 1) < abs(table.loc["NDE", "estimate"] - 1)
    assert not warns(fitted(dgps.Nonlinear(confounding=0), 1000), "leave bias")


def test_augmented_estimate_ignores_row_order_and_units(frame, effects):
    augmented = ebwma.AugmentedEnergyBalancing()
    other = frame[::-1].assign(x1=7 + 3 * frame["x1"], y=100 * frame["y"] + 5)
    assert_allclose(
        effects(other, estimator=augmented) / 100, effects(frame, estimator=augmented), atol=1e-5
    )

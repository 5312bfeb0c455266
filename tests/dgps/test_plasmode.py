import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import dgps
from dgps.plasmode import nhefs
from ebwma.errors import EbwmaError
from estimators import MediationFormula


def table(n):
    """Confounded by a square, with NDE 1 and NIE 0.8 on y through m."""
    rng = np.random.default_rng(0)
    x, z, noise, other = rng.standard_normal((4, n))
    a = rng.random(n) < expit(0.8 * (np.minimum(x**2, 3) - 1))
    m = a + 0.5 * z + noise
    y = a + 0.8 * m + x**2 + z + 0.5 * other
    return pd.DataFrame(
        {
            "x": x,
            "z": z,
            "a": np.where(a, "yes", "no"),
            "m": m,
            "y": y,
            "grade": pd.cut(m, [-np.inf, -0.5, 1, np.inf], labels=["low", "mid", "high"]),
            "visits": rng.poisson(np.exp(0.5 * a)),
            "ill": y > 3,
        }
    )


@pytest.fixture
def make(tmp_path):
    def make(frame, **changes):
        frame.to_csv(tmp_path / "data.csv", index=False)
        roles = {"treatment": "a", "mediator": "m", "outcome": "y", "covariates": ["x", "z"]}
        return dgps.Plasmode(tmp_path / "data.csv", **roles | changes)

    return make


def draw(design, n):
    return design.draw(np.random.default_rng(1), n)


def test_it_keeps_the_files_effects_and_its_nonlinear_confounding(make):
    design = make(table(1500))
    truth, data = design.truths()[1], draw(design, 10_000)
    assert [truth.nde, truth.nie] == pytest.approx([1, 0.8], abs=0.12)
    linear = MediationFormula().estimate(data.sample, data.outcomes[1])
    assert linear.mu10 - linear.mu00 > truth.nde + 0.5
    assert design._population.integrate(seed=1).nie == pytest.approx(truth.nie, abs=0.002)


def test_irrelevant_covariates_do_not_turn_confounding_into_an_effect(make):
    rng = np.random.default_rng(0)
    x, (noise, other) = (
        rng.standard_normal((150, 40)).clip(-1.5, 1.5).round(),
        rng.normal(size=(2, 150)),
    )
    a = rng.random(150) < expit(1.5 * x[:, 0])
    frame = pd.DataFrame(x).add_prefix("x")
    design = make(frame.assign(a=a, m=noise, y=x[:, 0] + other), covariates=list(frame))
    adjusted = np.linalg.lstsq(np.column_stack([a, ~a, x[:, 0]]), x[:, 0] + other)[0]
    assert design.truths()[1].te == pytest.approx(adjusted[0] - adjusted[1], abs=0.1)


def test_without_a_file_it_says_that_nhefs_stands_in():
    with pytest.warns(UserWarning, match="NHEFS stands in"):
        assert dgps.Plasmode().truths() == dgps.Nhefs().truths()


def test_several_mediators_keep_their_kinds_and_the_truth_holds(make):
    frame = table(400)
    design = make(frame, mediator=["grade", "visits"], outcome="ill")
    data = draw(design, 30_000)
    levels, visits = data.sample.mediator[:, :3], data.sample.mediator[:, 3]
    assert set(levels.ravel()) == set(data.outcomes[1]) == {0, 1}
    assert (levels.sum(axis=1) == 1).all() and set(visits) <= set(frame.visits)
    shares = frame.grade.value_counts(normalize=True)
    assert sorted(levels.mean(axis=0)) == pytest.approx(sorted(shares), abs=0.02)
    y11, y00, y10 = data.potential[1]
    for each, stated in [(y10 - y00, design.truths()[1].nde), (y11 - y10, design.truths()[1].nie)]:
        assert each.mean() == pytest.approx(stated, abs=4 * each.std() / np.sqrt(len(each)))


def test_nhefs_looks_like_nhefs():
    real, data = nhefs.load(), draw(dgps.Nhefs(), 30_000)
    drawn = pd.DataFrame(
        np.column_stack([data.sample.treated, data.sample.mediator, data.outcomes[1]]),
        columns=[nhefs.TREATMENT, nhefs.MEDIATOR, nhefs.OUTCOME],
    )
    drawn[nhefs.COVARIATES] = data.sample.covariates
    real = real[drawn.columns]
    assert ((drawn.mean() - real.mean()) / real.std()).abs().max() < 0.03
    assert (drawn.corr() - real.corr()).abs().max(axis=None) < 0.04


def test_it_travels_without_its_file_and_follows_an_edit(make, tmp_path):
    frame = table(100)
    design = make(frame, covariates=[])
    doubled = make(frame.assign(y=2 * frame.y), covariates=[])
    (tmp_path / "data.csv").unlink()
    outcome = draw(pickle.loads(pickle.dumps(design)), 50).outcomes[1]
    assert draw(doubled, 50).outcomes[1] == pytest.approx(2 * outcome)


def test_rows_that_are_left_out_are_told(make):
    frame = table(100)
    frame.loc[:2, "x"] = np.nan
    with pytest.warns(UserWarning, match="3 of 100 rows"):
        make(frame)


@pytest.mark.parametrize(
    ("frame", "changes", "message"),
    [
        (table(100), {"outcome": None}, "dgp.plasmode.outcome="),
        (table(100), {"mediator": "vists"}, "visits"),
        (table(100), {"outcome": "grade"}, "3 levels"),
        (table(30), {}, "needs 50 complete rows"),
        (table(100).assign(y=np.arange(100) < 3), {}, "Only 3 of the 100 rows .* 'y'"),
    ],
)
def test_refusals(make, frame, changes, message):
    with pytest.raises(EbwmaError, match=message):
        make(frame, **changes)

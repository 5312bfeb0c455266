from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import ebwma
from ebwma import Finding
from experiments import Study, replay
from experiments.storage.schema import SCHEMA, estimands_in, recorded_in

pytestmark = pytest.mark.usefixtures("in_process", "no_report")


@dataclass(frozen=True)
class Paths:
    """Two paths."""

    def draw(self, rng, n):
        ebwma.record(first=(x := rng.standard_normal(n))[0])
        noise = rng.standard_normal((2, n))
        return ebwma.Draw.from_potential(
            np.arange(n) % 2 == 0,
            {"age": x},
            lambda a: {"mood": a + noise[0]},
            lambda a, m: {"linear": m["mood"] + noise[1], "flat": noise[1]},
            known={"x": x, "slope": 1.0},
        )

    def truths(self):
        return {"linear": {"NIE": 1, "NDE": 0, "CDE": 0}, "flat": {"NIE": 0}}


@dataclass(frozen=True)
class Gives:
    result: object = None
    records: str = "own"

    def estimate(self, sample, outcome, rng):
        ebwma.record(**{self.records: rng.standard_normal()})
        gap = outcome[sample.treated].mean() - outcome[~sample.treated].mean()
        return self.result or {"NIE": Finding(gap), "CDE": Finding(p_value=0.5)}


class Oracle:
    def weights(self, sample, known):
        assert np.array_equal(known["x"], sample.columns()["age"]) and known["slope"] == 1
        a = sample.treated
        return ebwma.Weights(*(np.ones(arm.sum()) for arm in (a, ~a, a)))


STUDY = Study(dgp=Paths(), estimator=Gives(), n=100, replicates=4)


def test_a_row_holds_what_was_found_and_recorded_in_one_schema(tmp_path):
    results = replace(STUDY, estimator=[Gives(), Oracle()]).run(tmp_path)
    rows = results.replicates()
    assert estimands_in(rows) == ["TE", "NDE", "NIE", "CDE"]
    assert sorted(recorded_in(rows)) == ["first", "own"]
    assert len(rows) == 16 and rows["prevalence"].isna().all() and set(rows["status"]) == {"ok"}
    ours = rows.query("method == 'Gives' and outcome_name == 'linear'")
    assert ours[["outcome", "true_TE", "true_CDE", "CDE_p_value"]].mean().tolist() == [1, 1, 0, 0.5]
    assert ours[["TE", "CDE", "NIE_se"]].isna().all(axis=None) and ours["own"].nunique() == 4
    assert not set(ours["own"]) & set(ours["first"])
    assert all(pq.read_schema(part).equals(SCHEMA) for part in tmp_path.glob("replicates/*"))
    assert len(pd.read_parquet(tmp_path / "replicates")) == 16
    assert results._store.manifest["descriptions"]["dgp"] == {"Paths": "Two paths."}

    again = replay(tmp_path, 2, method="Gives", design=Paths(), estimator=Gives())
    assert again.matches(again.run())
    assert list(again.data()) == ["A", "mood", "age", "Y_linear", "Y_flat"]
    assert again.data()["age"][0] == ours["first"].iloc[2]


def test_topping_up_by_outcome_model_equals_one_run(tmp_path):
    replace(STUDY, outcome="flat", replicates=2).run(tmp_path / "a")
    one, other = (STUDY.run(tmp_path / out).replicates().drop(columns="seconds") for out in "ab")
    pd.testing.assert_frame_equal(one, other)


def test_findings_and_oracles_get_the_half_samples_of_any_estimator(tmp_path):
    study = replace(STUDY, estimator=[Gives(), Oracle()], resamples=20, outcome="linear")
    ours, theirs = (rows for _, rows in study.run(tmp_path).replicates().groupby("method"))
    assert ours["NIE_lower"].to_numpy() == pytest.approx(theirs["TE_lower"].to_numpy())
    plain = STUDY.run(tmp_path / "plain").replicates()
    assert list(ours["own"]) == list(plain["own"][:4])
    assert ours["resampled"].all() and not plain["resampled"].any()


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (Gives({"CDEE": 1}), "Did you mean 'CDE'"),
        (Gives({"NDE": 1, "nie": 1}), "Did you mean 'NIE'"),
        (Gives({"NIE": 1, "status": 1}), "clashes"),
        (Gives({"NIE": 1, "own": 1}), "clashes"),
        (Gives({"NIE": Finding(p_value=np.nan)}), "nothing but NaN"),
        *((Gives(records=name), "clashes") for name in ("seed", "TE_se", "true_CDE", "first")),
    ],
)
def test_a_bad_name_or_an_empty_finding_is_an_error(tmp_path, estimator, message):
    results = replace(STUDY, estimator=estimator, outcome=1, replicates=1).run(tmp_path)
    assert results.given_up and all(message in text for text in results.replicates()["message"])


def test_an_estimand_that_a_design_lacks_is_kept_with_a_warning(tmp_path):
    row = replace(STUDY, outcome=2).run(tmp_path).replicates().iloc[0]
    assert row["CDE_p_value"] == 0.5 and np.isnan(row["true_CDE"])
    assert "Unknown estimand 'CDE'" in row["first_warning"]


def test_an_unknown_outcome_model_gets_a_suggestion():
    with pytest.raises(ebwma.ConfigError, match="Did you mean 'linear'"):
        replace(STUDY, outcome="lineer").plan()


@dataclass(frozen=True)
class Unstated:
    """Rows share their mediator's shift, and those with a large one are over-sampled."""

    truth_draws = 400

    def draw(self, rng, n, share):
        shift, large = rng.normal(0, 0.2), rng.random(n) < 0.5
        draw = ebwma.Draw.from_potential(
            rng.random(n) < share,
            large,
            lambda a: a * (shift + large),
            lambda a, m: {1: m + a * share / np.sqrt(n) + np.sin(np.arange(n))},
        )
        return replace(draw, sample=replace(draw.sample, sampling_weights=3.0 - 2 * large))


def test_monte_carlo_truths_follow_the_cell_the_weights_and_shared_noise():
    plans = Study(dgp=Unstated(), estimator="glm", n=[100, 400], prevalence=[0.3, 0.5]).plan()
    for plan in plans:
        n, (truth,) = plan.series.n, plan.truths.values()
        assert truth.values["NDE"] == pytest.approx(plan.series.prevalence / np.sqrt(n))
        assert abs(truth.values["NIE"] - 0.25) < 3 * truth.errors["NIE"]
        assert truth.errors["NIE"] == pytest.approx(np.sqrt((0.04 + 0.14 / n) / 400), rel=0.15)


def test_a_truth_that_is_too_rough_for_the_study_is_pointed_out(tmp_path):
    class Close:
        supports = ("sampling_weights",)

        def estimate(self, sample, outcome, rng):
            return {"NIE": rng.normal(0.25, 0.01)}

    notices = []
    study = Study(dgp=Unstated(), estimator=Close(), n=100, prevalence=0.5, replicates=5)
    assert study.run(tmp_path, tell=notices.append).replicates()["true_NIE_se"].min() > 0.005
    assert "truth_draws" in notices[-1]


@pytest.mark.parametrize(
    "truths",
    [{}, ebwma.Effects(1, 1), {"NIE": 1}, {1: {"nie": 1}}, {1: {"NIE": np.nan}}, {1: {"n": 1}}],
)
def test_truths_of_another_shape_are_refused(truths):
    class Design(Paths):
        def truths(self):
            return truths

    with pytest.raises(ebwma.ConfigError, match=r"truths\(\) must return"):
        replace(STUDY, dgp=Design()).plan()


def test_intervals_are_those_of_an_analysis_and_others_keep_their_half_samples(cli):
    line = "simulate dgp=trial n=80 prevalence=0.5 replicates=1 estimator=[glm,regression,ebwma]"
    assert cli(f"{line} intervals=true resamples={{regression:20,ebwma:20}}")[0] == 0
    rows = pd.read_parquet("runs/default/replicates").set_index("method").sort_index()
    assert list(rows["variant"]) == ["intervals=true", "", "resamples=20"]
    assert list(rows["TE_se"].notna()) == [True, False, True]
    again = replay("runs/default", 0, method="ebwma")
    assert again.matches(again.run())
    fit = ebwma.mediate(again.data(), "A", "M", "Y1", ["X1", "X2", "X3"]).summary()
    assert rows.loc["ebwma", "NIE_upper"] == pytest.approx(fit.loc["NIE", "upper"], rel=1e-4)
    assert "Did you mean 'regression'" in cli(f"{line} resamples={{regresion:20}}")[2]


def test_an_arm_too_small_for_the_allowance_gets_half_samples(tmp_path):
    study = replace(STUDY, estimator="ebwma", n=16, outcome=1, replicates=1, intervals=True)
    row = study.run(tmp_path).replicates().iloc[0]
    assert row["resampled"] and row["TE_se"] > 0 and "half-samples" in row["first_warning"]

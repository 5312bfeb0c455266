"""Estimators written in R."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

import ebwma
from estimators import RFunction
from experiments import Study, check

EXAMPLES = Path(__file__).parents[2] / "examples"
MEANS = "list(mu11 = mean(data$Y[data$A == 1]), mu00 = mean(data$Y[data$A == 0]), mu10 = {})"


@pytest.fixture(scope="session")
def needs_r():
    asked = ["Rscript", "-e", "library(lavaan)"]
    if not shutil.which("Rscript") or subprocess.run(asked, capture_output=True).returncode:
        stop = pytest.fail if os.environ.get("EBWMA_REQUIRE_R") else pytest.skip
        stop("R with lavaan is not installed: apt-get install r-base-core r-cran-lavaan")


@pytest.fixture
def in_r(needs_r, tmp_path):
    def written(body, **options):
        (tmp_path / "own.R").write_text(f"estimate <- function(data, ...) {{\n{body}\n}}\n")
        return RFunction(str(tmp_path / "own.R"), **options)

    return written


@pytest.mark.usefixtures("needs_r", "in_process", "no_report")
def test_lavaan_and_regression_agree_replicate_by_replicate(tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    study = Study(
        dgp="trial", estimator=["lavaan", "regression"], n=200, prevalence=0.5, replicates=5
    )
    rows = study.run(tmp_path).replicates().set_index("method")
    effects = ["TE", "NDE", "NIE"]
    np.testing.assert_allclose(
        rows.loc["lavaan", effects], rows.loc["regression", effects], atol=1e-5
    )
    assert rows.loc["lavaan", ["NIE_se", "NIE_p_value"]].gt(0).all(axis=None)
    assert all(result.passed for result in check("lavaan"))


@pytest.mark.usefixtures("no_report")
def test_errors_warnings_crashes_and_timeouts_become_rows(in_r, tmp_path):
    cases = ['stop("no\\tluck")', 'infeasible("none")', 'warning("hm")', "quit(status = 3)"]
    cases += ["{ writeLines(format(Sys.getpid()), list(...)$mark); repeat {} }"]
    first = [Study(dgp="trial", n=50, prevalence=0.5, estimator="glm").plan()[0]] * 7
    firsts = [
        p.replicate(k, [1]).draw(p.design.instance).outcomes[1][0] for k, p in enumerate(first)
    ]
    body = [
        f"if (data$Y[1] == {float(y).hex()}) {c}" for y, c in zip(firsts[1:], cases, strict=False)
    ]
    body += ['cat("noise"); record(pid = 1, drawn = runif(1))', MEANS.format(0)]
    estimator = in_r("\n".join(body), arguments={"mark": str(tmp_path / "pid")})
    study = Study(dgp="trial", estimator=estimator, n=50, prevalence=0.5, replicates=7)
    rows = study.run(tmp_path / "out", n_jobs=1, timeout=4).replicates()
    assert list(rows.status) == ["ok", "error", "infeasible", "ok", "error", "error", "ok"]
    assert rows.message[1] == "In R: no luck" and rows.first_warning[3] == "RWarning: hm"
    assert "exit code 3" in rows.message[4] and "Timed out" in rows.message[5]
    assert rows.drawn.nunique() == 3
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_r_stays_running_keeps_no_state_and_serves_an_analysis(in_r, fit, frame):
    estimator = in_r(
        "count <<- get0('count', ifnotfound = 0) + 1\n"
        + MEANS.format("Sys.getpid() + count + runif(1)")
    )
    one, again, other = (fit(frame, estimator=estimator, resamples=0, seed=s) for s in (1, 1, 2))
    assert one.means == again.means and 0 < abs(one.nie - other.nie) < 1
    assert one.te == pytest.approx(frame.groupby("a").y.mean().diff()[1], rel=1e-12)


def test_arguments_and_names_stay_text(in_r, sample):
    text = 'é"); stop("ran'
    found = "NIE = c(estimate = c(a = nchar(text)), se = sum(sizes)), TE = ncol(data)"
    body = f"with(list(...), list({found}))"
    estimator = in_r(body, arguments={"text": text, "sizes": [1, 2.5]})
    named = ebwma.Sample(sample.treated, {text: sample.mediator}, {"Y": sample.covariates[:, 0]})
    found = estimator.estimate(named, np.zeros(sample.n), np.random.default_rng(0))
    assert found == {"NIE": ebwma.Finding(len(text), 3.5), "TE": ebwma.Finding(4)}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1:3", "named list"),
        ("0.3", "must return"),
        ("list(mu11 = 1)", "must return"),
        ("list(NIE = list(estimat = 1))", "estimate"),
        ("list(NIE = 'a')", "not a number"),
        ("list(NIE = NA)", "NaN"),
        ("(", "unexpected"),
    ],
)
def test_a_wrong_result_is_explained(in_r, sample, body, message):
    with pytest.raises(ebwma.EbwmaError, match=message):
        in_r(body).estimate(sample, np.zeros(sample.n), np.random.default_rng(0))


def test_without_r_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ebwma.ConfigError, match="r-base-core"):
        RFunction("any.R")

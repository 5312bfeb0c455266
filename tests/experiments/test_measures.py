"""Each measure and its Monte Carlo SE, against closed forms and repeated studies."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ebwma
from experiments import Study
from experiments.reporting.estimands import Answers
from experiments.reporting.performance import MEASURES

pytestmark = pytest.mark.usefixtures("in_process")
Z = stats.norm.ppf(0.975)


@dataclass(frozen=True)
class Shift:
    """The mean of Y is normal round `size`, with an SD of 1 / sqrt(n)."""

    size: float = 0.2

    def draw(self, rng, n):
        noise = rng.standard_normal(n)
        return ebwma.Draw(ebwma.Sample(np.arange(n) % 2, noise, noise), {1: self.size + noise})

    def truths(self):
        return {1: {"NIE": self.size}}


@dataclass(frozen=True)
class Mean:
    bias: float = 0.0

    def estimate(self, sample, outcome):
        value, se = outcome.mean() + self.bias, sample.n**-0.5
        return {"NIE": ebwma.Finding(value, se, value - Z * se, value + Z * se)}


def closed_forms(bias):
    """For estimates that are normal round 0.2 + bias, with an SD of 0.1."""
    shift = 10 * bias
    return {
        "power": stats.norm.sf(Z - 2 - shift) + stats.norm.cdf(-Z - 2 - shift),
        "relative_bias": bias / 0.2,
        "coverage": stats.norm.cdf(Z - shift) - stats.norm.cdf(-Z - shift),
        "coverage_unbiased": 0.95,
        "width": 0.2 * Z,
        "width_over_best": Z / stats.foldnorm.ppf(0.95, shift),
        "rmse": np.hypot(0.1, bias),
    }


@pytest.mark.usefixtures("no_report")
def test_a_study_gives_the_closed_forms_and_paired_differences(tmp_path):
    study = Study(dgp=Shift(), estimator={"off": Mean(0.1), "on": Mean()}, n=100, replicates=600)
    results, own = study.run(tmp_path), {"mae": lambda r: (r.estimate - r.truth).abs().mean()}
    figures = results.summary(own).query("effect == 'NIE'").set_index(["method", "measure"])
    for method, bias in (("off", 0.1), ("on", 0)):
        expected = closed_forms(bias) | {"mae": 0.1 * stats.foldnorm.mean(10 * bias)}
        for measure, value in expected.items():
            found = figures.loc[method, measure]
            assert abs(found.value - value) <= 3 * found.mcse + 1e-12, (method, measure)
    assert figures.mcse["on", "mae"] == pytest.approx(
        0.1 * stats.halfnorm.std() / 600**0.5, rel=0.15
    )
    assert (
        figures.value["off", "regret"] == figures.value["off", "rmse"] / figures.value["on", "rmse"]
    )
    paired = results.compare("off", "on").query("effect == 'NIE'").set_index("measure")
    assert set(paired.method) == {"off - on"} and paired.value["bias"] == pytest.approx(0.1)
    assert paired.mcse["bias"] < 1e-12
    rows = results.replicates().set_index(["method", "replicate"])
    gains = (rows.NIE_lower["off"] > 0) * 1 - (rows.NIE_lower["on"] > 0)
    assert paired.mcse["power"] == pytest.approx(gains.sem(), rel=0.01)


@pytest.mark.parametrize("name", [*closed_forms(0), "se_ratio"])
def test_monte_carlo_ses_match_the_spread_over_repeated_studies(name):
    rng, singles, ratios = np.random.default_rng(0), [], []
    for _ in range(1500):
        noise, ses = rng.normal(0.25, 0.1, (2, 400)), rng.uniform(0.08, 0.12, 400)
        both = []
        for values in (noise[0], 0.8 * noise[0] + 0.3 * noise[1]):
            parts = {
                "estimate": values,
                "se": ses,
                "lower": values - Z * ses,
                "upper": values + Z * ses,
            }
            rest = {
                "replicate": np.arange(400),
                "truth": np.full(400, 0.2),
                "p_value": np.full(400, np.nan),
                "truth_se": np.zeros(400),
            }
            both.append(MEASURES[name].compute(Answers(**parts, **rest)))
        singles.append((both[0].value, both[0].mcse))
        ratios.append(((gap := both[0] - both[1]).value, gap.mcse))
    for values, mcses in map(np.transpose, (singles, ratios)):
        assert np.sqrt(np.mean(mcses**2)) == pytest.approx(values.std(), rel=0.15, abs=1e-12)


def test_the_report_ranks_draws_power_and_names_the_type_i_error(tmp_path):
    designs, methods = {"some": Shift(), "none": Shift(0)}, {"off": Mean(0.2), "on": Mean()}
    results = Study(dgp=designs, estimator=methods, n=[50, 400], replicates=60).run(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "Type I error" in page and "Aims" in page and "The mean of Y is normal" in page
    assert {"ranking.png", "power_1.png"} <= {path.name for path in tmp_path.glob("figures/*")}
    assert (
        results.summary().query("dgp == 'none' and measure == 'relative_bias'").value.isna().all()
    )
    needed = results.sample_sizes().query("dgp == 'some' and method == 'on'").iloc[0]
    assert abs(needed.n - ((Z + stats.norm.ppf(0.8)) / 0.2) ** 2) < 3 * needed.mcse


@pytest.mark.usefixtures("no_report")
def test_the_example_has_the_power_that_fritz_and_mackinnon_found(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2] / "examples")
    study = Study(dgp="fritz", estimator=["sobel", "joint"], n=[74, 90], replicates=300)
    power = study.run(tmp_path).summary().query("measure == 'power'").set_index(["method", "n"])
    for cell in (("sobel", 90), ("joint", 74)):
        assert abs(power.value[cell] - 0.8) < 3 * power.mcse[cell]

import numpy as np
import pytest

import dgps
from ebwma.errors import ConfigError


@pytest.mark.parametrize(
    ("design", "columns"), [(dgps.Trial(), 3), (dgps.TrialIrrelevant(), 23), (dgps.TrialNull(), 3)]
)
def test_least_squares_finds_the_truths(design, columns):
    draw = design.draw(np.random.default_rng(0), 40_000, 0.3)
    sample, truth = draw.sample, design.truths()[1]
    assert sample.covariates.shape[1] == columns
    assert sample.treated.mean() == pytest.approx(0.3, abs=0.01)
    mediator = sample.mediator[:, 0]
    shift = mediator[sample.treated].mean() - mediator[~sample.treated].mean()
    terms = np.column_stack([np.ones(sample.n), sample.treated, sample.mediator_and_covariates])
    _, direct, slope, *rest = np.linalg.lstsq(terms, draw.outcomes[1])[0]
    assert [direct, shift * slope, *rest[3:]] == pytest.approx(
        [truth.nde, truth.nie, *[0] * (columns - 3)], abs=0.04
    )


@pytest.mark.parametrize("wrong", [{"irrelevant": -1}, {"irrelevant": 2.5}, {"outcome_sd": -1}])
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ConfigError, match=next(iter(wrong))):
        dgps.Trial(**wrong)

import numpy as np
import pytest

import dgps
from experiments import check

DESIGNS = [
    dgps.Kang,
    dgps.KangAsPrinted,
    dgps.Hainmueller,
    dgps.HainmuellerAsPrinted,
    dgps.Nonlinear,
]


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("mediator_sd", [0.0, 7.0])
def test_truths_follow_the_parameters(design, mediator_sd):
    changed = design(
        mediator_sd=mediator_sd,
        outcome_sd=3,
        treatment_on_mediator=-2,
        treatment_on_outcome=4,
        mediator_on_outcome=1.5,
    )
    assert [result.problem for result in check(changed) if not result.passed] == []


def test_truths_are_the_papers():
    kang, hainmueller = dgps.Kang().truths(), dgps.Hainmueller().truths()
    assert [kang[m].nde for m in kang] == [10] * 3
    assert [kang[m].nie for m in kang] == pytest.approx([5, 0, 0.09669], abs=1e-5)
    assert [hainmueller[m].nde for m in hainmueller] == [5] * 3
    assert [hainmueller[m].nie for m in hainmueller] == pytest.approx([2.5, 20, 0.457], abs=1e-3)


def share(design, prevalence):
    return design.draw(np.random.default_rng(0), 200_000, prevalence).sample.treated.mean()


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("prevalence", [0.04, 0.62])
def test_any_prevalence(design, prevalence):
    assert share(design(), prevalence) == pytest.approx(prevalence, abs=0.004)


def test_the_papers_prevalences_keep_its_intercepts():
    assert share(dgps.HainmuellerAsPrinted(), 0.3) == pytest.approx(0.22, abs=0.01)
    assert share(dgps.Hainmueller(), 0.3) == pytest.approx(0.3, abs=0.01)

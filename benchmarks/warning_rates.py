"""How often the overlap warning fires, measured as a study."""

import tempfile
from dataclasses import dataclass

import ebwma
from benchmarks.timing import Rows
from ebwma.outcome.overlap import mediator_overlap
from experiments import Study


@dataclass(frozen=True)
class OverlapCheck:
    """Estimates nothing. Its rows are counted as warned when `Fit.warnings` would warn."""

    def weights(self, sample: ebwma.Sample) -> ebwma.Weights:
        notes = tuple("Poor overlap" for found in mediator_overlap(sample) if found.poor)
        treated, controls = sample.mass[sample.treated], sample.mass[~sample.treated]
        return ebwma.Weights(treated, controls, treated, notes)


def overlap() -> Rows:
    """The share of 100 data sets with the overlap warning, at n = 1,000, by prevalence."""
    study = Study(
        dgp=["kang", "hainmueller", "nonlinear"],
        parameters={"dgp.nonlinear.confounding": [0.5, 1.5]},
        estimator=OverlapCheck(),
        n=1000,
        outcome=1,
        replicates=100,
    )
    with tempfile.TemporaryDirectory() as out:
        rows = study.run(out, tell=lambda _: None).replicates()
    for (design, variant), part in rows.groupby(["dgp", "variant"], sort=False):
        rates = (part["warnings"] > 0).groupby(part["prevalence"]).mean()
        yield {"design": variant or design, **rates.rename(str)}

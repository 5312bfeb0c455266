"""The paper's analysis of NHEFS: income in 1971, weight in 1982, and death by 1992."""

import pandas as pd

from dgps.plasmode.nhefs import COVARIATES, MEDIATOR, OUTCOME, TREATMENT, load
from ebwma.analysis.fit import Fit
from ebwma.analysis.mediate import mediate
from ebwma.effects import EFFECTS, Weights
from ebwma.energy import EnergyBalancing
from ebwma.pages.formats import Table
from ebwma.protocols import Estimator
from ebwma.sample import Sample
from estimators import BoostedIPW, LogisticIPW, MinimalWeights, PublishedLogisticIPW
from experiments.paper.comparison import PAPER

CAVEAT = (
    "This is an illustration, not a causal finding: income is cut at one threshold, few "
    "covariates are used, and only those who survived to be weighed in 1982 are included."
)


class _ForThePaper:
    """Lets the mistaken estimator, which `mediate` refuses, reproduce the paper's glm row."""

    def weights(self, sample: Sample) -> Weights:
        return PublishedLogisticIPW().weights(sample)


#: Each method's label, its estimator, and its name in the paper's tables.
_METHODS: list[tuple[str, Estimator, str | None]] = [
    ("glm", LogisticIPW(), None),
    ("glm_published (mistaken)", _ForThePaper(), "glm"),
    ("gbm", BoostedIPW(), "gbm"),
    ("mw (tolerance=0.05)", MinimalWeights(0.05), "mw_0.05"),
    ("mw (tolerance=0.1)", MinimalWeights(0.1), "mw_0.10"),
    ("ebwma (scaling=keep_binary)", EnergyBalancing(scaling="keep_binary"), "ebwma"),
    ("ebwma", EnergyBalancing(), None),
]


def fit_all() -> dict[str, Fit]:
    """Each method's fit. Trees get an indicator for every level of `active`, as R's twang does."""
    data = load()
    return {
        label: mediate(
            data,
            TREATMENT,
            MEDIATOR,
            OUTCOME,
            COVARIATES + ["active_very"] * (label == "gbm"),
            estimator=estimator,
            resamples=0,
        )
        for label, estimator, _ in _METHODS
    }


def tables() -> list[Table]:
    """The paper's two NHEFS tables, with its figures beside ours."""
    fits, names = fit_all(), {label: name for label, _, name in _METHODS}
    paper = pd.read_csv(PAPER / "nhefs_effects.csv", index_col="method")
    effects = pd.DataFrame(
        {label: 100 * fit.summary()["estimate"] for label, fit in fits.items()}
    ).T
    for effect in EFFECTS:
        effects[f"paper {effect}"] = [
            f"{paper[effect][n]:.2f}" if n else "" for n in names.values()
        ]
    effects = effects.rename_axis("method").reset_index()
    published = pd.read_csv(PAPER / "nhefs_smd.csv", index_col=["comparison", "variable"])
    balances = {
        label: fit.balance().set_index(["comparison", "variable"]) for label, fit in fits.items()
    }
    ours = {"unadjusted": balances["glm"]["smd_before"]}
    ours |= {
        label: balances[label]["smd_after"] for label, name in names.items() if name in published
    }
    smd = pd.concat(
        {
            label: pd.DataFrame({"SMD": values, "paper": published[names.get(label) or label]})
            .reindex(published.index)
            .dropna()
            for label, values in ours.items()
        },
        names=["method"],
    ).reset_index()
    return [
        Table("effects", "NHEFS: effects on death, in percentage points", effects, CAVEAT),
        Table("smd", "NHEFS: absolute standardised mean differences", smd, keys=2, digits=5),
    ]

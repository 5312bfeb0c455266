"""The paper's analysis of NHEFS: income in 1971, weight in 1982, and death by 1992."""

from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from ebwma.analysis.fit import Fit
from ebwma.analysis.mediate import mediate
from ebwma.effects import EFFECTS, Weights
from ebwma.energy import EnergyBalancing
from ebwma.errors import DataError
from ebwma.pages.formats import Table
from ebwma.protocols import Estimator
from ebwma.sample import Sample
from estimators import BoostedIPW, LogisticIPW, MinimalWeights, PublishedLogisticIPW
from experiments.paper.comparison import PAPER

CAVEAT = (
    "This is an illustration, not a causal finding: income is cut at one threshold, few "
    "covariates are used, and only those who survived to be weighed in 1982 are included."
)
_COVARIATES = ["age", "sex", "race", "active_moderate", "active_inactive"]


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


def load() -> pd.DataFrame:
    """The 1,507 complete cases, as numbers."""
    # The package's own loader would import statsmodels to read this same file.
    if (spec := find_spec("causaldata")) is None:
        raise DataError("The NHEFS data come from another package: pip install causaldata.")
    raw = pd.read_stata(Path(str(spec.origin)).parent / "nhefs" / "nhefs.dta")
    data = raw[["income", "wt82", "death", "age", "sex", "race", "active"]].dropna().astype(float)
    levels = {"active_very": 0, "active_moderate": 1, "active_inactive": 2}
    active = data.pop("active")
    indicators = {name: active == level for name, level in levels.items()}
    indicators["high_income"] = data.pop("income") >= 20
    return data.assign(**indicators).astype(float)


def fit_all() -> dict[str, Fit]:
    """Each method's fit. Trees get an indicator for every level of `active`, as R's twang does."""
    data = load()
    return {
        label: mediate(
            data,
            "high_income",
            "wt82",
            "death",
            _COVARIATES + ["active_very"] * (label == "gbm"),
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

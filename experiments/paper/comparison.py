"""Our figures beside the paper's."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ebwma.effects import EFFECTS
from experiments.planning.series import Series
from experiments.reporting.measures import STATISTICS, rmse
from experiments.reporting.summary import LABELS, SUMMARY, Summary, framed
from experiments.storage.store import Store

PAPER = Path(__file__).parent / "data"
COMPARISON = [*SUMMARY, "paper", "difference", "z"]
PERFORMANCE = ("bias", "mcsd", "rmse")
_PAPER_REPLICATES = 2000
#: The paper's RMSEs for outcome model 3 are measured from these roundings of TE, NDE and NIE.
_ROUNDED_TRUTHS = {"kang": (10.1, 10.0, 0.1), "hainmueller": (5.5, 5.0, 0.5)}
_SAME_ANSWER = {"solver", "search"}  # parameters that choose how, and not what, to compute
_MW_SETTINGS = {"kang": (0.05, True), "hainmueller": (0.1, False)}


@cache
def _published() -> dict[tuple[object, ...], float]:
    """By design, n, prevalence, method, outcome model (0 for any), effect and measure."""
    cell = ["dgp", "n", "prevalence", "method"]
    weights = pd.read_csv(PAPER / "weights.csv").melt([*cell, "diagnostic"], list(STATISTICS))
    convergence = pd.read_csv(PAPER / "convergence.csv").rename(columns={"converged": "value"})
    table = pd.concat(
        [
            pd.read_csv(PAPER / "performance.csv").replace({"method": {"glm": "glm_published"}}),
            weights.assign(
                outcome=0, effect="w10", measure=weights.diagnostic + "_" + weights.variable
            ),
            convergence.assign(outcome=0, effect="all", measure="converged"),
        ]
    )
    return table.set_index([*cell, "outcome", "effect", "measure"])["value"].to_dict()


def _paper_design(series: Series) -> str | None:
    design, estimator = series.design.name.removesuffix("_as_printed"), series.estimator
    if design not in _ROUNDED_TRUTHS or not series.design.config["_target_"].startswith("dgps."):
        return None
    if series.design.changed or not estimator.config["_target_"].startswith(
        ("estimators.", "ebwma.")
    ):
        return None
    if estimator.name == "mw":
        settings = estimator.config.get("tolerance"), estimator.config.get("squares")
        return design if settings == _MW_SETTINGS[design] else None
    return design if estimator.changed.keys() <= _SAME_ANSWER else None


def compare(store: Store, summary: Summary) -> pd.DataFrame:
    """Those of our figures that the paper reports, beside its values."""
    compared = []
    series = {one.key: one for one in summary.series if _paper_design(one)}
    for key, ours in summary.figures[summary.figures["key"].isin(series)].groupby(
        "key", sort=False
    ):
        stored = store.rows(str(key), ["outcome", "replicate", "status", *EFFECTS])
        fullest = stored["outcome"].value_counts(sort=False).idxmax()
        for outcome, rows in stored.groupby("outcome"):
            found = ours[ours["outcome"] == outcome].to_dict("records")
            compared += _beside(series[str(key)], rows, found, with_weights=outcome == fullest)
    return framed(compared, [*COMPARISON, *LABELS]).astype({"z": float})


def _beside(series: Series, rows: pd.DataFrame, ours: list[dict], with_weights: bool) -> list[dict]:
    """For one outcome model. Convergence and the weights are the same for all, so count once."""
    design = str(_paper_design(series))
    cell = design, series.n, series.prevalence, series.estimator.name
    compared = []
    for figure in ours:
        effect, is_performance = figure["effect"], figure["measure"] in PERFORMANCE
        outcome = figure["outcome"] if is_performance else 0
        paper = _published().get((*cell, outcome, effect, figure["measure"]))
        if paper is None or not (is_performance or with_weights):
            continue
        value, mcse = figure["value"], figure["mcse"]
        if outcome == 3:
            estimates = rows.loc[rows["status"] == "ok", effect].to_numpy()
            value, mcse = rmse(estimates - _ROUNDED_TRUTHS[design][EFFECTS.index(effect)])
        combined = mcse * np.sqrt(1 + len(rows) / _PAPER_REPLICATES)
        z = (value - paper) / combined if is_performance and combined > 0 else np.nan
        compared.append(
            figure
            | {"value": value, "mcse": mcse, "paper": paper, "difference": value - paper, "z": z}
        )
    return compared


def score(comparison: pd.DataFrame) -> str | None:
    """A sentence on how many performance figures agree with the paper's, if any are compared."""
    z = comparison.loc[comparison["measure"].isin(PERFORMANCE), "z"]
    if z.empty:
        return None
    return (
        f"{(z.abs() <= 3).sum()} of {len(z)} bias, MCSD and RMSE figures are within 3 combined "
        "Monte Carlo SEs of the paper's."
    )

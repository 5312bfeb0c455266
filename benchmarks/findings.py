"""`python -m benchmarks.findings` prints the tables of docs/findings.md from results/."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ebwma.effects import EFFECTS

_RESULTS = Path(__file__).parents[1] / "results"
_POOR_OVERLAP = ["hainmueller", "kang"]
_HARDEST = ["thresholds", "kang"]
_CELL = ["design", "n", "effect"]


def _figures(study: str, measure: str) -> pd.DataFrame:
    """A column for each estimator."""
    rows = pd.read_csv(_RESULTS / study / "summary.csv").query("measure == @measure")
    strength = rows["variant"].astype(str).str.extract(r"confounding=([\d.]+)")[0]
    rows = rows.assign(design=rows["dgp"] + (" " + strength).fillna(""))
    return rows.pivot_table("value", _CELL, "method")


def _geometric(table: pd.DataFrame) -> pd.Series:
    return np.exp(np.log(table).mean())


def _regret() -> pd.DataFrame:
    regret = _figures("benchmark", "regret").groupby("design").apply(_geometric)
    table = regret.drop(_POOR_OVERLAP).sort_values("regression")
    table.loc["With overlap"] = _geometric(table)
    table = pd.concat([table, regret.loc[_POOR_OVERLAP]]).map("{:.2f}".format)
    return table[table.loc["With overlap"].astype(float).sort_values().index]


def _rivals() -> pd.DataFrame:
    """Each estimator's regret, and then the augmented estimator's for each effect."""
    regret = _figures("rivals", "regret")[["ebwma_augmented", "bart", "dml_forests"]]
    ours = regret["ebwma_augmented"].droplevel("n").unstack("effect")[list(EFFECTS)]
    table = regret.groupby("design").apply(_geometric).join(ours.add_prefix("Ours: "))
    table.loc["All"] = _geometric(table)
    return table.map("{:.2f}".format)


def _inference() -> pd.DataFrame:
    coverage, width, power = (
        _figures("benchmark", measure).drop(_POOR_OVERLAP, level="design")
        for measure in ("coverage", "width", "power")
    )
    nie = power.xs("NIE", level="effect")
    shares = {
        "Mean coverage, %": coverage.mean(),
        "Lowest coverage, %": coverage.min(),
        "The NIE's type I error in trial_null, %": nie.loc["trial_null"].mean(),
        "The NIE's power in trial at n = 250, %": nie.loc["trial", 250],
        "The NIE's power in rare_events at n = 500, %": nie.loc["rare_events", 500],
    }
    table = (100 * pd.DataFrame(shares).T).map("{:.1f}".format)
    relative = _geometric(width.div(width["ebwma"], axis=0))
    table.loc["Width over ebwma's"] = relative.map("{:.2f}".format)
    return table


def _intervals(study: str) -> pd.DataFrame:
    columns = [(method, effect) for method in ("ebwma", "ebwma_augmented") for effect in EFFECTS]
    coverage, width = (
        _figures(study, measure).droplevel("n").unstack("effect")[columns]
        for measure in ("coverage", "width_over_best")
    )
    coverage.loc["All but the last two"] = coverage.drop(_HARDEST).mean()
    width.loc["All but the last two"] = _geometric(width.drop(_HARDEST))
    table = (100 * coverage).map("{:.1f}".format) + width.map(" ({:.2f})".format)
    table = table.loc[[*table.index.drop(_HARDEST), *_HARDEST]]
    return table.set_axis([f"{m} {e}" if e == "TE" else e for m, e in columns], axis=1)


def _questions() -> pd.DataFrame:
    """Each row of each question: with curved confounding, and then the RMSE on linear data."""
    rows = pd.read_csv(_RESULTS / "questions/summary.csv")
    rows = rows[rows["measure"].isin(["coverage", "width_over_best", "bias", "rmse"])]
    rows["is_linear"] = rows["variant"].astype(str).str.lower().str.contains("linear=true")
    rows["row"] = rows["dgp"].str.removeprefix("question_") + ": " + rows["effect"]
    figures = rows.pivot_table("value", "row", ["is_linear", "measure", "method"], sort=False)
    curved, linear, table = figures[False], figures[True]["rmse"], {}
    for method in ("ebwma", "ebwma_augmented"):
        coverage, width = curved["coverage", method], curved["width_over_best", method]
        table[method] = (100 * coverage).map("{:.1f}".format) + width.map(" ({:.2f})".format)
    share = curved["bias", "ebwma_augmented"].abs() / curved["rmse", "ebwma_augmented"]
    table["Its bias over its RMSE"] = share.map("{:.2f}".format)
    ratio = linear["ebwma_augmented"] / linear["regression_interaction"].where(lambda r: r > 1e-9)
    table["Linear: its RMSE over regression's"] = ratio.map("{:.2f}".format).replace("nan", "")
    return pd.DataFrame(table)


def _structures() -> pd.DataFrame:
    coverage = (100 * _figures("data_structures", "coverage")).groupby("design").agg(["min", "max"])
    coverage = coverage.map("{:.1f}".format).rename(lambda name: name.removeprefix("question_"))
    methods = coverage.columns.unique("method")
    return pd.DataFrame({m: coverage[m, "min"] + " to " + coverage[m, "max"] for m in methods})


def tables() -> Iterator[str]:
    """Each table in Markdown."""
    intervals = map(_intervals, ("coverage", "coverage_small"))
    for table in (_regret(), _inference(), _rivals(), *intervals, _questions(), _structures()):
        lines = [["", *table], ["---", *["--:"] * table.shape[1]], *table.itertuples()]
        yield "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    print(*tables(), sep="\n")

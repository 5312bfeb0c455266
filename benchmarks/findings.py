"""`python -m benchmarks.findings` prints the tables of docs/findings.md from results/."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ebwma.effects import EFFECTS
from ebwma.pages.formats import Table, to_markdown

_RESULTS = Path(__file__).parents[1] / "results"
_POOR_OVERLAP = ["kang", "hainmueller"]
_USUAL = ["ebwma_augmented", "ebwma", "glm", "regression", "regression_interaction"]


def _figures(study: str, measure: str, index: list[str], columns: list[str]) -> pd.DataFrame:
    rows = pd.read_csv(_RESULTS / study / "summary.csv").query("measure == @measure")
    strength = rows["variant"].astype(str).str.extract(r"confounding=([\d.]+)")[0]
    rows = rows.assign(design=rows["dgp"] + (" " + strength).fillna(""))
    return rows.pivot_table("value", index, columns, sort=False)


def _geometric(table: pd.DataFrame) -> pd.Series:
    return np.exp(np.log(table).mean())


def _benchmark() -> Iterator[tuple[str, pd.DataFrame, int]]:
    cell = ["design", "n", "effect"]
    rmse = _figures("benchmark", "rmse", cell, ["method"])
    for title, field in (("Regret", rmse), ("Regret among the usual five", rmse[_USUAL])):
        regret = (
            field.div(field.min(axis=1), axis=0).groupby("design", sort=False).apply(_geometric)
        )
        regret.loc["With overlap"] = _geometric(regret.drop(_POOR_OVERLAP))
        yield title, regret, 2
    yield "RMSE over ebwma's", rmse.div(rmse["ebwma"], axis=0).loc[["kang"]], 2
    for measure in ("relative_bias", "coverage", "power"):
        table = _figures("benchmark", measure, cell, ["method"]).xs((500, "NIE"), level=[1, 2])
        yield f"The NIE's {measure} at n = 500, %", 100 * table, 0


def _intervals() -> Iterator[tuple[str, pd.DataFrame, int]]:
    for study in ("coverage", "coverage_small", "coverage_large"):
        for measure, factor, digits in (("coverage", 100, 1), ("width_over_best", 1, 2)):
            table = factor * _figures(study, measure, ["design"], ["method", "effect"])
            table = table[[(m, e) for m in ("ebwma", "ebwma_augmented") for e in EFFECTS]]
            average = pd.DataFrame.mean if measure == "coverage" else _geometric
            table.loc["All but kang"] = average(table.drop("kang"))
            yield f"{study}: {measure}", table.set_axis(list(map(" ".join, table)), axis=1), digits


if __name__ == "__main__":
    for title, table, digits in (*_benchmark(), *_intervals()):
        print(to_markdown(Table("", title, table.reset_index(), digits=digits)))

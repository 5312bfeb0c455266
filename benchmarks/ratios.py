"""Prints each estimator's RMSE over EBWMA's in the published comparators study."""

from pathlib import Path

import numpy as np
import pandas as pd

from ebwma.pages.formats import Table, to_markdown

if __name__ == "__main__":
    summary = pd.read_csv(Path(__file__).parents[1] / "results/comparators" / "summary.csv")
    rmse = summary[summary["measure"] == "rmse"]
    logs = rmse.assign(design=rmse["variant"].fillna(rmse["dgp"]), log=np.log(rmse["value"])).pivot(
        index=["design", "n", "prevalence", "outcome", "effect"], columns="method", values="log"
    )
    ratios = np.exp(logs.sub(logs.pop("ebwma"), axis=0).groupby("design").mean())
    title = "RMSE over EBWMA's: the geometric mean across effects, outcome models and cells"
    print(to_markdown(Table("ratios", title, ratios.reset_index())))

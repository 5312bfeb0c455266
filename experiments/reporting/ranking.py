"""Methods against each other on the same data: who is best in a cell, and regret."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ebwma.sample import Array
from experiments.reporting.measures import Measured

Z = 1.96
_COMPARISON = ["cell", "outcome", "effect"]


def standings(figures: Sequence[Measured], ideal: float) -> list[str]:
    """For each: "best" if nearest to `ideal`, "tied" if it cannot be told from that, or ""."""
    distances = np.array([abs(figure.value - ideal) for figure in figures])
    if np.isfinite(distances).sum() < 2:
        return [""] * len(figures)
    best = figures[int(np.nanargmin(distances))]

    def standing(figure: Measured, distance: float) -> str:
        if np.isclose(distance, np.nanmin(distances), rtol=1e-9, atol=0):
            return "best"
        # Two figures are equally far from the ideal if they are equal, or mirror each other.
        gap, total = figure - best, figure + best
        apart = abs(gap.value) > Z * gap.mcse and abs(total.value - 2 * ideal) > Z * total.mcse
        return "" if apart or not np.isfinite(distance) else "tied"

    return list(map(standing, figures, distances))


def regrets(rmses: Sequence[Measured]) -> list[Measured]:
    """Each RMSE over the lowest. There are none without a rival, or if the lowest is zero."""
    known = [figure for figure in rmses if np.isfinite(figure.value)]
    if len(known) < 2 or not (lowest := min(known, key=lambda figure: figure.value)).value:
        return []
    return [figure / lowest for figure in rmses]


def overall(figures: pd.DataFrame, logs: dict[str, Array]) -> pd.DataFrame:
    """Each method's geometric mean regret, lowest first, and the figure at which it did worst.

    logs: by series, each replicate's share in the sum of its log regrets.
    """
    regret = figures[(figures["measure"] == "regret") & figures["value"].notna()]
    cells = regret.drop_duplicates("key").set_index("key")["cell"]
    nothing = {cell: np.zeros_like(logs[key]) for key, cell in cells.items()}
    every = len(regret[_COMPARISON].drop_duplicates())
    rows, means = [], []
    for label, part in regret.groupby("label", sort=False):
        value = np.exp(np.log(part["value"]).mean())
        by_cell = nothing | {cells[key]: logs[key] for key in part["key"].unique()}
        shares = value * np.concatenate(list(by_cell.values())) / len(part)
        means.append(Measured(value, float(np.linalg.norm(shares)), shares))
        counts = int((part["standing"] != "").sum()), len(part), len(part) == every
        rows.append((label, value, means[-1].mcse, part["value"].idxmax(), *counts))
    columns = ["label", "value", "mcse", "worst", "level", "comparisons", "is_complete"]
    frame = pd.DataFrame(rows, columns=columns).assign(standing=standings(means, 1))
    return frame.sort_values("value", kind="stable")


def shared_power(figures: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Power where every method that has any has it, and each one's mean there, highest first."""
    power = figures[(figures["measure"] == "power") & ~figures["is_null"].astype(bool)]
    rivals = power.groupby(_COMPARISON)["label"].transform("size")
    power = power[rivals == power["label"].nunique()]
    means = power.groupby("label", sort=False)["value"].mean()
    return power, means.sort_values(ascending=False, kind="stable")

"""The rows that a method needs for a given power, read off its power curve."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

#: A power curve joins the figures that differ in n alone.
CURVE = ["dgp", "prevalence", "outcome", "method", "variant", "seed", "effect"]
TARGET_POWER = 0.8


def curves(figures: pd.DataFrame) -> pd.DataFrame:
    """The figures of power that lie on a curve of two points or more."""
    power = figures[figures["measure"] == "power"]
    return power[power.groupby(CURVE, dropna=False)["n"].transform("size") > 1]


def sample_sizes(figures: pd.DataFrame, target: float) -> pd.DataFrame:
    """For each curve whose truth is not zero: `n` and its `mcse`, or a `note` on why not."""
    power = curves(figures)
    found = [
        curve.iloc[0].to_dict() | _crossing(curve.sort_values("n"), target)
        for _, curve in power[~power["is_null"].astype(bool)].groupby(
            CURVE, dropna=False, sort=False
        )
    ]
    return pd.DataFrame(found, columns=[*figures.columns, "note"])


def _crossing(curve: pd.DataFrame, target: float) -> dict[str, float | str]:
    """Where power last rises past `target`. A z test's probit of power is a line in √n."""
    n, counts = curve["n"].to_numpy(), curve["replicates"].to_numpy()
    short = np.flatnonzero(curve["value"] < target)
    if not len(short) or short[-1] == len(n) - 1:
        note = f"more than {n[-1]:,}" if len(short) else f"{n[0]:,} or fewer"
        return {"n": np.nan, "mcse": np.nan, "note": note}
    ends = slice(short[-1], short[-1] + 2)
    edge = np.minimum(0.5 / counts[ends], min(target, 1 - target) / 2)  # 0 and 1 have no probit
    power = np.clip(curve["value"].to_numpy()[ends], edge, 1 - edge)
    z, (low, high) = ndtri(power), np.sqrt(n[ends])
    z_se = np.sqrt(2 * np.pi * power * (1 - power) / counts[ends]) * np.exp(z**2 / 2)
    along = (ndtri(target) - z[0]) / (z[1] - z[0])
    along_se = np.hypot((1 - along) * z_se[0], along * z_se[1]) / (z[1] - z[0])
    root = low + along * (high - low)
    return {"n": root**2, "mcse": 2 * root * (high - low) * along_se, "note": ""}

"""Effects as ratios: the proportion mediated, risk ratios and E-values."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ebwma.inference.half_samples import HalfSamples
from ebwma.intervals import CONTRASTS, normal_interval
from ebwma.sample import Array


def proportion_mediated(means: Array, draws: HalfSamples | None) -> dict[str, float]:
    """NIE / TE, with Fieller's interval. That has no ends when the TE's own interval holds zero."""
    contrasts = np.array([CONTRASTS["NIE"], CONTRASTS["TE"]])
    effects = contrasts @ means
    ends = [np.nan, np.nan]
    if draws is not None:
        critical = normal_interval(0, 1, draws.freedom).upper
        covariance = draws.covariance(contrasts @ draws.means[:, 0].T)
        (c, b), (_, a) = np.outer(effects, effects) - critical**2 * covariance
        if a > 0:
            ends = [(b + sign * np.sqrt(max(b * b - a * c, 0))) / a for sign in (-1, 1)]
    estimate = effects[0] / effects[1] if effects[1] else np.nan
    return {"estimate": float(estimate), "lower": float(ends[0]), "upper": float(ends[1])}


def e_value(ratio: float) -> float:
    """VanderWeele and Ding's least strength of confounding that could explain a risk ratio away."""
    ratio = max(ratio, 1 / ratio)
    return float(ratio + np.sqrt(ratio * (ratio - 1)))


def risk_ratios(effects: Iterable[str], means: Array, draws: HalfSamples | None) -> pd.DataFrame:
    """Each effect as a ratio of risks. A ratio or interval that needs a zero risk is left empty."""
    rows: dict[str, list[float]] = {}
    for effect in effects:
        pair = [CONTRASTS[effect].index(1), CONTRASTS[effect].index(-1)]
        ratio = lower = upper = limit = np.nan
        if (means[pair] > 0).all():
            ratio = means[pair[0]] / means[pair[1]]
            if draws is not None and (risks := draws.means[:, 0, pair]).min() > 0:
                logs = np.log(risks[:, 0] / risks[:, 1])
                lower, upper = np.exp(draws.interval(np.log(ratio), logs)[1:])
                limit = e_value(np.clip(1, lower, upper))
        rows[effect] = [ratio, lower, upper, e_value(ratio), limit]
    columns = ["risk_ratio", "lower", "upper", "e_value", "e_value_interval"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

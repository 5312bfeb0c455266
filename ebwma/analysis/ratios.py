"""Effects as risk ratios, with E-values."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ebwma.analysis.uncertainty import Uncertainty


def e_value(ratio: float) -> float:
    """VanderWeele and Ding's least strength of confounding that could explain a risk ratio away."""
    ratio = max(ratio, 1 / ratio)
    return float(ratio + np.sqrt(ratio * (ratio - 1)))


def risk_ratios(effects: Iterable[str], found: Uncertainty) -> pd.DataFrame:
    """Each effect as a ratio of risks. A ratio or interval that needs a zero risk is left empty."""
    rows: dict[str, list[float]] = {}
    for effect in effects:
        contrast, values = found.contrast(effect), found.means.values
        pair = [contrast.argmax(), contrast.argmin()]
        ratio = reach = np.nan
        if (values[pair] > 0).all():
            ratio = values[pair[0]] / values[pair[1]]
            if not found.is_resampled or len(found.copies) > 1:
                reach = found.means.reach(contrast / np.where(contrast, values, 1)).total
            elif (risks := found.halves[0].means[:, pair]).min() > 0:
                reach = found.halves[0].interval(0, np.log(risks) @ [1, -1]).upper
        lower, upper = ratio * np.exp([-reach, reach] if reach < 700 else [np.nan] * 2)
        rows[effect] = [ratio, lower, upper, e_value(ratio), e_value(np.clip(1, lower, upper))]
    columns = ["risk_ratio", "lower", "upper", "e_value", "e_value_interval"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

"""Plain intervals, for estimators that give their own."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from ebwma.effects import EFFECTS, Interval
from ebwma.sample import Array, Sample

#: Rows that turn (mu11, mu00, mu10, mu01) into effects.
CONTRASTS = {
    "TE": (1, -1, 0, 0),
    "NDE": (0, -1, 1, 0),
    "NIE": (1, 0, -1, 0),
    "TNDE": (1, 0, 0, -1),
    "PNIE": (0, -1, 0, 1),
}


def normal_interval(estimate: float, se: float, freedom: float = np.inf) -> Interval:
    """The symmetric 95% interval, from Student's t if `freedom` is finite."""
    reach = float(stdtrit(min(freedom, 1e12), 0.975)) * se
    return Interval(float(se), float(estimate - reach), float(estimate + reach))


def influence_intervals(
    sample: Sample, means: Sequence[float], influence: Array
) -> dict[str, Interval]:
    """Intervals from each row's additive share of the error in (mu11, mu00, mu10)."""
    if sample.clusters is not None:
        codes = np.unique(sample.clusters, return_inverse=True)[1]
        influence = np.array([np.bincount(codes, row) for row in influence])
    units, intervals = influence.shape[1], {}
    for effect in EFFECTS:
        contrast = np.array(CONTRASTS[effect][:3])
        se = np.sqrt(units) * (contrast @ influence).std(ddof=1)
        intervals[effect] = normal_interval(contrast @ means, se, units - 1)
    return intervals

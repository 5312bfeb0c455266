"""The effects as contrasts of the means, and the plain symmetric interval."""

import numpy as np
from scipy.special import stdtrit

from ebwma.effects import Interval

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

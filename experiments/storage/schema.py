"""The stored format. A change here needs a new FORMAT and a tested migration."""

import pyarrow as pa

from ebwma.effects import EFFECTS

FORMAT = 1
STATUSES = ("ok", "infeasible", "not_converged", "error")
ESTIMATES = [
    *EFFECTS,
    *("mu11", "mu00", "mu10"),
    *(f"true_{effect}" for effect in EFFECTS),
    *("ess", "max_share", "cv"),
    *(f"{effect}_{part}" for effect in EFFECTS for part in ("se", "lower", "upper")),
]

SCHEMA = pa.schema(
    [
        ("dgp", pa.string()),
        ("n", pa.int64()),
        ("prevalence", pa.float64()),
        ("outcome", pa.int64()),
        ("method", pa.string()),
        ("replicate", pa.int64()),
        ("status", pa.string()),
        *((name, pa.float64()) for name in ESTIMATES),
        ("seconds", pa.float64()),
        ("message", pa.string()),
        ("warnings", pa.int64()),
        ("first_warning", pa.string()),
        ("seed", pa.int64()),
        ("variant", pa.string()),
        ("key", pa.string()),
    ]
)

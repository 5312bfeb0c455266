"""The stored format. A change here needs a new FORMAT and a tested migration."""

import pyarrow as pa

from ebwma.effects import EFFECTS

FORMAT = 2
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
#: Every other column is a result, which a replay must reproduce.
BOOKKEEPING = frozenset(
    {"dgp", "n", "prevalence", "outcome", "method", "replicate", "seed", "variant", "key"}
    | {"seconds", "message", "warnings", "first_warning"}
)


def upgraded(table: pa.Table) -> pa.Table:
    """The rows of a part that has an older schema. A column that it lacks is null."""
    columns = [
        table[field.name] if field.name in table.schema.names else pa.nulls(len(table), field.type)
        for field in SCHEMA
    ]
    return pa.table(columns, SCHEMA.names).cast(SCHEMA)

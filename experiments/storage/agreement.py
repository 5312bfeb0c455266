"""Whether two sets of rows are the same results."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ebwma.errors import DIED
from experiments.running.rows import BOOKKEEPING, TIMED_OUT, Row, flat

#: Relative to the number or, if that is larger, to the median size of its column.
TOLERANCE = 1e-5
_NOISE = 1e-12  # relative to the row's largest number, for a column that is zero but for rounding


def is_crash(row: Row) -> bool:
    """Whether the row's worker died or timed out, which says more of a machine than of code."""
    return row["status"] == "error" and str(row.get("message")).startswith((TIMED_OUT, DIED))


def results_of(rows: Iterable[Row]) -> pd.DataFrame:
    """The status and every number of each row."""
    results = [{k: v for k, v in flat(row).items() if k not in BOOKKEEPING} for row in rows]
    return pd.DataFrame([{k: v for k, v in row.items() if not pd.isna(v)} for row in results])


def disagreement(known: Iterable[Row], others: Iterable[Row]) -> str | None:
    """How the first of `others` that differs from its like in `known` does so, if any does."""
    by_place = {(row["outcome"], row["replicate"]): row for row in known}
    pairs = [(by_place[p], r) for r in others if (p := (r["outcome"], r["replicate"])) in by_place]
    if not pairs:
        return None
    both = results_of(row for pair in pairs for row in pair)
    then, now = (both[start::2].reset_index(drop=True) for start in (0, 1))
    same = then.eq(now).fillna(False) | (then.isna() & now.isna())
    numbers = both.select_dtypes("number").columns
    size = then[numbers].abs().replace(np.inf, np.nan)
    allowed = (TOLERANCE * size.clip(size.median(), axis=1)).add(_NOISE * size.max(axis=1), axis=0)
    same[numbers] |= (then[numbers] - now[numbers]).abs() <= allowed
    for index, column in np.argwhere(~same.to_numpy(bool))[:1]:
        return (
            f"{both.columns[column]} of replicate {pairs[index][0]['replicate']} was "
            f"{then.iat[index, column]}, and then {now.iat[index, column]}"
        )
    return None

"""Reading a large file."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ebwma
from benchmarks.timing import Rows, require, timed

_ROWS = 1_000_000


def _numbers(rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(rng.normal(size=(_ROWS, 6))).add_prefix("x")


def _survey(rng: np.random.Generator) -> pd.DataFrame:
    columns = {
        "id": np.char.add("P", np.arange(_ROWS).astype(str)),
        "arm": rng.choice(["treated", "control"], _ROWS),
        "town": rng.choice(["New York", "Zürich", "Lagos"], _ROWS),
        "age": rng.integers(18, 90, _ROWS),
        "score": rng.integers(1, 8, _ROWS),
        "weight": np.where(rng.random(_ROWS) < 0.05, np.nan, rng.normal(70, 9, _ROWS).round(1)),
    }
    return pd.DataFrame(columns)


_FILES: dict[str, Callable[[np.random.Generator], pd.DataFrame]] = {
    "numbers in full": _numbers,
    "numbers to 3 decimals": lambda rng: _numbers(rng).round(3),
    "IDs, labels, whole numbers and gaps": _survey,
}


def against_pandas() -> Rows:
    """Reading a CSV of a million rows and six columns, against pandas.read_csv."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        for name, make in _FILES.items():
            make(np.random.default_rng(0)).to_csv(path, index=False)
            ours, table = timed(ebwma.read, path, repeats=3)
            default, _ = timed(pd.read_csv, path, repeats=3)
            arrow, expected = timed(partial(pd.read_csv, engine="pyarrow"), path, repeats=3)
            require(table.equals(expected), name)
            yield {
                "columns": name,
                "seconds": ours,
                "over pandas": ours / default,
                "over its pyarrow engine": ours / arrow,
            }

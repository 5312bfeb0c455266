"""Reads a parquet file."""

from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow.parquet

from ebwma.reading import limits
from ebwma.reading.source import Source


def read_parquet(path: Path, source: Source) -> pd.DataFrame:
    """The table, with a named index as a column."""
    with pyarrow.parquet.ParquetFile(path) as file:
        limits.require_rows(file.metadata.num_rows)
        with suppress(Exception):  # one column that pandas cannot hold must not lose the rest
            frame = pd.read_parquet(path)
            index = [name for name in frame.index.names if name is not None and name not in frame]
            return (frame.reset_index(index) if index else frame).reset_index(drop=True)
        table, columns = file.read(), []
    for name, values in zip(table.column_names, table.columns, strict=True):
        try:
            columns.append(values.to_pandas())
        except Exception as error:
            columns.append(pd.Series([None] * len(values)))
            source.about(name).problem = f"Column {name!r} cannot be read: {error}. Convert it."
    return pd.DataFrame(dict(enumerate(columns))).set_axis(table.column_names, axis=1)

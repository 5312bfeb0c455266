"""Takes the data in any of the forms that people hold them in."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ebwma.errors import DataError
from ebwma.names import Names, as_list
from ebwma.reading.limits import require_columns
from ebwma.reading.source import Source


def as_frame(
    data: Any, roles: Mapping[str, Names], categorical: Names, missing: Names
) -> pd.DataFrame:
    """A pandas frame from a frame of any library, or from a path."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, str | os.PathLike):
        from ebwma.reading.files import read

        require_columns(len(as_list(roles["mediator"]) + as_list(roles["covariate"])))
        columns = [name for names in roles.values() for name in as_list(names)]
        text = [*as_list(categorical), *as_list(roles["cluster"])]
        return read(data, columns, missing=missing, text=text)
    return _converted(data)


def _converted(data: Any) -> pd.DataFrame:
    import narwhals
    import pyarrow as pa

    from ebwma.reading.formats.arrow import by_column

    source = Source()
    table = data if isinstance(data, pa.Table) else narwhals.from_native(data, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if isinstance(table, narwhals.DataFrame):
        frame = by_column(table.columns, lambda i: table[:, i].to_arrow(), source)
    elif hasattr(data, "__arrow_c_stream__"):
        arrow = pa.table(data)
        frame = by_column(arrow.column_names, arrow.column, source)
    else:
        raise DataError(
            "The data must be a pandas, polars or Arrow table, or the path of a file, "
            f"not {type(data).__name__}."
        )
    source.attach(frame)
    return frame

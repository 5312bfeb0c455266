"""Takes the data in any of the forms that people hold them in."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ebwma.errors import DataError
from ebwma.names import Names, as_list
from ebwma.reading.limits import require_columns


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
    import narwhals

    table = narwhals.from_native(data, pass_through=True)
    if table is data and hasattr(data, "__arrow_c_stream__"):
        table = narwhals.from_arrow(data, backend="pyarrow")
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if not isinstance(table, narwhals.DataFrame):
        raise DataError(
            "The data must be a pandas, polars or Arrow table, or the path of a file, "
            f"not {type(data).__name__}."
        )
    return table.to_pandas()

"""The sizes past which a table is refused, before any time is spent on it."""

from ebwma.errors import DataError

MAX_ROWS = 5_000_000
MAX_FILE_COLUMNS = 100_000
MAX_COLUMNS = 2_000  # mediators and covariates, counting each level's indicator


def require_rows(count: int) -> None:
    """Refuse a table that has at least `count` rows, if that is too many."""
    if count > MAX_ROWS:
        raise DataError(
            f"The data have more than {MAX_ROWS:,} rows, which is the limit. "
            "Analyse a random sample of them."
        )


def require_file_columns(count: int) -> None:
    """Refuse a file that is too wide to read."""
    if count > MAX_FILE_COLUMNS:
        raise DataError(
            f"The file has {count:,} columns, and the limit is {MAX_FILE_COLUMNS:,}. "
            "Save the ones that you need."
        )


def require_columns(count: int) -> None:
    """Refuse more mediators and covariates than can be balanced."""
    if count > MAX_COLUMNS:
        raise DataError(
            f"The mediators and covariates come to {count:,} columns, counting one for each level "
            f"of a category, and the limit is {MAX_COLUMNS:,}. Name fewer, or merge levels."
        )

"""Immutable parquet parts, each with rows of one series.

A part is named by its series' key and a hash of its own bytes, so any damage shows.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ebwma.errors import StoreError
from ebwma.files import explained
from experiments.planning.series import Series
from experiments.running.rows import Row
from experiments.storage.agreement import disagreement, is_crash
from experiments.storage.schema import FORMAT, SCHEMA, upgraded

NAME = re.compile(r"([0-9a-f]{16})-([0-9a-f]{16})\.parquet")
_PLACE = ["outcome", "replicate"]


class Shelf:
    """The sound parts in one folder. `reject` is told of each other file, with its fault.

    untidy: the series with a part in an older schema, or with a row in two parts.
    """

    def __init__(self, folder: Path, reject: Callable[[Path, str], None]) -> None:
        self.folder, self._reject = folder, reject
        self.series: dict[str, Series] = {}
        self.parts: dict[str, list[Path]] = {}
        self.untidy: set[str] = set()
        with explained(f"read {folder}"):
            self.admit(path for path in sorted(folder.glob("[!._]*")) if not path.is_dir())

    def admit(self, paths: Iterable[Path]) -> None:
        """Index more of the folder's files."""
        keys = set()
        for path in paths:
            name, content = NAME.fullmatch(path.name), path.read_bytes()
            if not name or _checksum(content) != name[2]:
                self._reject(path, "is damaged" if name else "is not a part of this store")
                continue
            schema, key = pq.read_schema(pa.BufferReader(content)), name[1]
            label = json.loads(schema.metadata[b"ebwma"])
            require_format(label["format"], path)
            self.series.setdefault(key, Series.from_json(label["series"]))
            self.parts[key] = list(dict.fromkeys([*self.parts.get(key, []), path]))
            self.untidy |= set() if schema.equals(SCHEMA) else {key}
            keys.add(key)
        for key in keys - self.untidy:
            if len(self.parts[key]) > 1 and _repeats(self._every(key, _PLACE)).any():
                self.untidy.add(key)

    def table(self, key: str, columns: list[str] | None = None) -> pa.Table:
        """A series' rows in order, each once."""
        if key in self.untidy:
            return distinct(self._every(key))[0].select(columns or SCHEMA.names)
        return self._every(key, columns)

    def dispute(self, key: str) -> str | None:
        """How two parts of a series disagree, if they do."""
        return distinct(self._every(key))[1] if key in self.untidy else None

    def drop(self, key: str) -> list[Path]:
        """Forget a series, and give its parts."""
        self.series.pop(key, None)
        self.untidy.discard(key)
        return self.parts.pop(key, [])

    def _every(self, key: str, columns: list[str] | None = None) -> pa.Table:
        with explained(f"read {self.folder}"):
            return joined([read(path, columns) for path in self.parts.get(key, [])], columns)


def read(path: Path, columns: list[str] | None = None) -> pa.Table:
    """A part's rows, in today's schema."""
    with pq.ParquetFile(path) as part:
        if part.schema_arrow.equals(SCHEMA):
            return part.read(columns, use_threads=False)
        return upgraded(part.read(use_threads=False)).select(columns or SCHEMA.names)


def encoded(series: Series, table: pa.Table) -> tuple[str, bytes]:
    """The name and the content of a part that holds `table` as rows of `series`."""
    for name, value in (series.columns | {"key": series.key}).items():
        column = pa.repeat(pa.scalar(value, SCHEMA.field(name).type), len(table))
        table = table.set_column(SCHEMA.get_field_index(name), name, column)
    label = json.dumps({"format": FORMAT, "series": series.to_json()})
    sink = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({"ebwma": label}), sink, compression="zstd")
    content = sink.getvalue().to_pybytes()
    return f"{series.key}-{_checksum(content)}.parquet", content


def joined(tables: list[pa.Table], columns: list[str] | None = None) -> pa.Table:
    """Rows of one series, by outcome model and replicate."""
    table = pa.concat_tables(tables or [SCHEMA.empty_table().select(columns or SCHEMA.names)])
    return table.sort_by([(name, "ascending") for name in _PLACE])


def distinct(table: pa.Table) -> tuple[pa.Table, str | None]:
    """Joined rows with each one once, and how any two disagree. A result wins over a crash."""
    repeats = _repeats(table)
    shared = np.flatnonzero(repeats | np.roll(repeats, -1))
    rows: dict[int, Row] = dict(zip(shared.tolist(), table.take(shared).to_pylist(), strict=True))
    kept: dict[tuple[int, int], int] = {}
    for index, row in rows.items():
        place = row["outcome"], row["replicate"]
        if is_crash(rows[kept.setdefault(place, index)]):
            kept[place] = index
    dropped = sorted(rows.keys() - kept.values())
    others = [rows[index] for index in dropped if not is_crash(rows[index])]
    dispute = disagreement([rows[index] for index in kept.values()], others)
    return table.take(np.delete(np.arange(len(table)), dropped)), dispute


def require_format(version: int, path: Path) -> None:
    """Refuse what a later release wrote."""
    if version > FORMAT:
        raise StoreError(
            f"{path} is in store format {version}, and this ebwma reads up to format {FORMAT}. "
            "Upgrade ebwma, or choose another out."
        )


def _repeats(table: pa.Table) -> np.ndarray:
    return table.select(_PLACE).to_pandas().duplicated().to_numpy()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]

"""The result store: a manifest, and immutable parquet parts that each hold rows of one series.

A part is named by its series' key and a hash of its own bytes, so any damage shows. Every change
is one atomic rename, so the store is whole whenever its process is killed.
"""

import hashlib
import json
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import filelock
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ebwma.errors import StoreError
from ebwma.files import explained, write_atomically
from experiments.planning.series import Series
from experiments.storage.schema import FORMAT, SCHEMA

_PART = re.compile(r"([0-9a-f]{16})-([0-9a-f]{16})\.parquet")
_SET_ASIDE = ("stale", "damaged")


class Store:
    """The rows under one `out`. `Store(out)` only reads; `Store.locked(out)` may write."""

    def __init__(self, out: Path, tell: Callable[[str], None] | None = None) -> None:
        self.out, self._tell = out, tell
        self._folder, self._scratch = out / "replicates", out / ".tmp"
        self.series: dict[str, Series] = {}
        self._parts: dict[str, list[Path]] = {}
        with explained(f"read {out}"):
            self.manifest = _read_manifest(out)
            self._admit(sorted(self._folder.glob("[!._]*")))

    @staticmethod
    def require(out: Path) -> None:
        """Refuse a folder that holds no study."""
        if not (out / "replicates").is_dir():
            raise StoreError(f"{out} has no replicates folder. Give the out= of a study's run.")

    @classmethod
    @contextmanager
    def locked(cls, out: Path, tell: Callable[[str], None]) -> Iterator["Store"]:
        """The store, for this process alone, with damaged parts set aside."""
        lock = filelock.FileLock(out / ".lock")
        with explained(f"write to {out}"):
            _read_manifest(out)
            (out / "replicates").mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except filelock.Timeout:
                tell(f"Another run is using {out}. Waiting for it; Ctrl-C gives up.")
                lock.acquire()
        try:
            with explained(f"write to {out}"):
                shutil.rmtree(out / ".tmp", ignore_errors=True)
                (out / ".tmp").mkdir()
            yield cls(out, tell)
        finally:
            shutil.rmtree(out / ".tmp", ignore_errors=True)
            lock.release()

    def record_run(self, run: dict[str, Any], counts: dict[str, int]) -> None:
        """Add a run to the manifest, with the replicates that it asks for in each cell."""
        self.manifest["runs"].append(run)
        self.manifest["replicates"].update(counts)
        self.write("manifest.json", json.dumps(self.manifest, indent=1, default=repr) + "\n")

    def write(self, name: str, content: bytes | str) -> None:
        """Write a file under `out`."""
        write_atomically(self.out / name, content, self._scratch)

    def replace_files(self, files: dict[str, bytes | str]) -> None:
        """Write the summaries and tables, and remove those of the last report that are no more."""
        for name, content in files.items():
            self.write(name, content)
        with explained(f"write to {self.out}"):
            for path in [*self.out.glob("tables/*"), *self.out.glob("figures/*")]:
                name = path.relative_to(self.out).as_posix()
                if name in self.manifest.get("files", ()) and name not in files:
                    path.unlink()
        self.manifest["files"] = sorted(files)
        self.write("manifest.json", json.dumps(self.manifest, indent=1, default=repr) + "\n")

    def append(self, series: Series, rows: list[dict[str, Any]]) -> None:
        """Store `rows` as one new part."""
        shared = series.columns | {"key": series.key}
        self._add(series, pa.Table.from_pylist([row | shared for row in rows], SCHEMA))

    def rows(self, key: str, columns: list[str] | None = None, every: bool = False) -> pd.DataFrame:
        """A series' rows in order, up to the count last asked for in its cell unless `every`."""
        with explained(f"read {self._folder}"):
            parts = [_read(path, columns) for path in self._parts.get(key, [])]
        table = pa.concat_tables(parts or [SCHEMA.empty_table().select(columns or SCHEMA.names)])
        if (
            parts
            and not every
            and (count := self.manifest["replicates"].get(self.series[key].cell))
        ):
            table = table.filter(pc.field("replicate") < count)
        return table.sort_by([("outcome", "ascending"), ("replicate", "ascending")]).to_pandas()

    def retire(self, key: str) -> None:
        """Move a series' rows to `stale/`."""
        for path in self._parts.pop(key):
            self._move(path, self.out / "stale")
        del self.series[key]

    def restore(self, key: str) -> None:
        """Bring back a series that is current again, as after an edit is undone."""
        stale = sorted((self.out / "stale").glob(f"{key}-*.parquet"))
        self._admit([self._move(path, self._folder) for path in stale])

    def retire_errors(self, key: str) -> None:
        """Move a series' `error` rows to `stale/errors/`, so that they count as missing."""
        for path in list(self._parts.get(key, [])):
            table = _read(path)
            kept = table.filter(pc.field("status") != "error")
            if len(kept) < len(table):
                self._move(path, self.out / "stale" / "errors")
                self._parts[key].remove(path)
                if len(kept):
                    self._add(self.series[key], kept)

    def prune(self) -> int:
        """Delete the stale and damaged parts, and count them."""
        paths = [p for name in _SET_ASIDE for p in (self.out / name).rglob("*.parquet")]
        parts = [path for path in paths if _PART.fullmatch(path.name)]
        with explained(f"prune {self.out}"):
            for path in parts:
                path.unlink()
        return len(parts)

    def _add(self, series: Series, table: pa.Table) -> None:
        label = json.dumps({"format": FORMAT, "series": asdict(series)})
        sink = pa.BufferOutputStream()
        pq.write_table(table.replace_schema_metadata({"ebwma": label}), sink, compression="zstd")
        content = sink.getvalue().to_pybytes()
        name = f"replicates/{series.key}-{_checksum(content)}.parquet"
        self.write(name, content)
        self.series[series.key] = series
        self._parts.setdefault(series.key, []).append(self.out / name)

    def _admit(self, paths: Iterable[Path]) -> None:
        """Index sound parts. `paths` are sorted, so that each series' parts come together."""
        seen: set[tuple[int, int]] = set()
        current = None
        for path in paths:
            name = _PART.fullmatch(path.name)
            content = path.read_bytes() if path.is_file() else b""
            if not name or _checksum(content) != name[2]:
                self._reject(path, "is damaged" if name else "is not a part of this store")
                continue
            part, key = pq.ParquetFile(pa.BufferReader(content)), name[1]
            label = json.loads(part.schema_arrow.metadata[b"ebwma"])
            _require_format(label["format"], path)
            if key != current:
                current, seen = key, set()
                for known in self._parts.get(key, []):
                    seen |= _identities(pq.ParquetFile(known))
            if seen & (identities := _identities(part)):
                self._reject(path, "repeats rows of another part")
                continue
            seen |= identities
            self.series.setdefault(key, Series.from_json(label["series"]))
            self._parts.setdefault(key, []).append(path)

    def _reject(self, path: Path, fault: str) -> None:
        if self._tell is None:
            raise StoreError(
                f"{path} {fault}. Run the study again, or `ebwma report`, to set it aside."
            )
        self._move(path, self.out / "damaged")
        self._tell(
            f"{path.name} {fault}, and was moved to damaged/. A run recomputes what is missing."
        )

    def _move(self, path: Path, folder: Path) -> Path:
        with explained(f"move {path}"):
            folder.mkdir(parents=True, exist_ok=True)
            return path.replace(folder / path.name)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _read(path: Path, columns: list[str] | None = None) -> pa.Table:
    with pq.ParquetFile(path) as part:
        return part.read(columns, use_threads=False)


def _identities(part: pq.ParquetFile) -> set[tuple[int, int]]:
    table = part.read(["outcome", "replicate"], use_threads=False)
    return set(zip(*(column.to_numpy().tolist() for column in table.columns), strict=True))


def _require_format(version: int, path: Path) -> None:
    if version > FORMAT:
        raise StoreError(
            f"{path} is in store format {version}, and this ebwma reads up to format {FORMAT}. "
            "Upgrade ebwma, or choose another out."
        )


def _read_manifest(out: Path) -> dict[str, Any]:
    path = out / "manifest.json"
    if not path.is_file():
        if any(not _PART.fullmatch(p.name) for p in out.glob("replicates/[!._]*")):
            raise StoreError(
                f"{out / 'replicates'} holds files that are not a study's. Choose another out."
            )
        return {"format_version": FORMAT, "replicates": {}, "runs": []}
    try:
        manifest = json.loads(path.read_bytes())
        _require_format(manifest["format_version"], path)
        return manifest | {
            "replicates": dict(manifest["replicates"]),
            "runs": list(manifest["runs"]),
        }
    except (ValueError, KeyError, TypeError):
        raise StoreError(
            f"{path} is damaged, or is not a study's manifest. Choose another out, or move the "
            "file away and run again: the stored rows do not depend on it."
        ) from None

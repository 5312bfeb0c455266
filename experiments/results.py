"""A study's results, as DataFrames."""

import sys
from functools import cached_property
from pathlib import Path

import pandas as pd

from experiments.reporting.summary import COMPARISON, SUMMARY, Summary, in_order, summarise
from experiments.storage.store import Store


class Results:
    """Every current row under one `out`, up to the count last asked for in each cell.

    out: the folder.
    given_up: the error of each estimator that the run gave up in a cell, by its description.
    computed: how many fits (one estimator on one replicate) the run had to compute.
    """

    def __init__(
        self, store: Store, given_up: dict[str, str] | None = None, computed: int = 0
    ) -> None:
        self._store = store
        self.out, self.given_up, self.computed = store.out, given_up or {}, computed

    def replicates(self, stale: bool = False) -> pd.DataFrame:
        """A row per replicate, outcome model and method. `stale` gives those set aside instead."""
        if stale:
            return self._store.stale_rows()
        keys = [series.key for series in in_order(self._store)]
        return pd.concat([self._store.rows(key) for key in keys or [""]], ignore_index=True)

    def summary(self) -> pd.DataFrame:
        """The contents of `summary.csv`."""
        return self.summarised.figures[SUMMARY]

    def comparison(self) -> pd.DataFrame:
        """The contents of `comparison.csv`."""
        return self.summarised.comparison[COMPARISON]

    @cached_property
    def summarised(self) -> Summary:
        """The summary with its labels, for the project's own tables. Not a public interface."""
        return summarise(self._store)


def open_results(out: str | Path) -> Results:
    """Read a stored study. Nothing under `out` is changed."""
    Store.require(Path(out).expanduser())
    store = Store(Path(out).expanduser())
    store.require_agreement()
    return Results(store)


def to_stderr(message: str) -> None:
    """Where notices go by default."""
    print(message, file=sys.stderr)


def write_report(store: Store, results: Results) -> None:
    """Write the summaries, tables, figures and page into a locked store."""
    from experiments.reporting.report import build_files

    store.require_agreement()
    store.replace_files(build_files(store, results.summarised))

"""Summarising a large store."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import Rows, in_new_process, timed
from experiments import Study, open_results
from experiments.storage.schema import ESTIMATES
from experiments.storage.store import Store

_PART = 500  # replicates


def _fill(out: Path, replicates: int) -> None:
    """The paper's grid, with random numbers for estimates: only the number of rows matters here."""
    rng = np.random.default_rng(0)
    with Store.locked(out, print) as store:
        for plan in Study().plan():
            values = rng.random((_PART, len(ESTIMATES))).tolist()
            numbers = [
                dict(zip(ESTIMATES, row, strict=True)) | {"status": "ok", "warnings": 0}
                for row in values
            ]
            for start in range(0, replicates, _PART):
                rows = [
                    row | {"outcome": o, "replicate": start + i}
                    for o in plan.truths
                    for i, row in enumerate(numbers)
                ]
                store.append(plan.series, rows)


def _summarise(out: Path) -> float:
    return timed(lambda: open_results(out).summary())[0]


def summarising() -> Rows:
    """Checking and summarising a store of the paper's shape."""
    for replicates in (2000, 6000, 20_000):
        with tempfile.TemporaryDirectory() as out:
            _fill(Path(out), replicates)
            yield {"rows": 180 * replicates, **in_new_process(_summarise, Path(out))}

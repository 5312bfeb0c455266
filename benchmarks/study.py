"""The study runner: the gain from a second worker, and where a replicate's time goes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Rows, require, timed
from experiments import Study

_FIRST_RELEASE = "f5071eb"


def _run(study: Study, n_jobs: int) -> tuple[float, pd.DataFrame]:
    """Fits a second, leaving out the first tenth while the workers start, and the rows."""
    marks = []

    def mark(_task: str, done: int, total: int | None) -> None:
        if total and done >= total / 10:
            marks.append((time.perf_counter(), done))

    with tempfile.TemporaryDirectory() as out:
        rows = study.run(out, n_jobs=n_jobs, progress=mark, tell=lambda _: None).replicates()
    return (marks[-1][1] - marks[0][1]) / (marks[-1][0] - marks[0][0]), rows


def workers() -> Rows:
    """Fits a second with the default estimators, kang at n = 1,000."""
    study = Study(dgp="kang", n=1000, prevalence=0.5, replicates=300)
    (one, rows), (two, again) = _run(study, 1), _run(study, 2)
    require(rows.drop(columns="seconds").equals(again.drop(columns="seconds")), "the rows differ")
    slowdown = again["seconds"].sum() / rows["seconds"].sum()
    yield {
        "one worker": one,
        "two workers": two,
        "ratio": two / one,
        "time in a fit, two / one": slowdown,
    }


def replicate_time() -> Rows:
    """Median ms a replicate, with every core busy."""
    rows = _run(Study(prevalence=0.5, outcome=1, replicates=30), -1)[1]
    for (design, n), cell in rows.groupby(["dgp", "n"], sort=False):
        medians = 1e3 * cell.groupby("method", sort=False)["seconds"].median()
        yield {"design": design, "n": n, **medians}


def _grid(checkout: Path, out: Path, replicates: int) -> pd.DataFrame:
    command = [sys.executable, "run.py", f"replicates={replicates}", f"out={out}"]
    env = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(command, cwd=checkout, env=env, check=True, capture_output=True)
    keys = ["dgp", "n", "prevalence", "method", "outcome", "replicate"]
    return pd.read_parquet(out / "replicates").sort_values(keys)


def against_first_release() -> Rows:
    """The paper's grid at 100 replicates on every core, against version 0.1.0. It needs git."""
    root, found = Path(__file__).parents[1], {}
    with tempfile.TemporaryDirectory() as folder:
        old = Path(folder, "old")
        subprocess.run(["git", "clone", "-q", root, old], check=True)
        subprocess.run(["git", "-C", old, "checkout", "-q", _FIRST_RELEASE], check=True)
        for name, checkout in (("0.1.0", old), ("now", root)):
            # What a run costs whatever its length, once the first has compiled the kernels.
            _, fixed, whole = (
                timed(_grid, checkout, Path(folder, f"{name}-{run}"), count)
                for run, count in enumerate((2, 2, 102))
            )
            found[name] = (fixed[0], whole[0] - fixed[0], whole[1][["TE", "NDE", "NIE"]])
    then, now = (effects for *_, effects in found.values())
    require(np.allclose(then, now, rtol=1e-6, atol=1e-6, equal_nan=True), "the estimates differ")
    for name, (fixed_seconds, seconds, _) in found.items():
        minutes = (fixed_seconds + 20 * seconds) / 60
        yield {
            "version": name,
            "start and report, s": fixed_seconds,
            "100 replicates, s": seconds,
            "2,000 would take, min": minutes,
        }

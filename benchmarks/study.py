"""The study runner: the gain from a second worker, and where a replicate's time goes."""

import tempfile
import time

import pandas as pd

from benchmarks.timing import Rows, require
from experiments import Study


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

"""A whole `ebwma analyze --out`, start-up and report included, against an earlier release."""

import resource
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import dgps
from benchmarks import release
from benchmarks.timing import Rows, as_frame, require


def small() -> Rows:
    """CPU seconds from command to report, with 8 covariates, against release 5634e57."""
    return _against_the_release({1000: 5, 10_000: 1})


def million() -> Rows:
    """CPU seconds from command to report, with 8 covariates, against release 5634e57."""
    return _against_the_release({1_000_000: 1})


def _against_the_release(repeats_by_rows: dict[int, int]) -> Rows:
    with tempfile.TemporaryDirectory() as name:
        checkouts = release.checkouts(Path(name))
        for n, repeats in {500: 1, **repeats_by_rows}.items():
            path, seconds = _written(Path(name), n), []
            for _ in range(repeats):  # in turns, so that both meet the same load
                seconds.append([_analyze(path, *each) for each in checkouts.items()])
            before, after = (pd.read_csv(Path(name, k, "effects.csv")) for k in checkouts)
            is_close = (before["estimate"] - after["estimate"]).abs() < before["se"]
            require(is_close.all(), "the estimates")
            if n in repeats_by_rows:  # the first only compiles
                old, new = np.median(seconds, axis=0)
                yield {"rows": n, release.COMMIT: old, "now": new, "ratio": new / old}


def _written(folder: Path, n: int) -> Path:
    rng = np.random.default_rng(n)
    frame = as_frame(dgps.Nonlinear(confounding=0.5).draw(rng, n, 0.5))
    frame[["X5", "X6", "X7"]] = rng.normal(size=(n, 3))
    frame.to_csv(path := folder / f"{n}.csv", index=False, float_format="%.6f")
    return path


def _analyze(path: Path, out: str, checkout: Path) -> float:
    covariates = ",".join(f"X{number}" for number in range(8))
    line = f"--treatment A --mediator M --outcome Y --covariates {covariates} --out {out}"
    program, started = "from experiments.cli import main; main()", _cpu_seconds()
    release.run(checkout, path.parent, "-c", program, "analyze", str(path), *line.split())
    return _cpu_seconds() - started


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime

"""The same analyses by this checkout and by an earlier release, each in a process of its own."""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dgps
from benchmarks.timing import Rows, as_frame, draw

COMMIT = "5634e57"
_ROOT = Path(__file__).parents[1]
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")
_PROGRAM = """
import pickle, sys, time, ebwma
results, estimator = [], getattr(ebwma, sys.argv[1])()
for table in pickle.load(sys.stdin.buffer):
    covariates, started = [name for name in table if name[0] == "X"], time.process_time()
    fit = ebwma.mediate(table, "A", "M", "Y", covariates, estimator=estimator)
    results.append(fit.summary().iloc[:3].assign(seconds=time.process_time() - started))
pickle.dump(results, sys.stdout.buffer)
"""


def checkouts(folder: Path) -> dict[str, Path]:
    """The release, which is cloned into `folder`, and this checkout."""
    subprocess.run(["git", "clone", "-q", "--shared", _ROOT, folder / "release"], check=True)
    subprocess.run(["git", "checkout", "-q", COMMIT], cwd=folder / "release", check=True)
    return {COMMIT: folder / "release", "now": _ROOT}


def run(checkout: Path, folder: Path, *arguments: str, given: Any = None) -> bytes:
    """The output of Python on one thread, with the checkout's packages. `given` is its input."""
    env = os.environ | dict.fromkeys(_THREADS, "1")
    env |= {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    command, data = [sys.executable, *arguments], pickle.dumps(given)
    done = subprocess.run(command, input=data, cwd=folder, env=env, check=True, capture_output=True)
    return done.stdout


def _summaries(checkout: Path, estimator: str, tables: list[pd.DataFrame]) -> pd.DataFrame:
    output = run(checkout, checkout, "-c", _PROGRAM, estimator, given=tables)
    return pd.concat(pickle.loads(output))


def fit_times() -> Rows:
    """CPU milliseconds for a fit with intervals at n = 500, against release 5634e57."""
    with tempfile.TemporaryDirectory() as folder:
        both = checkouts(Path(folder)).values()
        for design in ("kang", "hainmueller"):
            tables = [as_frame(draw(design, 500, number)) for number in range(11)]
            turns = [
                [
                    _summaries(checkout, "EnergyBalancing", tables)["seconds"].median()
                    for checkout in both
                ]
                for _ in range(3)  # in turns, so that both meet the same load
            ]
            old, new = 1000 * np.median(turns, axis=0)
            yield {"design": design, COMMIT: old, "now": new, "ratio": new / old}


def rules() -> Rows:
    """The TE and NDE in 100 data sets of thresholds at n = 400, against release 5634e57."""
    design = dgps.Thresholds()
    truths = pd.Series(design.truths()[1].as_array(), ["TE", "NDE", "NIE"])
    tables = [as_frame(design.draw(np.random.default_rng([400, i]), 400, 0.5)) for i in range(100)]
    with tempfile.TemporaryDirectory() as folder:
        for name, checkout in checkouts(Path(folder)).items():
            for estimator in ("EnergyBalancing", "AugmentedEnergyBalancing"):
                rows = _summaries(checkout, estimator, tables)
                truth = truths[rows.index].to_numpy()
                covers = rows["lower"].le(truth) & rows["upper"].ge(truth)
                yield {
                    "version": name,
                    "estimator": estimator,
                    "TE covers, %": 100 * covers["TE"].mean(),
                    "NDE covers, %": 100 * covers["NDE"].mean(),
                    "TE's RMSE": np.sqrt(((rows["estimate"] - truth)["TE"] ** 2).mean()),
                }

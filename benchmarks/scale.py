"""The cells solver: a million rows end to end, its error, and its coverage."""

import contextlib
import io
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dgps
import ebwma
from benchmarks.timing import Rows, as_frame, in_new_process, mediate, require, timed
from experiments.cli import main

_STRENGTHS = (0.5, 1.5)
_CELLS = ebwma.EnergyBalancing("cells")


def _draw(strength: float, n: int, number: int) -> ebwma.Draw:
    return dgps.Nonlinear(confounding=strength).draw(np.random.default_rng([14, n, number]), n, 0.5)


def _analyze(path: Path, solver: str) -> float:
    covariates = ",".join(f"X{number}" for number in range(8))
    line = f"--treatment A --mediator M --outcome Y --covariates {covariates} --set solver={solver}"
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            main(["analyze", str(path), *line.split(), "--out", str(path.with_suffix(""))])
        except SystemExit as stop:
            require(not stop.code, "the analysis failed")
    return 0


def end_to_end() -> Rows:
    """ebwma analyze on a CSV with 8 covariates, with intervals and the report, on every core."""
    sizes = [(5000, "cells"), (10_000, "active_set"), (100_000, "cells"), (1_000_000, "cells")]
    with tempfile.TemporaryDirectory() as folder:
        for n, solver in sizes:
            noise = np.random.default_rng(n).normal(size=(3, n))
            frame = as_frame(_draw(0.5, n, 0)).assign(X5=noise[0], X6=noise[1], X7=noise[2])
            frame.to_csv(path := Path(folder, f"{n}.csv"), index=False, float_format="%.6f")
            seconds, found = timed(in_new_process, _analyze, path, solver)
            if n > 5000:  # the first only compiles the kernels
                yield {"n": n, "solver": solver, **found, "seconds": seconds}


@cache
def _rmse(solver: str, strength: float, n: int, count: int) -> np.ndarray:
    """By outcome model and effect."""
    truths, errors = dgps.Nonlinear(confounding=strength).truths(), []
    for data in (_draw(strength, n, number) for number in range(count)):
        weights = ebwma.EnergyBalancing(solver).weights(data.sample)
        found = [weights.estimate(data.sample, data.outcomes[model]).effects for model in truths]
        errors.append(
            [a.as_array() - b.as_array() for a, b in zip(found, truths.values(), strict=True)]
        )
    return np.sqrt(np.mean(np.square(errors), axis=0))


def accuracy() -> Rows:
    """RMSE on nonlinear, as a geometric mean over its three effects and two outcome models."""
    for strength in _STRENGTHS:
        exact = _rmse("active_set", strength, 20_000, 8)
        for n, count in ((20_000, 8), (1_000_000, 3)):
            own = _rmse("cells", strength, n, count)
            yield {
                "confounding": strength,
                "n": n,
                "data sets": count,
                "cells": np.exp(np.log(own).mean()),
                "over the exact solver's at 20,000": np.exp(np.log(own / exact).mean()),
            }


def _covers(strength: float, number: int) -> pd.Series:
    truth = dgps.Nonlinear(confounding=strength).truths()[1].as_array()
    table = mediate(as_frame(_draw(strength, 200_000, number)), estimator=_CELLS).summary()
    return (table["lower"] <= truth) & (truth <= table["upper"])


def coverage() -> Rows:
    """Of 50 data sets of 200,000 rows from nonlinear, those whose interval holds the truth."""
    for strength in _STRENGTHS:
        hits = Parallel(-1)(delayed(_covers)(strength, number) for number in range(50))
        yield {"confounding": strength, **pd.DataFrame(hits).sum()}

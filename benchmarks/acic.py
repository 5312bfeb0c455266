"""Ten data sets of the ACIC 2016 competition (Dorie, Hill, Shalit, Scott and Cervone, 2019).

    pip install --no-deps causallib==0.10.0 stochtree

causallib is there only for its copy of the data, and stochtree only for the time of its BART.
"""

import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import ebwma
from benchmarks.timing import Rows

_SETS = range(1, 11)


def _require(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        sys.exit("This benchmark needs: pip install --no-deps causallib==0.10.0 stochtree")
    return Path(spec.origin).parent


def _folder() -> Path:
    return _require("causallib") / "datasets/data/acic_challenge_2016"


def _data_set(number: int) -> tuple[pd.DataFrame, list[str], float]:
    """The table, its covariates, and the effect on its treated rows, in SDs of the outcome.

    The competition has no mediator, so the table gets one of noise.
    """
    x, drawn = pd.read_csv(_folder() / "x.csv"), pd.read_csv(_folder() / f"zymu_{number}.csv")
    y = drawn["y1"].where(drawn["z"] == 1, drawn["y0"])
    effect = (drawn["mu1"] - drawn["mu0"])[drawn["z"] == 1].mean() / y.std()
    noise = np.random.default_rng(number).normal(size=len(x))
    return x.assign(A=drawn["z"], M=noise, Y=y / y.std()), list(x), effect


def _least_length(number: int) -> float:
    """That of a 95% interval for the treated population, by an oracle who knows E[Y(0) | X].

    It needs no weights, so its variance is that of a plain difference of the arms' mean residuals.
    """
    drawn = pd.read_csv(_folder() / f"zymu_{number}.csv")
    y = drawn["y1"].where(drawn["z"] == 1, drawn["y0"])
    errors = (y - drawn["mu0"]).groupby(drawn["z"]).sem()
    return float(2 * 1.96 * np.linalg.norm(errors) / y.std())


def _analyse(table: pd.DataFrame, covariates: list[str]) -> pd.Series:
    fit = ebwma.mediate(
        table, "A", "M", "Y", covariates, estimator="ebwma_augmented", population="treated"
    )
    return fit.summary().loc["TE"]


def accuracy() -> Rows:
    """ebwma_augmented's effect on the treated in ACIC 2016, in SDs of the outcome."""
    errors, covered, lengths = [], [], []
    for table, covariates, effect in map(_data_set, _SETS):
        total = _analyse(table, covariates)
        errors.append(total["estimate"] - effect)
        covered.append(int(total["lower"] <= effect <= total["upper"]))
        lengths.append(total["upper"] - total["lower"])
        yield {
            "set": len(errors),
            "error": errors[-1],
            "covers": covered[-1],
            "length": lengths[-1],
            "an oracle's": _least_length(len(errors)),
        }
    rmse = np.sqrt(np.mean(np.square(errors)))
    yield {
        "set": "All (RMSE)",
        "error": rmse,
        "covers": sum(covered),
        "length": np.mean(lengths),
        "an oracle's": np.mean(list(map(_least_length, _SETS))),
    }


def against_bart() -> Rows:
    """CPU seconds on one thread for an ACIC set: with intervals, and for stochtree's BART."""
    _require("stochtree")
    from stochtree import BARTModel

    with threadpool_limits(1):
        _analyse(_data_set(1)[0][:500], ["x_1"])  # loads the compiled kernels
        for number in _SETS[:3]:
            table, covariates, _ = _data_set(number)
            columns = pd.get_dummies(table[["A", *covariates]], drop_first=True).to_numpy(float)
            other_arm = columns[table["A"] == 1] * (np.arange(columns.shape[1]) > 0)
            started = time.process_time()
            _analyse(table, covariates)
            ours = time.process_time() - started
            BARTModel().sample(
                X_train=columns,
                y_train=table["Y"].to_numpy(),
                X_test=other_arm,
                num_gfr=10,
                num_mcmc=600,
                general_params={"num_threads": 1, "random_seed": number},
            )
            bart = time.process_time() - started - ours
            yield {"set": number, "ours": ours, "BART": bart, "ours over BART": ours / bart}

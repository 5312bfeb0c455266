"""Whether the intervals hold for each further question, on designs with a known truth."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.special import expit

import ebwma
from benchmarks.timing import Rows

_N, _DATA_SETS, _HORIZON = 500, 400, 2.0
_PLAIN = {"TE": 0.7, "NDE": 0.4, "NIE": 0.3}
Case = tuple[pd.DataFrame, dict[Any, float]]  # a table of intervals, and each row's truth


def people(rng: Generator, n: int, on_m: Any = 0.5, on_y: Any = 0.4) -> pd.DataFrame:
    """Curved confounding. The treatment adds `on_m` to M and `on_y` to Y, and M adds 0.6 to Y."""
    (x1, x2, e, f), x3 = rng.normal(size=(4, n)), rng.integers(2, size=n)
    a = (rng.random(n) < expit(0.5 * x1 - 0.3 * x2**2 + 0.3 * x3 + 0.1)).astype(int)
    m = on_m * a + 0.4 * x1 + 0.3 * x2 + e
    y = on_y * a + 0.6 * m + 0.5 * x1 + 0.4 * x2**2 + 0.3 * x3 + f
    return pd.DataFrame({"A": a, "M": m, "Y": y, "X1": x1, "X2": x2, "X3": x3})


def _fit(data: Any, mediator: Any = "M", **options: Any) -> ebwma.Fit:
    return ebwma.mediate(data, "A", mediator, "Y", ["X1", "X2", "X3"], **options)


def imputations(rng: Generator, n: int) -> Case:
    """A third of the mediators are missing, more at high outcomes, and are imputed five times."""
    data = people(rng, n)
    gone = (rng.random(n) < expit(0.5 * data.Y - 1.2)).to_numpy()
    known = np.column_stack([np.ones(n), data.drop(columns="M"), data.X2**2])
    slopes, squares, *_ = np.linalg.lstsq(known[~gone], data.M[~gone])
    spread, copies = np.linalg.inv(known[~gone].T @ known[~gone]), []
    for _ in range(5):
        variance = squares[0] / rng.chisquare((~gone).sum() - len(slopes))
        drawn = known @ rng.multivariate_normal(slopes, variance * spread)
        copies.append(data.assign(M=data.M.mask(gone, rng.normal(drawn, variance**0.5))))
    return _fit(copies).summary(), _PLAIN


def arms(rng: Generator, n: int) -> Case:
    """A third arm, chosen by X1, has other effects."""
    data = people(rng, n * 3 // 2)
    third = rng.random(len(data)) < expit(data.X1 - 0.8)
    data = data.assign(A=data.A.mask(third, 2), M=data.M + third, Y=data.Y - 2 * third)
    return _fit(data, treated=1, control=0).summary(), _PLAIN


def paths(rng: Generator, n: int) -> Case:
    """A second mediator follows the first."""
    data = people(rng, n)
    later = 0.3 * data.A + 0.5 * data.M + 0.3 * data.X2 + rng.normal(size=n)
    fit = _fit(data.assign(L=later, Y=data.Y + 0.4 * later), ["M", "L"], ordered=True)
    return fit.paths(), {"M": 0.5 * (0.6 + 0.5 * 0.4), "L": 0.3 * 0.4, "direct": 0.4}


def subgroups(rng: Generator, n: int) -> Case:
    """Both paths differ between two groups, which clusters of ten rows cut across."""
    group, ward = rng.integers(2, size=n), np.arange(n) // 10
    own = rng.normal(0, 0.3, n // 10)[ward]
    data = people(rng, n, 0.5 + 0.5 * group, 0.4 - 0.2 * group + own).assign(G=group, C=ward)
    truths = {"0": (0.7, 0.4, 0.3), "1": (0.8, 0.2, 0.6), "1 - 0": (0.1, -0.2, 0.3)}
    return _fit(data, by="G", cluster="C").subgroups(), {
        (name, effect): value
        for name, values in truths.items()
        for effect, value in zip(_PLAIN, values, strict=True)
    }


def _rate(data: pd.DataFrame, a: Any, m: Any) -> pd.Series:
    return np.exp(0.3 * a + 0.5 * m + 0.4 * data.X1 + 0.2 * data.X2**2 - 1.7)


@cache
def _risks() -> dict[str, float]:
    data = people(np.random.default_rng(0), 2_000_000, on_m=0)
    mu11, mu00, mu10 = (
        float(-np.expm1(-_rate(data, a, data.M + 0.5 * b) * _HORIZON**1.3).mean())
        for a, b in ((1, 1), (0, 0), (1, 0))
    )
    return {"TE": mu11 - mu00, "NDE": mu10 - mu00, "NIE": mu11 - mu10}


def follow_up(rng: Generator, n: int) -> pd.DataFrame:
    """Weibull times. 40% are censored before the horizon, by treatment, mediator and covariates."""
    data = people(rng, n)
    event = (rng.exponential(size=n) / _rate(data, data.A, data.M)) ** (1 / 1.3)
    loss = rng.exponential(
        np.exp(1.3 - 0.4 * data.A - 0.3 * data.M + 0.3 * data.X1 - 0.2 * data.X3)
    )
    return data.assign(T=np.minimum(event, loss), Y=(event <= loss).astype(int))


def survival(rng: Generator, n: int) -> Case:
    """Time to an event."""
    return _fit(follow_up(rng, n), time="T", horizon=_HORIZON).summary(), _risks()


def survey(rng: Generator, n: int) -> Case:
    """Ten strata of unequal weight and effect, each with clusters numbered 0 to 3."""
    unit = np.arange(n) * 40 // n
    stratum, (on_m, on_y) = unit // 4, rng.normal(0, 0.25, (2, 40))[:, unit]
    weights = 1 + stratum / 3
    tilt = 0.1 * (stratum - np.average(stratum, weights=weights))
    data = people(rng, n, 0.5 + on_m + tilt / 2, 0.4 + on_y + tilt)
    data = data.assign(W=weights, S=stratum, C=unit % 4)
    return _fit(data, sampling_weights="W", strata="S", cluster="C").summary(), _PLAIN


QUESTIONS = [imputations, arms, paths, subgroups, survival, survey]


def _one(question: Callable[[Generator, int], Case], number: int) -> pd.DataFrame:
    table, truths = question(np.random.default_rng([13, number]), _N)
    truth = np.array([truths[row] for row in table.index])
    covers = (table["lower"] <= truth) & (truth <= table["upper"])
    return table.assign(covers=covers, error=table["estimate"] - truth)


def coverage() -> Rows:
    """The coverage of ebwma's 95% intervals, in 400 data sets of 500 rows."""
    for question in QUESTIONS:
        tables = Parallel(-1)(delayed(_one)(question, number) for number in range(_DATA_SETS))
        whole = pd.concat(tables)
        for row, rows in whole.groupby(level=list(range(whole.index.nlevels)), sort=False):
            half_width = (rows["upper"] - rows["lower"]).mean() / 2
            yield {
                "question": question.__name__,
                "effect": " ".join(np.atleast_1d(row)),
                "coverage": rows["covers"].mean(),
                "bias": rows["error"].mean(),
                "width over best": half_width / rows["error"].abs().quantile(0.95),
            }

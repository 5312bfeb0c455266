"""How often each warning fires: where nothing is wrong, and where something is."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dgps
import ebwma
from benchmarks.timing import Rows, as_frame, mediate

_KINDS = {
    "covariates": "The covariates do not overlap",
    "mediator": "Poor overlap",
    "determined": "all but determine",
    "bias": "seem to leave bias",
    "events": "The event occurs",
    "weights": "rest on few rows",
    "any": "",
}


def _as_drawn(frame: pd.DataFrame) -> pd.DataFrame:
    return frame


def _untreated_site(frame: pd.DataFrame) -> pd.DataFrame:
    """One of five sites loses its treated rows."""
    site = frame.index % 5
    return frame.assign(Xsite=site.astype(str) + "s")[(site > 0) | ~frame["A"]]


def _untreated_range(frame: pd.DataFrame) -> pd.DataFrame:
    """The highest 16% of a covariate lose theirs."""
    return frame[(frame["X0"] < 1) | ~frame["A"]]


_CASES: dict[str, tuple[ebwma.Design, int, Callable[[pd.DataFrame], pd.DataFrame]]] = {
    "trial": (dgps.Trial(), 500, _as_drawn),
    "nonlinear, moderate": (dgps.Nonlinear(), 500, _as_drawn),
    "skewed": (dgps.Skewed(), 500, _as_drawn),
    "rare_events, n = 1,000": (dgps.RareEvents(), 1000, _as_drawn),
    "trial, a site with no treated": (dgps.Trial(), 500, _untreated_site),
    "trial, a range with no treated": (dgps.Trial(), 500, _untreated_range),
    "rare_events, n = 200": (dgps.RareEvents(), 200, _as_drawn),
    "nonlinear, strong": (dgps.Nonlinear(confounding=1.5), 500, _as_drawn),
    "hainmueller": (dgps.Hainmueller(), 500, _as_drawn),
    "kang": (dgps.Kang(), 500, _as_drawn),
    "kang, n = 100": (dgps.Kang(), 100, _as_drawn),
}


def _fired(case: str, number: int) -> list[bool]:
    design, n, change = _CASES[case]
    frame = change(as_frame(design.draw(np.random.default_rng([11, number]), n, 0.5)))
    warnings = mediate(frame).warnings
    return [any(words in warning for warning in warnings) for words in _KINDS.values()]


def rates() -> Rows:
    """Of 100 analyses by ebwma, those with each warning. n is 500 unless it is stated."""
    for case in _CASES:
        fired = Parallel(-1)(delayed(_fired)(case, number) for number in range(100))
        yield {"design": case, **dict(zip(_KINDS, np.sum(fired, axis=0), strict=True))}

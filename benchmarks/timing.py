"""What the benchmarks share."""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

import dgps
import ebwma

T = TypeVar("T")
Rows = Iterator[dict[str, Any]]
DESIGNS: dict[str, ebwma.Design] = {"kang": dgps.Kang(), "hainmueller": dgps.Hainmueller()}


def timed(work: Callable[..., T], *arguments: Any, repeats: int = 1) -> tuple[float, T]:
    """The median seconds over `repeats`, and the result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work(*arguments)
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds)), result


def draw(design: str, n: int, number: int = 0) -> ebwma.Draw:
    """A data set with half of its rows treated."""
    return DESIGNS[design].draw(np.random.default_rng([n, number]), n, 0.5)


def as_frame(data: ebwma.Draw) -> pd.DataFrame:
    """The data set as an analyst would hold it."""
    columns = pd.DataFrame(data.sample.covariates).add_prefix("X")
    return columns.assign(A=data.sample.treated, M=data.sample.mediator[:, 0], Y=data.outcomes[1])


def mediate(frame: pd.DataFrame, **options: Any) -> ebwma.Fit:
    """The default analysis."""
    return ebwma.mediate(frame, "A", "M", "Y", [c for c in frame if c.startswith("X")], **options)


def require(agrees: object, what: str) -> None:
    """Stop, since a ratio between different answers means nothing."""
    if not agrees:
        sys.exit(f"The two sides disagree: {what}")


def in_new_process(work: Callable[..., float], *arguments: Any) -> dict[str, float]:
    """The seconds that `work` reports, and its process's peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., float], *arguments: Any) -> dict[str, float]:
    seconds = work(*arguments)
    return {"seconds": seconds, "peak MB": round(_peak_bytes() / 1e6)}


def _peak_bytes() -> int:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's ru_maxrss starts at the size of the parent process.
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])

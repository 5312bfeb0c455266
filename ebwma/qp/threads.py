"""Threads for the compiled kernels. They follow BLAS's limit, so a study's workers use one."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from threadpoolctl import threadpool_info, threadpool_limits

_LANES = 16  # fixed, so that sums are formed in one order whatever the number of threads
_THREADED_FROM = 2000
_borrowed: ContextVar[int] = ContextVar("borrowed", default=0)


def _threads() -> int:
    return _borrowed.get() or min(
        (pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"),
        default=1,
    )


@contextmanager
def borrowing_blas_threads() -> Iterator[None]:
    """Give BLAS's threads to the kernels. Left idle, they would spin on the same cores."""
    token = _borrowed.set(_threads())
    try:
        with threadpool_limits(1, user_api="blas"):
            yield
    finally:
        _borrowed.reset(token)


def over_lanes(work: Callable[[int, int], Any], size: int) -> list[Any]:
    """The results of `work(lane, lanes)` for each lane."""
    if size < _THREADED_FROM:
        return [work(0, 1)]
    with ThreadPoolExecutor(_threads()) as threads:
        return list(threads.map(work, range(_LANES), [_LANES] * _LANES))

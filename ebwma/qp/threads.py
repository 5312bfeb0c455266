"""Threads for the compiled kernels. They follow BLAS's limit, so a study's workers use one."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which must be found too)
from threadpoolctl import ThreadpoolController

_LANES = 16  # fixed, so that sums are formed in one order whatever the number of threads
_THREADED_FROM = 2000
_borrowed: ContextVar[int] = ContextVar("borrowed", default=0)


@cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes milliseconds, and asking them for their limit does not."""
    return ThreadpoolController().select(user_api="blas")


def _threads() -> int:
    return _borrowed.get() or min((pool["num_threads"] for pool in _blas().info()), default=1)


@contextmanager
def borrowing_blas_threads() -> Iterator[None]:
    """Give BLAS's threads to the kernels. Left idle, they would spin on the same cores."""
    token = _borrowed.set(_threads())
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _borrowed.reset(token)


def over_lanes(work: Callable[[int, int], Any], size: int) -> list[Any]:
    """The results of `work(lane, lanes)` for each lane."""
    if size < _THREADED_FROM:
        return [work(0, 1)]
    if (count := _threads()) == 1:
        return [work(lane, _LANES) for lane in range(_LANES)]
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(work, range(_LANES), [_LANES] * _LANES))

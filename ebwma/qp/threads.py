"""Threads for the compiled kernels. They follow BLAS's limit, so a study's workers use one."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any

import scipy.linalg  # noqa: F401  (it loads a BLAS of its own, which must be found too)
from threadpoolctl import LibController, ThreadpoolController

_LANES = 16  # fixed, so that sums are formed in one order whatever the number of threads
_THREADED_FROM = 2000


@dataclass
class _Hold:
    """The blocks of `one_blas_thread` now open, in any thread, and the limits before the first."""

    blocks: int = 0
    before: Sequence[int] = ()
    per_thread: bool = False


_hold, _lock = _Hold(), Lock()
_in_pool: ContextVar[bool] = ContextVar("in_pool", default=False)


@cache
def _blas() -> list[LibController]:
    """Finding the libraries takes milliseconds, and asking them for their limit does not."""
    found = ThreadpoolController().select(user_api="blas").lib_controllers
    # One built without threads, such as the one that cvxpy brings, says nothing about the limit.
    return [blas for blas in found if getattr(blas, "threading_layer", None) != "disabled"]


def _limits() -> list[int]:
    return [library.num_threads or 1 for library in _blas()]


def _switch(limits: Sequence[int], held: bool) -> None:
    for library, limit in zip(_blas(), limits, strict=True):
        if limit > 1:  # otherwise someone else holds it, and will let it go
            # The public setter of threadpoolctl 3.8 obeys only the first thread that calls it.
            setter = getattr(library, "_real_set_num_threads", library.set_num_threads)
            setter(1 if held else limit)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. Its threads go to the kernels; left idle, they would spin.

    OpenBLAS has one limit for the whole process, so the last block to end restores what the first
    one found. A library that has a limit for each thread shows it by being free while it is held.
    """
    with _lock:
        found = _limits()
        if not _hold.blocks:
            _hold.before, _hold.per_thread = found, False
        elif max(found, default=1) > 1:
            _hold.per_thread = True
        _hold.blocks += 1
        _switch(found, held=True)
    try:
        yield
    finally:
        with _lock:
            _hold.blocks -= 1
            if _hold.per_thread or not _hold.blocks:
                _switch(found if _hold.per_thread else _hold.before, held=False)


def thread_count() -> int:
    """How many threads the caller may use: BLAS's limit, as it was before any hold on it."""
    with _lock:
        limits = _hold.before if _hold.blocks else _limits()
    return 1 if _in_pool.get() else min(limits, default=1)


def in_threads(work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """The results of `work` on each item, in order. Each call runs on a single thread."""

    def alone(item: Any) -> Any:
        _in_pool.set(True)
        with one_blas_thread():
            return work(item)

    with one_blas_thread():
        if (count := min(thread_count(), len(items))) <= 1:
            yield from map(work, items)
        else:
            with ThreadPoolExecutor(count) as threads:
                yield from threads.map(alone, items)


def over_lanes(work: Callable[[int, int], Any], size: int) -> list[Any]:
    """The results of `work(lane, lanes)` for each lane."""
    if size < _THREADED_FROM:
        return [work(0, 1)]
    return list(in_threads(lambda lane: work(lane, _LANES), range(_LANES)))

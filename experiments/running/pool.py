"""Worker processes from joblib's loky, one to an executor, so that a death names its batch."""

import multiprocessing.resource_tracker
import os
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from ebwma.errors import DIED, EbwmaError
from experiments.running import worker
from experiments.running.rows import TIMED_OUT, Row

_ONE_THREAD = dict.fromkeys(
    [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")]
    + ["VECLIB_MAXIMUM_THREADS"],
    "1",
)
# glibc would hand each replicate's matrices back to the kernel, and fault them in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
_SAME_SET_ORDER = {"PYTHONHASHSEED": "0"}
_SAFE_PATH = {"PYTHONSAFEPATH": "1"}  # `python -m` and `-c` would import from the current folder
_IDLE_SECONDS = 300
_environment = threading.Lock()


@dataclass(frozen=True)
class Crash:
    """A batch's worker died, or was ended for taking too long."""

    message: str
    seconds: float


class Pool:
    """Runs each batch in an idle process, or a new one. Any number of threads may call it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[ProcessPoolExecutor] = []
        self._all: set[ProcessPoolExecutor] = set()
        self._closed = False

    def run(self, batch: worker.Batch) -> list[list[Row]] | Crash:
        """The batch's rows, or what became of its worker."""
        started = time.monotonic()
        with self._lock:
            if self._closed:
                raise EbwmaError("The run has been stopped.")
            executor = self._idle.pop() if self._idle else self._start()
            try:
                future = executor.submit(worker.compute, batch)
            except BrokenProcessPool:  # it was killed while idle, which is no fault of this batch
                executor = self._start()
                future = executor.submit(worker.compute, batch)
        try:
            rows = future.result()
        except BrokenProcessPool as error:
            with self._lock:
                self._all.discard(executor)
            executor.shutdown(kill_workers=True)
            seconds = time.monotonic() - started
            return Crash(_explain(str(error), seconds, batch.timeout), seconds)
        self._idle.append(executor)
        return rows

    def close(self) -> None:
        """End every process now, busy or not."""
        with self._lock:
            self._closed, executors, self._all = True, self._all, set()
        for executor in executors:
            executor.shutdown(kill_workers=True)

    def _start(self) -> ProcessPoolExecutor:
        # Dask's workers are daemons, which may not have children. Ours end when their parent does.
        multiprocessing.current_process().daemon = False
        with _safe_helpers():
            executor = ProcessPoolExecutor(
                max_workers=1,
                timeout=_IDLE_SECONDS,
                initializer=worker.start,
                initargs=(os.getpid(),),
                env=_ONE_THREAD | _KEEP_MEMORY | _SAME_SET_ORDER | _SAFE_PATH,
            )
        if hasattr(signal, "pthread_sigmask"):  # inherited, so Ctrl-C cannot hit a starting worker
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self._all.add(executor)
        return executor


@contextmanager
def _safe_helpers() -> Iterator[None]:
    """For loky's two resource trackers, which take this process's own environment."""
    with _environment:
        added = _SAFE_PATH.keys() - os.environ.keys()
        os.environ.update({name: _SAFE_PATH[name] for name in added})
        try:
            if os.name == "posix":
                multiprocessing.resource_tracker.ensure_running()
            yield
        finally:
            for name in added:
                del os.environ[name]


def _explain(report: str, seconds: float, timeout: float) -> str:
    found = re.search(r"\{(\w+\(-?\d+\))\}", report)
    code = found[1] if found else "no exit code"
    if seconds >= timeout and not code.startswith("SIG"):
        return f"{TIMED_OUT} {timeout:g} s. Raise timeout= if it is only slow."
    causes = {"SIGSEGV": ": a segmentation fault", "SIGKILL": ": killed, perhaps out of memory"}
    return f"{DIED} {code}{causes.get(code.partition('(')[0], '')}."

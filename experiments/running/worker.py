"""What runs inside a worker process."""

import faulthandler
import os
import pickle
import signal
import threading
import time
from dataclasses import dataclass
from functools import cache

from ebwma.errors import ConfigError
from experiments.planning.source_digest import module_digest
from experiments.running.replicate import Replicate, Row

_HAND_BACK_AFTER = 3.0  # seconds; the rest of a slow batch is handed back, so little is at risk
_digest_at_start = cache(module_digest)


@dataclass(frozen=True)
class Batch:
    """Replicates of one series, with all that a worker on another machine needs for them."""

    design: bytes
    estimator: bytes
    modules: dict[str, str]
    replicates: tuple[Replicate, ...]
    timeout: float


def start(parent: int) -> None:
    """Leave Ctrl-C to the driver, and end if the parent does, even by `kill -9`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def compute(batch: Batch) -> list[list[Row]]:
    """The rows of the batch's first replicates: of all of them, if they are quick."""
    for module, expected in batch.modules.items():
        if _digest_at_start(module) != expected:
            raise ConfigError(
                f"A worker has other code for {module} than this run started with. If you edited "
                "it, run again; on a cluster, install the same version on every machine."
            )
    faulthandler.disable()  # a crash is reported in its row, not on the terminal
    results: list[list[Row]] = []
    deadline = None
    with open(os.devnull, "w") as nowhere:
        for replicate in batch.replicates:
            # Fresh objects, so that no state passes from one replicate to the next.
            try:
                design, estimator = pickle.loads(batch.design), pickle.loads(batch.estimator)
            except Exception as error:
                raise ConfigError(
                    f"A worker cannot load the design or the estimator ({error!r}). Install what "
                    "they import on every machine."
                ) from None
            deadline = deadline or time.monotonic() + _HAND_BACK_AFTER
            # This watchdog is a C thread, so it ends a hang that holds the interpreter's lock too.
            faulthandler.dump_traceback_later(batch.timeout, exit=True, file=nowhere)
            try:
                results.append(replicate.rows(design, estimator))
            finally:
                faulthandler.cancel_dump_traceback_later()
            if time.monotonic() > deadline:
                break
    return results
